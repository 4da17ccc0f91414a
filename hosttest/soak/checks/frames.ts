// Each frame is delivered once and in order, or counted as lost.
import { Op } from "../../../drivers/mcp2515/registers.js";
import { Reg } from "../../../targets/node/sim/chip/registers.js";
import { Ask, Tell } from "../app/probe.js";
import { frameText, MS, type World } from "../world.js";
import { Ledger } from "./ledger.js";

/** For an identifier of the stream: its lane, and the identifier that the app knows it by. */
type Sorter = (id: number) => readonly [number, number] | undefined;

export function watchFrames(world: World, sortIn: Sorter, sortOut: Sorter) {
  const incoming = new Ledger(world, "received");
  const outgoing = new Ledger(world, "sent");
  const delivered = world.pulse("the delivery of a frame", 60 * MS);
  const sent = world.pulse("a queued frame on the wire", 60 * MS);
  let safeNs = -Infinity;
  let safeEffect = { atNs: Infinity };
  /** When the chip overflowed, until the firmware has counted that. */
  let overflowNs = Infinity;
  let counters: number[] | undefined;

  world.onReceived.push(({ id, length, data0, data1 }, overflowed, broken) => {
    const place = sortIn(id);
    // It may or may not be handed over.
    if (broken && place) incoming.account(1);
    if (overflowed) overflowNs = Math.min(overflowNs, world.nowNs);
    else if (place) incoming.expect(place[0], place[1], length, data0, data1);
  });
  world.on(Tell.Delivered, (id, length, data0, data1) => {
    incoming.arrive(sortIn(id)?.[0] ?? 0, id, length, data0, data1);
    delivered();
  });

  world.on(Tell.Queued, (id, length, data0, data1) =>
    outgoing.expect(sortOut(id)?.[0] ?? 0, id, length, data0, data1),
  );
  world.on(Tell.Safe, (entered) => entered && ([safeNs, safeEffect] = [world.nowNs, world.effect()]));
  world.onSent.push((frame, startNs) => {
    const place = sortOut(frame.id);
    if (!place) return;
    const queuedNs = outgoing.arrive(place[0], place[1], frame.length, frame.data0, frame.data1);
    if (startNs > safeEffect.atNs && (queuedNs < safeNs || world.safe))
      world.fail("outputs", `${frameText(frame)} goes out in spite of the safe state`);
    sent();
  });

  // What a chip holds when it fails, nobody can count. The failure as such is reported by the safe state.
  const { chip } = world;
  const [reset, peek] = [chip.reset.bind(chip), chip.peek.bind(chip)];
  chip.reset = () => {
    const flags = chip.controller.regs[Reg.CANINTF];
    incoming.account((flags & 1) + ((flags >> 1) & 1));
    overflowNs = Infinity;
    reset();
  };
  chip.peek = (bytes, length) => {
    const op = bytes[0];
    if (chip.spiFault !== "garbage") return peek(bytes, length);
    if (op === Op.ReadStatus) outgoing.account(1);
    else if (op === Op.ReadRxb0 || op === Op.ReadRxb1) incoming.account(1);
    return peek(bytes, length);
  };

  world.on(Tell.Started, () => (counters = undefined));
  world.on(Tell.Losses, (...now) => {
    const [inQueues, inChip, cancelled] = now.map((count, i) => (count - (counters ?? now)[i]) | 0);
    counters = now;
    incoming.account(inQueues);
    outgoing.account(cancelled);
    incoming.balance();
    outgoing.balance();
    if (inChip > 0) overflowNs = Infinity;
    if (world.nowNs - Math.max(overflowNs, world.stalledUntilNs) > 50 * MS)
      world.fail("frames", "an overflow of the chip is not counted");
  });

  // One frame in each of the app's ticks, and in a storm at times a burst.
  let [serial, left] = [0, 0];
  world.on(Ask.Frame, () => {
    if (left-- > 0) return ++serial;
    left = world.storming && world.dice.chance(0.05) ? world.dice.between(2, 30) : 1;
    return 0;
  });
}
