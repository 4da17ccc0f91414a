import assert from "node:assert/strict";
import { Id } from "../../src/base/id.js";
import { Action, Info, Stage, Status } from "../../src/block/layout.js";
import { Random } from "../../targets/node/sim/random.js";
import { count, nameOf, Rig, SWITCH_SETTINGS, SYNC } from "./rig.js";

const numbers = (frames) => frames.map((frame) => frame.data0);
const assertWithin = (value, low, high) =>
  assert.ok(value >= low && value <= high, `${value} is not ${low} to ${high}`);

describe("the pump sends", () => {
  it("11-bit, 29-bit and remote frames in the order queued, whatever their identifiers", () => {
    const rig = new Rig();
    const random = new Random(3);
    const frames = count(400).map((i) => {
      const id = i & 1 ? random.below(0x800) : random.below(2 ** 29) | Id.Extended;
      return i % 5 ? [id, 8, i, ~i] : [id | Id.Remote, i % 9, 0, 0];
    });
    rig.step((core) => {
      for (const frame of frames) assert.ok(core.transmit.send(...frame));
      assert.equal(core.transmit.send(1, 0, 0, 0), false);
    });
    rig.runUs(100_000);
    assert.deepEqual(
      rig.wire.map(({ id, length, data0, data1 }) => [id, length, data0, data1]),
      frames,
    );
    assert.deepEqual([rig.words[Status.Sent], rig.core.losses().transmitQueueFull], [400, 1]);
  });

  it("full frames with one identifier less than 20 µs apart", () => {
    const rig = new Rig({ bitrate: 500_000 });
    rig.step((core) => count(20).forEach((n) => core.transmit.send(0x606, 8, n, ~n)));
    rig.runUs(10_000);
    assert.deepEqual(
      rig.wire.map(({ data0, data1 }) => [data0, data1]),
      count(20).map((n) => [n, ~n]),
    );
    rig.wire.slice(1).forEach(({ startNs }, i) => assertWithin(startNs - rig.wire[i].endNs, 6000, 19_999));
    rig.assertClean();
  });

  it("each of such frames once where SPI is so slow that a frame is over before its flag could be cleared", () => {
    const rig = new Rig({ spiHz: 200_000 });
    rig.step((core) => count(20).forEach((n) => core.transmit.send(0x606, 8, n, ~n)));
    rig.runUs(60_000);
    assert.deepEqual([numbers(rig.wire), rig.words[Status.Sent]], [count(20), 20]);
  });

  it("none of such frames that was taken back, and a high-priority frame between them", () => {
    const rig = new Rig();
    rig.step((core) => {
      count(20).forEach((n) => core.transmit.send(0x606, 8, n, 0));
      core.transmit.cancel(core.transmit.position - 4);
    });
    rig.runUs(1500);
    rig.step((core) => core.transmitHigh.send(0x606, 8, 99, 0));
    rig.runUs(5000);
    const sent = numbers(rig.wire);
    assertWithin(sent.indexOf(99), 1, 10);
    assert.deepEqual(
      sent.filter((n) => n !== 99),
      count(20).filter((n) => n !== 15),
    );
  });

  it("a high-priority frame past a normal one that keeps losing arbitration", () => {
    const rig = new Rig();
    const stop = rig.flood(() => 0x100, 8);
    rig.step((core) => count(3).forEach((n) => core.transmit.send(0x700, 1, n, 0)));
    rig.runUs(2000);
    rig.step((core) => core.transmitHigh.send(0x001, 0, 0, 0));
    rig.runUs(1000);
    assert.deepEqual([rig.onWire(0x001).length, rig.onWire(0x700).length], [1, 0]);
    stop();
    rig.runUs(2000);
    assert.deepEqual(numbers(rig.onWire(0x700)), [0, 1, 2]);
    rig.assertClean();
  });

  it("no output that was taken back, also where it waits in the chip", () => {
    const rig = new Rig();
    const stop = rig.flood(() => 0x100, 8);
    rig.step((core) => count(4).forEach((n) => core.transmit.send(0x700, n < 3 ? 1 | Info.Output : 1, n, 0)));
    rig.runUs(2000);
    rig.step((core) => core.transmit.cancelOutputs());
    rig.runUs(100);
    stop();
    rig.runUs(2000);
    assert.deepEqual([numbers(rig.onWire(0x700)), rig.core.losses().cancelled], [[3], 3]);
  });

  for (const switches of SWITCH_SETTINGS) {
    it(`each frame once and in order through aborts and errors, ${nameOf(switches)}`, () => {
      const rig = new Rig({ switches, rtsWired: true });
      const random = new Random(4);
      let high = 0;
      let requests = 0;
      rig.step(({ staged, replies, routes }) => {
        const frame = staged.rows.claim();
        const reply = replies.add(frame, false);
        replies.copyBits(reply, -1, 0);
        routes.set(0x300, replies.route(reply));
        staged.release(frame, 0x280, Stage.Enabled | 4, 0, 0);
      });
      rig.startSync(997);
      rig.saturate(
        () => 0x400,
        (n) => Math.min(4 + (n % 9), 8),
      );
      for (const turn of count(600)) {
        rig.runUs(random.below(1200));
        if (turn % 3 === 0) rig.step((core) => core.transmitHigh.send(0x100, 4, high++, 0));
        if (turn % 7 === 0) rig.other.send(0x300, 4, requests++, 0);
        if (turn % 11 === 0) rig.bus.corrupt(1);
        for (let left = random.below(4); left > 0; left--) rig.other.send(0x350, random.below(9), 0, 0);
      }
      rig.onStep = undefined;
      rig.runUs(50_000);
      assert.deepEqual(numbers(rig.onWire(0x400)), count(rig.core.transmit.position));
      assert.deepEqual(numbers(rig.onWire(0x100)), count(high));
      assert.deepEqual(numbers(rig.onWire(0x280)), count(requests));
      rig.assertClean();
    });
  }
});

