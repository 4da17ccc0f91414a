import { frameLength, parseHalf } from "../../../../src/cansync/mapping.js";
import { offsetsOf } from "../../../../src/cansync/timing.js";
import { ActionCode, actionWord, CansyncId, type Windows, windowsAt } from "../../../../src/cansync/wire.js";
import { Cansync, CansyncRole, CansyncSlaveRow } from "../../../../src/config/cansync-tables.js";
import { Table } from "../../../../src/config/format.js";
import { columns } from "../columns.js";
import { fallbackLines } from "../fallbacks.js";
import type { Location } from "../location.js";
import type { SectionReport } from "../network.js";
import type { Build, Section } from "../section.js";
import type { Row } from "../writer.js";
import { writeResources } from "./resources.js";
import { type CansyncInput, cansyncSchema, type MasterInput, type SlaveInput } from "./schema.js";
import { controlSignal, describeMappings, readMappings, valueSignals } from "./signals.js";

export const cansyncSection: Section<typeof cansyncSchema> = {
  key: "cansync",
  schema: cansyncSchema,
  compile,
};

interface Sender {
  readonly number: number;
  readonly name: string;
  readonly actual: number[];
}

function compile(input: CansyncInput, at: Location, build: Build): SectionReport {
  const { bus, writer } = build;
  if (build.keys.includes("canopen")) {
    at.error(
      "CANsync and CANopen use the same identifiers, so a bus runs only one of them; remove cansync or canopen",
    );
  }
  const windows = at.attempt(() => windowsAt(bus.bitrate)) ?? windowsAt(1e6);
  const reference = readMappings(input.reference, at.at("reference"));
  const isMaster = input.role === "master";
  const firstId = CansyncId.Reference + (isMaster ? 0 : input.number);
  build.signals.push(...valueSignals("", "ref", isMaster ? "output" : "input", firstId, reference));

  const senders: Sender[] = [];
  if (isMaster) build.slaves = senders;
  writer.add(Table.Cansync, {
    [Cansync.Role]: isMaster ? CansyncRole.Master : CansyncRole.Slave,
    [Cansync.Reference1]: reference[0],
    [Cansync.Reference2]: reference[1],
    [Cansync.LeaveOut]: input.unreleased === "omit",
    [Cansync.MissLimit]: input.missLimit,
    [Cansync.StatusParameter]: (input.statusParameter ?? -1) + 1,
    [Cansync.TimeoutUs]: input.timeout,
    ...(isMaster ? planMaster(input, senders, at, build) : planSlave(input, senders, at, build)),
  });
  const offsets = offsetsOf(windows);
  const offsetUs = isMaster || input.peers.length > 0 ? offsets.afterActualsUs : offsets.afterReferencesUs;
  build.cycle = { periodUs: windows.cycleUs, offsetUs };

  bus.claim(CansyncId.Action, "CANsync");
  for (let n = 0; n < CansyncId.Slaves; n++) {
    for (const first of [CansyncId.Reference, CansyncId.Actual, CansyncId.Command]) {
      bus.claim(first + n, "CANsync");
      bus.claim(first + CansyncId.SecondFrame + n, "CANsync");
    }
  }
  reference.forEach((mapping, n) => {
    const longest = Math.max(0, ...senders.map(({ actual }) => frameLength(actual[n])));
    if (mapping || longest)
      bus.addCyclic("references", CansyncId.Reference, frameLength(mapping), windows.cycleUs);
    if (longest) bus.addCyclic("actual values", CansyncId.Actual, longest, windows.cycleUs);
  });
  return report(input, windows, offsetUs, reference, senders);
}

/** Adds a master's slave or a slave's peer. */
function addOther(
  other: MasterInput["slaves"][number] | SlaveInput["peers"][number],
  senders: Sender[],
  at: Location,
  build: Build,
): void {
  const { number, name = `slave${number}` } = other;
  if (senders.some((each) => each.number === number)) {
    at.at("number").error(`slave number ${number} is used twice; give each slave its own`);
  } else if (senders.some((each) => each.name.toLowerCase() === name.toLowerCase())) {
    at.at("name").error(`the name ${name} is used twice; give each slave its own`);
  }
  const actual = readMappings(other.actual, at.at("actual"));
  senders.push({ number, name, actual });
  build.signals.push(...valueSignals(`${name}.`, "act", "input", CansyncId.Actual + number, actual));
  if ("mandatory" in other) build.signals.push(controlSignal(`${name}.`, "output"));
  build.writer.add(Table.CansyncSlaves, {
    [CansyncSlaveRow.Number]: number,
    [CansyncSlaveRow.Name]: build.writer.blob(name),
    [CansyncSlaveRow.Actual1]: actual[0],
    [CansyncSlaveRow.Actual2]: actual[1],
    ...("mandatory" in other
      ? { [CansyncSlaveRow.Mandatory]: other.mandatory }
      : { [CansyncSlaveRow.StaleCycles]: other.staleAfter }),
  });
}

