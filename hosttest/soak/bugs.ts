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
];

export function plant({ name, file, right, wrong }: Bug, source: string) {
  const parts = source.split(right);
  if (parts.length !== 2)
    throw new Error(
      `${file} has the text of the bug ${name} ${parts.length - 1} times; bring bugs.ts up to date`,
    );
  return parts.join(wrong);
}