describe("the pump's replies", () => {
  function withReplies(prepare) {
    const rig = new Rig();
    rig.step(prepare);
    rig.runUs(500);
    rig.board.stall(90e6);
    const ask = (id, length, data0) => {
      rig.wire.length = 0;
      rig.other.send(id, length, data0, 0);
      rig.runUs(1000);
      return rig.wire.slice(1).map((frame) => [frame.id, frame.data0]);
    };
    return { rig, ask };
  }

  it("answer a remote request without the engine, and not a data frame", () => {
    const { rig, ask } = withReplies(({ staged, replies, routes }) => {
      staged.release(0, 0x705, Stage.Enabled | 1, 5, 0);
      routes.set(0x705, replies.route(replies.add(0, true)));
    });
    assert.deepEqual(ask(0x705 | Id.Remote, 1, 0), [[0x705, 5]]);
    assertWithin(rig.wire[1].startNs - rig.wire[0].endNs, 3000, 47_000);
    assert.deepEqual(ask(0x705, 1, 0), []);
  });

  it("match data and length, are used once, and pass on to one that copies bits", () => {
    const { rig, ask } = withReplies(({ staged, replies, routes }) => {
      staged.release(0, 0x20, Stage.Enabled | Stage.Once | 2, 0xaaaa, 0);
      staged.release(1, 0x21, Stage.Enabled | 2, 0xbb00, 0);
      const [result, busy] = [replies.add(0, false), replies.add(1, false)];
      replies.require(result, 1 << 2, 0xff, 0x42, 0, 0);
      replies.copyBits(busy, 0xff, 0);
      replies.chain(result, busy);
      routes.set(0x10, replies.route(result));
    });
    assert.deepEqual(ask(0x10, 2, 0x1141), [[0x21, 0xbb41]]);
    assert.deepEqual(ask(0x10, 3, 0x1142), [[0x21, 0xbb42]]);
    assert.equal(rig.core.staged.isSent(0), false);
    assert.deepEqual(ask(0x10, 2, 0x1142), [[0x20, 0xaaaa]]);
    assert.deepEqual(ask(0x10, 2, 0x1142), [[0x21, 0xbb42]]);
    assert.equal(rig.core.staged.isSent(0), true);
  });
});