function planSlave(input: SlaveInput, senders: Sender[], at: Location, build: Build): Row {
  const { number, statusWord } = input;
  const actual = readMappings(input.actual, at.at("actual"));
  senders.push({ number, name: "(we)", actual });
  build.signals.push(
    controlSignal("", "input"),
    ...valueSignals("", "act", "output", CansyncId.Actual + number, actual),
  );
  input.peers.forEach((peer, i) => addOther(peer, senders, at.at("peers").at(i), build));
  writeResources(input, input.statusParameter, at, build.writer);
  return {
    [Cansync.Number]: number,
    [Cansync.Actual1]: actual[0],
    [Cansync.Actual2]: actual[1],
    [Cansync.StatusWord]: statusWord === undefined ? 0 : parseHalf(statusWord) + 1,
    [Cansync.Held]: input.hold.reduce((mask, n) => mask | (1 << n), 0),
    [Cansync.SimulatedMaster]: input.simulatedMaster,
  };
}

function planMaster(input: MasterInput, senders: Sender[], at: Location, build: Build): Row {
  const { slaves, syncAction, safeControl } = input;
  slaves.forEach((slave, i) => {
    addOther(slave, senders, at.at("slaves").at(i), build);
    writeResources(slave, input.statusParameter, at.at("slaves").at(i), build.writer);
  });
  const [poll1, poll2] = (["frame1", "frame2"] as const).map((frame) => {
    const polled = input.poll[frame] ?? (slaves.length === 1 ? slaves[0].number : "all");
    if (polled === "all") return 0;
    if (!slaves.some(({ number }) => number === polled) && !at.at("slaves").flawed) {
      at.at("poll").at(frame).error(`slave ${polled} is not listed; add it to slaves, or poll another`);
    }
    return polled + 1;
  });
  return {
    [Cansync.ExternalSync]: input.sync === "external",
    [Cansync.ManualStart]: input.start === "manual",
    [Cansync.Poll1]: poll1,
    [Cansync.Poll2]: poll2,
    [Cansync.SyncAction]: syncAction && actionWord(syncAction.command, syncAction.byte, syncAction.word),
    [Cansync.SafeAction]: safeControl === undefined ? 0 : actionWord(ActionCode.ControlWord, 0, safeControl),
    [Cansync.BlockBytes]: input.blockBytes,
    [Cansync.Retries]: input.retries,
  };
}

function report(
  input: CansyncInput,
  windows: Windows,
  handlersUs: number,
  reference: number[],
  senders: Sender[],
): SectionReport {
  const { responseUs, referenceUs, actualUs, commandUs } = windows;
  const slaves = senders.map(({ number, name, actual }) => ({
    number,
    name,
    actual: describeMappings(actual),
  }));
  return {
    data: { role: input.role, windows, handlersUs, reference: describeMappings(reference), slaves },
    lines: () => [
      input.role === "slave" ? `CANsync slave ${input.number}` : "CANsync master",
      ...columns([
        ["", "Name", "Frame 1", "Frame 2"],
        ["References", "", ...describeMappings(reference)],
        ...slaves.map(({ number, name, actual }) => [`Slave ${number}`, name, ...actual]),
      ]),
      "  Frames end by, in us after the edge:",
      ...columns([
        ["Response", "Ref. 1", "Actual 1", "Ref. 2", "Actual 2", "Command"],
        [responseUs, referenceUs[0], actualUs[0], referenceUs[1], actualUs[1], commandUs],
      ]),
      `  The cycle handlers run at ${handlersUs} us.`,
      ...fallbackLines(
        (input.role === "master" && input.safeControl !== undefined ? slaves : []).map(({ name }) => ({
          id: `${name}.control`,
          safe: false,
          reason: "it needs its own reaction to a lost SYNC",
        })),
      ),
    ],
  };
}
