// A fault, and the one thing that reaches past the public API: weeks of running, put into the counters at the start.
import {
  Control,
  Entry,
  EntryState,
  Input,
  Ring,
  Setup,
  Stage,
  Staged,
  Status,
} from "../../../src/block/layout.js";

/** How many counts are left to a counter of rare events, and to one of frames or cycles. */
const enum Left {
  Few = 2,
  Many = 200,
}

/** For a counter that never wraps: on XS it turns into a float at 2^31. */
function grow(owner, name: string, amount: number) {
  if (typeof owner[name] !== "number") throw new Error(`${owner.constructor.name} has no counter ${name}`);
  owner[name] += amount >>> 0;
}

function add(owner, name: string, amount: number) {
  grow(owner, name, amount);
  owner[name] |= 0;
}

/** By their members: importing their classes would give the app a copy of the firmware, for which a board has no room. */
function ageProtocols(host, few: number, many: number) {
  const master = host.protocols.find((each) => "emergencies" in each);
  if (master) grow(master.emergencies, "count", few);
  const role = host.protocols.find((each) => "own" in each);
  if (role) grow(role.device.pdos, "version", few);
  const cansyncMaster = host.protocols.find((each) => each.role === "master");
  if (cansyncMaster) {
    add(cansyncMaster, "turn", many);
    for (const slave of cansyncMaster.all) add(slave, "checkedAt", many);
    for (const name of ["unanswered", "malformed"]) grow(cansyncMaster.channel, name, few);
  }
  const cansyncSlave = host.protocols.find((each) => each.role === "slave");
  if (cansyncSlave) {
    grow(cansyncSlave, "missedReferences", few);
    for (const owner of [cansyncSlave.actions, cansyncSlave.jobs]) grow(owner, "malformed", few);
  }
  const j1939 = host.protocols.find((each) => "failedSends" in each);
  if (j1939) {
    for (const name of ["received", "sent"]) grow(j1939, name, many);
    grow(j1939, "failedSends", few);
    for (const name of ["failedReceives", "malformed"]) grow(j1939.transport, name, few);
  }
  const layer2 = host.protocols.find((each) => "receiveQueue" in each);
  if (layer2) grow(layer2.receiveQueue, "dropped", few);
}

/** Moves each counter, and the engine's copy of it, to just below `wrap + 1`. The pump must not have started. */
export function ageCounters(controller, wrap: number): void {
  const { core, bus } = controller.host;
  const { words } = core;
  const [few, many] = [wrap + 1 - Left.Few, wrap + 1 - Left.Many];

  for (const at of [
    Status.Notices,
    Control.NoticesSeen,
    Status.Received,
    Status.Sent,
    Status.Unrouted,
    Status.Edges,
    Control.ScheduleVersion,
    Control.Expiries,
  ])
    words[at] += many;
  for (const at of [Status.Halts, Control.HaltsSeen, Status.DeadManTrips, Status.BusOffs, Status.ChipFaults])
    words[at] += few;
  for (const at of [Status.Alerts, Control.AlertsSeen]) words[at] += few;
  for (let at = Status.LostRingFull; at <= Status.LostExact; at++) words[at] += few;
  for (const name of ["halts", "deadManTrips", "busOffs", "chipFaults"]) add(bus, name, few);
  add(core.timers, "expiries", many);

  [core.receive, core.receiveHigh, core.transmit, core.transmitHigh].forEach((end, ring) => {
    if (ring >= Ring.Transmit) add(end, "position", many);
    words[Control.Position + ring] += many;
  });
  for (const end of [core.transmit, core.transmitHigh]) {
    for (const name of ["lastGone", "lastForgotten"]) add(end, name, many);
    grow(end, "refused", few);
  }
  // The recorder finds a frame by its number, so it moves by whole turns of its ring.
  const recorded = (many >>> 0) - ((many >>> 0) % (core.recorder.capacity + 1));
  for (const name of ["count", "start"]) grow(core.recorder, name, recorded);
  for (let ring = 0; ring < Ring.Count; ring++)
    words[Status.Position + ring] += ring === Ring.Recorder ? recorded : many;
  ageProtocols(controller.host, few, many);

  for (let input = 0; input < core.inputs.marks.length; input++) {
    words[core.inputs.wordAt(input) + Input.Sequence] += many;
    core.inputs.marks[input] += many;
  }
  for (let at = words[Setup.StagedAt], frame = 0; at < words[Setup.RepliesAt]; at += Staged.Words, frame++) {
    words[at + Staged.State] -= Left.Many << Stage.VersionShift;
    words[words[Setup.SentVersionsAt] + frame] = -Left.Many & Stage.VersionMask;
  }
  for (let entry = 0; entry < words[Setup.EntryCount]; entry++) {
    const stateAt = words[Setup.EntryStatesAt] + entry * EntryState.Words;
    words[words[Setup.EntriesAt] + entry * Entry.Words + Entry.Generation] += few;
    words[stateAt + EntryState.Generation] += few;
    words[stateAt + EntryState.Fired] += many;
  }
  const { schedule } = core;
  const ageNotices = () => {
    for (let notice = schedule.firstNotice; notice; notice = notice.next) notice.fired ||= many | 0;
  };
  ageNotices();
  // The cycle's notice is added when the chip has joined the bus.
  const addNotice = schedule.addNotice.bind(schedule);
  schedule.addNotice = (handler) => {
    const entry = addNotice(handler);
    ageNotices();
    return entry;
  };
}