describe("the pump's schedule", () => {
  it("sends its frames in order each period: always, every third turn, or once", () => {
    const rig = new Rig();
    let turns = 0;
    rig.step(({ staged, schedule }, nowUs) => {
      [0, 3 << Stage.EveryShift, Stage.Once].forEach((flags, i) =>
        staged.release(i, 9 - i, Stage.Enabled | flags, 0, 0),
      );
      schedule.start(schedule.add(Action.Send, 0, 3), nowUs + 1000, 1000);
      schedule.start(
        schedule.addNotice((more) => (turns += more)),
        nowUs + 1500,
        1000,
      );
    });
    rig.runUs(4900);
    assert.deepEqual([rig.wire.map((frame) => frame.id), turns], [[9, 8, 7, 9, 9, 9, 8], 4]);
  });

  it("follows each edge on the SYNC wire, and only then", () => {
    const rig = new Rig();
    rig.step(({ staged, schedule }) => {
      staged.release(0, 0x55, Stage.Enabled, 0, 0);
      schedule.followWire(schedule.add(Action.Send, 0, 1), 300);
    });
    const edgesNs = [700, 2345, 20_000].map((afterUs) => {
      rig.runUs(afterUs);
      rig.syncWire.pulse();
      return rig.clock.nowNs;
    });
    rig.runUs(20_000);
    assert.equal(rig.wire.length, 3);
    rig.wire.forEach(({ startNs }, i) => assertWithin(startNs - edgesNs[i], 300_000, 340_000));
  });

  it("drives the SYNC wire", () => {
    const rig = new Rig();
    const changes = [];
    rig.syncWire.onChange((_, atNs) => changes.push(atNs));
    let firstNs;
    rig.step(({ schedule }, nowUs) => {
      firstNs = rig.clock.nowNs + 1e6;
      schedule.start(schedule.add(Action.WireLow), nowUs + 1000, 2000);
      schedule.start(schedule.add(Action.WireHigh), nowUs + 2000, 2000);
    });
    rig.runUs(40_500);
    assert.equal(changes.length, 40);
    changes.forEach((atNs, i) => assertWithin(atNs - firstNs - i * 1e6, 0, 20_000));
  });

  it("counts a turn whose last one is still waiting for the bus", () => {
    const rig = new Rig();
    const stop = rig.flood(() => 1, 8);
    rig.step(({ staged, schedule }, nowUs) => {
      staged.release(0, 0x700, Stage.Enabled, 0, 0);
      schedule.start(schedule.add(Action.Send, 0, 1), nowUs + 1000, 1000);
    });
    rig.runUs(5300);
    stop();
    rig.runUs(500);
    assert.deepEqual([rig.onWire(0x700).length, rig.core.losses().overrun], [1, 4]);
  });
});

describe("the dead-man", () => {
  it("stops all sending 100 ms after the engine's last step, until the engine has answered", () => {
    const rig = new Rig();
    rig.core.routes.set(1, rig.toRing);
    rig.startSync(1000, { afterUs: 1500 });
    rig.resumes = false;
    const lastStepNs = rig.clock.nowNs;
    rig.board.stall(150e6);
    rig.runUs(120_000);
    rig.other.send(1, 0, 0, 0);
    rig.runUs(80_000);
    assertWithin(rig.onWire(SYNC).at(-1).startNs - lastStepNs, 99e6, 100e6);
    assert.deepEqual([rig.words[Status.DeadManTrips], rig.received.length], [1, 1]);
    rig.resumes = true;
    rig.runUs(20_000);
    assertWithin(rig.clock.nowNs - rig.onWire(SYNC).at(-1).startNs, 0, 1.1e6);
  });
});
