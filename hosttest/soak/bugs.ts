// Plausible bugs, each a change to one source file that is made as the campaign loads it.

export interface Bug {
  readonly name: string;
  readonly file: string;
  readonly right: string;
  readonly wrong: string;
}

export const BUGS: readonly Bug[] = [
  // A frame that finds the receive ring full is not counted.
  {
    name: "uncounted-loss",
    file: "drivers/pump/pump-block.ts",
    right: "words[Status.LostRingFull]++;",
    wrong: "",
  },
  // The pump does not give up on an INT pin that stays low.
  {
    name: "interrupt-loop",
    file: "drivers/mcp2515/pump.ts",
    right: "this.stuckChecks = low ? this.stuckChecks + 1 : 0;",
    wrong: "this.stuckChecks = 0;",
  },
  // An input's age forgets that the clock wraps.
  {
    name: "age-wrap",
    file: "src/block/inputs.ts",
    right: "(this.timers.nowUs - words[at + Input.TimeUs]) | 0",
    wrong: "this.timers.nowUs - words[at + Input.TimeUs]",
  },
  // The safe state leaves the queued outputs where they are.
  {
    name: "queued-outputs",
    file: "src/engine/safe-state.ts",
    right: "core.transmit.cancelOutputs();",
    wrong: "",
  },
  // The SDO client takes a reply that belongs to an earlier transfer.
  {
    name: "late-sdo-reply",
    file: "src/canopen/master/sdo/client.ts",
    right: "const ours = (data0 | 0xff) === job.multiplexer;",
    wrong: "const ours = true;",
  },
  // A store overwrites the newest slot, and not the spare one.
  {
    name: "same-slot",
    file: "src/storage/slot-store.ts",
    right: "this.slotBytes - newestAt, this.capacity",
    wrong: "newestAt, this.capacity",
  },
  // A CANsync job that has ended leaves its timer running.
  {
    name: "job-timer",
    file: "src/cansync/master/command-channel.ts",
    right: "job.stop();\n    job.runner = undefined;",
    wrong: "",
  },
  // J1939 takes a doubled packet for the next one.
  {
    name: "doubled-packet",
    file: "src/j1939/receive-session.ts",
    right: "const number = data0 & 0xff;",
    wrong: "const number = (data0 & 0xff) === this.next - 1 ? this.next : data0 & 0xff;",
  },
  // PROFIBUS takes a telegram whose checksum is wrong.
  {
    name: "profibus-checksum",
    file: "src/plc/links/profibus/fdl.ts",
    right: "request[end] !== this.bytes.sum8(request, head, summed)",
    wrong: "false",
  },
  // The SDO client keeps each of the user's transfers in a list.
  {
    name: "leaked-transfer",
    file: "src/canopen/master/sdo/user-transfer.ts",
    right: "this.settle = settle;",
    wrong: "this.settle = settle;\n    (this.client.transfers ??= []).push(this);",
  },
  // A device that was lost is booted again, and not given its safe values.
  {
    name: "lost-but-alive",
    file: "src/canopen/master/nmt/lifecycle.ts",
    right: "      this.safeWriter.begin(device);",
    wrong: "      this.secured(device, true);",
  },
  // Safe values that a dead bus has not taken are forgotten.
  {
    name: "safe-forgotten",
    file: "src/canopen/master/nmt/safe-writer.ts",
    right: "if (code === Abort.Timeout) return this.outcomes.secured(device, false);",
    wrong: "if (code === Abort.Timeout) return this.outcomes.secured(device, true);",
  },
  // The safe PDO is trusted, though the device may have left operational.
  {
    name: "pdo-trusted",
    file: "src/canopen/master/nmt/lifecycle.ts",
    right: "    if (!device.configured && device.phase !== Phase.Abandoning) return;",
    wrong:
      "    if (!device.configured && device.phase !== Phase.Abandoning) return;\n    device.flags &= ~Flag.Unconfirmed;",
  },
  // Switching off or detaching sends no safe value.
  {
    name: "off-without-safe",
    file: "src/canopen/master/nmt/lifecycle.ts",
    right: "    if (device.flags & Flag.Driven) {",
    wrong: "    if (false) {",
  },
  // The board leaves the bus before the devices have their safe values.
  {
    name: "leaves-too-soon",
    file: "src/engine/bus-lifecycle.ts",
    right: "this.up && this.events.makingSafe &&",
    wrong: "false &&",
  },
  // The run script does not wait for the PLC.
  {
    name: "run-without-plc",
    file: "src/plc/image/image.ts",
    right: "host.raw?.awaitPlc();",
    wrong: "",
  },
  // The restart starts a mandatory device that rejoins by command.
  {
    name: "rejoins-by-itself",
    file: "src/canopen/master/nmt/lifecycle.ts",
    right: "device.flags |= Flag.Held | Flag.Parked;",
    wrong: "device.flags |= Flag.Held;",
  },
  // The restart starts a device that a person has stopped.
  {
    name: "stop-undone",
    file: "src/canopen/master/nmt/lifecycle.ts",
    right: "(nodeId === NodeId.All ? 0 : Flag.Parked)",
    wrong: "0",
  },
  // A controlword has no safe value of its own.
  {
    name: "drive-stays-enabled",
    file: "targets/node/compiler/canopen/signals.ts",
    right: 'const stops = pdo.direction === "output" &&',
    wrong: "const stops = false &&",
  },
  // A safe state leaves no record.
  {
    name: "no-history",
    file: "src/engine/safe-state.ts",
    right: "this.remember(reason.slice(0, Kept.ReasonCharacters));",
    wrong: "",
  },
  // A second boot-up message raises no suspicion.
  {
    name: "twins-unseen",
    file: "src/canopen/master/nmt/lifecycle.ts",
    right: "device.flags |= Flag.BootedTwice;",
    wrong: "",
  },
  // A table of zeros is written without a column.
  {
    name: "zero-table",
    file: "targets/node/compiler/writer.ts",
    right: "row.length, 1)",
    wrong: "row.length)",
  },
  // The count of cycles starts afresh after 49.7 days.
  {
    name: "cycle-wrap",
    file: "drivers/pump/pump-schedule.ts",
    right: "words[state + EntryState.Laps]++;",
    wrong: ";",
  },
  // A Layer 2 safe frame that was thrown away counts as sent.
  {
    name: "raw-safe-dropped",
    file: "src/layer2/safe-frames.ts",
    right: "!ring || ring.wasCancelled(ticket)",
    wrong: "!ring",
  },
  // A CANsync slave that is declared missing gets no safe control word.
  {
    name: "slave-stays-enabled",
    file: "src/cansync/master/remote-slave.ts",
    right: 'state === "missing" && before !== "checking" &&',
    wrong: "false &&",
  },
];

export function plant({ name, file, right, wrong }: Bug, source: string) {
  const parts = source.split(right);
  if (parts.length !== 2)
    throw new Error(
      `${file} has the text of the bug ${name} ${parts.length - 1} times; bring bugs.ts up to date`,
    );
  return parts.join(wrong);
}
