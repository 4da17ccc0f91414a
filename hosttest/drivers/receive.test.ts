import assert from "node:assert/strict";
import { Id } from "../../src/base/id.js";
import { Input, Route, Status } from "../../src/block/layout.js";
import { Random } from "../../targets/node/sim/random.js";
import { describeFullBus, fillBus } from "./full-bus.js";
import { ALL_FLIPPED, count, nameOf, Rig } from "./rig.js";

const content = ({ id, length, data0, data1 }) => ({ id, length, data0, data1 });
const numbers = (rig) => rig.received.map((frame) => frame.data0);

describeFullBus(200);

describe("the pump receives", () => {
  for (const switches of [{}, ALL_FLIPPED]) {
    it(`11-bit, 29-bit and remote frames of every length in order, ${nameOf(switches)}`, () => {
      const rig = new Rig({ switches });
      const random = new Random(2);
      for (const id of count(0x800)) rig.core.routes.set(id, rig.toRing);
      rig.core.routes.setExtendedDefault(rig.toRing);
      for (const i of count(1000)) {
        const id = i & 1 ? random.below(0x800) : random.below(2 ** 29) | Id.Extended;
        rig.other.send(id | (random.below(4) ? 0 : Id.Remote), random.below(16), random.below(2 ** 32), -1);
      }
      rig.runUs(300_000);
      assert.equal(rig.received.length, 1000);
      assert.deepEqual(rig.received, rig.wire.map(content));
      rig.assertClean();
    });

    it(`the shortest frames on a full bus while it sends SYNC and all else it can, ${nameOf(switches)}`, () => {
      const rig = new Rig({ switches });
      rig.startSync(997, { highestCounter: 240 });
      rig.saturate(
        () => 0x100,
        (n) => n % 9,
      );
      fillBus(rig, 0, 1000);
      assert.ok(rig.words[Status.Sent] > 5000 && rig.chip.controller.receiver.rollovers > 0);
    });

    it(`in order when late interrupts make the chip roll over, ${nameOf(switches)}`, () => {
      const rig = new Rig({ switches, board: { costs: { interruptJitterNs: 60_000 } } });
      fillBus(rig, 1, 500);
      assert.ok(rig.chip.controller.receiver.rollovers > 100);
    });
  }

  it("a burst of 400 frames whole and in order while the engine is stalled", () => {
    const rig = new Rig();
    rig.core.routes.set(0x123, rig.toRing);
    rig.board.stall(60e6);
    for (const n of count(400)) rig.other.send(0x123, 2, n, 0);
    rig.runUs(59_000);
    assert.deepEqual([rig.received.length, rig.other.queued], [0, 0]);
    rig.runUs(40_000);
    assert.deepEqual(numbers(rig), count(400));
    rig.assertClean();
  });

  for (const loseOldest of [false, true]) {
    it(`into a full ring by losing the ${loseOldest ? "oldest" : "newest"} frames, and counts them`, () => {
      const rig = new Rig({ plan: { loseOldest } });
      rig.core.routes.set(0x123, rig.toRing);
      rig.board.stall(80e6);
      for (const n of count(1000)) rig.other.send(0x123, 2, n, 0);
      rig.runUs(150_000);
      assert.deepEqual(numbers(rig), count(400, loseOldest ? 600 : 0));
      assert.equal(rig.core.losses().receiveQueueFull, 600);
    });
  }

  it("high-priority frames past a full normal ring", () => {
    const rig = new Rig();
    rig.core.routes.set(1, rig.toRing);
    rig.core.routes.set(2, rig.toRing | Route.High);
    rig.board.stall(50e6);
    for (const n of count(451)) rig.other.send(n < 450 ? 1 : 2, 2, n, 0);
    rig.runUs(100_000);
    assert.deepEqual(numbers(rig), [450, ...count(400)]);
  });

  it("by its routes, and counts what is unrouted or too short", () => {
    const rig = new Rig();
    const { routes, inputs } = rig.core;
    routes.set(0x181, Route.ToImage | (3 << Route.SlotShift) | 4);
    routes.setExtendedRange(0x1000, 0x1fff, rig.toRing);
    const steps = rig.board.statistics.steps;
    rig.other.send(0x181, 5, 0x44332211, 0x55);
    rig.other.send(0x181, 3, 0, 0);
    rig.other.send(0x181 | Id.Remote, 8, 0, 0);
    for (const id of [0x182, 0x181 | Id.Extended, 0x2000 | Id.Extended]) rig.other.send(id, 8, 0, 0);
    rig.runUs(2000);
    assert.deepEqual([inputs.read(3), inputs.data0, inputs.data1], [2, 0x44332211, 0x55]);
    assert.deepEqual([rig.words[Status.Unrouted], rig.core.losses().tooShort], [3, 1]);
    assert.equal(rig.board.statistics.steps, steps, "the engine slept on");
    rig.other.send(0x1fff | Id.Extended, 1, 9, 0);
    rig.runUs(2000);
    assert.deepEqual(numbers(rig), [9]);
  });

  it("of a watched identifier only what differs from the expected data, and stamps the time of all", () => {
    const rig = new Rig();
    const at = rig.core.inputs.wordAt(2);
    rig.core.routes.set(0x705, (rig.toRing & ~Route.ToRing) | Route.Watch | (2 << Route.SlotShift));
    rig.words[at + Input.Data0] = 5;
    for (const state of [5, 127, 127, 5, 0]) rig.other.send(0x705, 1, state, 0);
    rig.runUs(2000);
    assert.deepEqual(numbers(rig), [127, 127, 0]);
    const sentUs = rig.board.nowUs;
    rig.other.send(0x705, 1, 5, 0);
    rig.runUs(2000);
    assert.deepEqual(numbers(rig), [127, 127, 0]);
    const ageUs = rig.words[at + Input.TimeUs] - sentUs;
    assert.ok(ageUs > 0 && ageUs < 200, `stamped ${ageUs} µs after it was queued`);
  });

  it("no remote frame by a route to the image", () => {
    const rig = new Rig();
    rig.core.routes.set(0x181, rig.toRing | Route.ToImage);
    rig.other.send(0x181 | Id.Remote, 8, 0, 0);
    rig.other.send(0x181, 1, 7, 0);
    rig.runUs(2000);
    assert.deepEqual(numbers(rig), [7]);
  });

  it("nothing of a frame that ended in an error", () => {
    const rig = new Rig();
    rig.core.routes.set(1, rig.toRing);
    rig.bus.corrupt(5);
    rig.other.send(1, 1, 7, 0);
    rig.runUs(5000);
    assert.deepEqual(numbers(rig), [7]);
  });

  it("too slowly at 1 MHz of SPI, and says so", () => {
    const rig = new Rig({ spiHz: 1_000_000 });
    const stop = rig.flood(() => 1, 0);
    rig.runUs(50_000);
    stop();
    rig.runUs(20_000);
    assert.ok(rig.chip.lostFrames > 0 && rig.core.losses().chipOverflow > 0);
  });
});
