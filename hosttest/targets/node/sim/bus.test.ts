import assert from "node:assert/strict";
import fc from "fast-check";
import { Id } from "../../../../src/base/id.js";
import { BusState } from "../../../../src/block/layout.js";
import { Bus } from "../../../../targets/node/sim/bus/bus.js";
import { frameBits } from "../../../../targets/node/sim/bus/frame-bits.js";
import { Station } from "../../../../targets/node/sim/bus/station.js";
import { SyncWire } from "../../../../targets/node/sim/bus/sync-wire.js";
import { Clock } from "../../../../targets/node/sim/clock.js";
import { Random } from "../../../../targets/node/sim/random.js";

function setUp(seed = 1) {
  const clock = new Clock();
  const bus = new Bus(clock, 1_000_000, new Random(seed));
  const seen = [];
  bus.onFrame(({ id, data0 }, startNs, endNs) => seen.push({ id, data0, startNs, endNs }));
  const runUs = (us) => clock.runUntil(clock.nowNs + us * 1000);
  const runTo = (done) => {
    for (let us = 0; !done(); us++) assert.ok(runUs(1) && us < 100_000, "it never happened");
  };
  return { clock, bus, seen, runUs, runTo, ids: () => seen.map((frame) => frame.id) };
}

/** The frame written out bit by bit, as CAN 2.0 describes it. */
function slowFrameBits(id, dlc, bytes) {
  const field = (value, width) => (value & (2 ** width - 1)).toString(2).padStart(width, "0");
  const rtr = id & Id.Remote ? "1" : "0";
  let bits =
    id & Id.Extended ? `0${field(id >> 18, 11)}11${field(id, 18)}${rtr}00` : `0${field(id, 11)}${rtr}00`;
  bits += field(dlc, 4);
  if (rtr === "0") for (const byte of bytes.slice(0, dlc)) bits += field(byte, 8);
  let crc = 0;
  for (const bit of bits) crc = ((crc << 1) & 0x7fff) ^ (Number(bit) ^ (crc >> 14) ? 0x4599 : 0);
  let wire = "";
  for (const bit of bits + field(crc, 15)) {
    wire += bit;
    if (wire.endsWith(bit.repeat(5))) wire += bit === "0" ? "1" : "0";
  }
  return wire.length + 10;
}

describe("frame lengths", () => {
  it("agree with stuffing done bit by bit", () => {
    const byte = fc.oneof(fc.constantFrom(0, 0xff, 0x0f, 0x3c), fc.nat(255));
    const id = fc.oneof(
      fc.nat(0x7ff),
      fc.nat(Id.ExtendedMask).map((bits) => bits | Id.Extended),
    );
    const data = fc.array(byte, { minLength: 8, maxLength: 8 });
    fc.assert(
      fc.property(id, fc.constantFrom(0, 0, Id.Remote), fc.nat(15), data, (id, remote, dlc, bytes) => {
        const [data0, data1] = new Int32Array(Uint8Array.from(bytes).buffer);
        assert.equal(frameBits(id | remote, dlc, data0, data1), slowFrameBits(id | remote, dlc, bytes));
      }),
      { seed: 1, numRuns: 3000 },
    );
  });
});

describe("the simulated bus", () => {
  it("sends a SYNC in 48 bits, with 3 of intermission", () => {
    const { bus, seen, runUs } = setUp();
    const station = new Station(bus);
    station.send(0x80, 0, 0, 0);
    station.send(0x80, 0, 0, 0);
    runUs(1000);
    assert.deepEqual(
      seen.flatMap((frame) => [frame.startNs, frame.endNs]),
      [0, 48_000, 51_000, 99_000],
    );
    assert.equal(bus.busyNs, 102_000);
  });

  it("arbitrates: lower first, data before remote, standard before extended", () => {
    const { bus, ids, runUs } = setUp();
    const extended = Id.Extended | (0x100 << 18);
    const order = [extended - 1, 0x100, 0x100 | Id.Remote, extended, extended | Id.Remote, 0x101, 0x7ff];
    for (const id of order.toReversed()) new Station(bus).send(id, 0, 0, 0);
    runUs(2000);
    assert.deepEqual(ids(), order);
  });

  it("repeats a destroyed frame, and counts 8 for the sender and 1 for a receiver", () => {
    const { bus, ids, runUs } = setUp();
    const [sender, receiver] = [new Station(bus), new Station(bus)];
    bus.corrupt(3, (frame) => frame.id === 2);
    for (const id of [1, 2]) sender.send(id, 0, 0, 0);
    runUs(2000);
    assert.deepEqual([ids(), bus.errorFrames, sender.tec, receiver.rec], [[1, 2], 3, 23, 2]);
  });

  it("takes an unacknowledged sender to error-passive and no further", () => {
    const { bus, ids, runUs } = setUp();
    bus.acknowledge = "nodes";
    const sender = new Station(bus);
    sender.send(1, 0, 0, 0);
    runUs(10_000);
    assert.deepEqual([ids(), sender.tec, sender.state], [[], 128, BusState.Passive]);
    new Station(bus);
    runUs(1000);
    assert.deepEqual([ids(), sender.tec, sender.state], [[1], 127, BusState.Warning]);
  });

  it("goes bus-off at the 32nd error and recovers after 128 times 11 recessive bits", () => {
    const { clock, bus, seen, runUs, runTo } = setUp();
    const sender = new Station(bus);
    bus.corrupt(32);
    sender.send(1, 0, 0, 0);
    runTo(() => sender.state === BusState.Off);
    const offNs = clock.nowNs;
    runUs(2000);
    // The 8 bits of the error delimiter count.
    assert.deepEqual([bus.errorFrames, seen[0].startNs - offNs, sender.tec], [32, 1_400_000, 0]);
  });

  it("on a full bus, recovers after one sequence a frame", () => {
    const { bus, ids, runUs, runTo } = setUp();
    const [sender, other] = [new Station(bus), new Station(bus)];
    sender.send(1, 0, 0, 0);
    for (let i = 0; i < 300; i++) other.send(2, 0, 0, 0);
    bus.corrupt(32, (frame) => frame.id === 1);
    runTo(() => sender.state === BusState.Off);
    const before = ids().length;
    runUs(20_000);
    assert.equal(ids().indexOf(1) - before, 127);
  });

  it("merges equal frames, and lets differing ones of one identifier collide until a sender is passive", () => {
    const { bus, seen, runUs } = setUp();
    const [a, b] = [new Station(bus), new Station(bus)];
    for (const station of [a, b]) station.send(5, 1, 7, 0);
    runUs(1000);
    assert.deepEqual([seen.length, a.queued, b.queued, bus.errorFrames], [1, 0, 0, 0]);
    a.send(5, 1, 2, 0);
    b.send(5, 1, 1, 0);
    runUs(10_000);
    assert.deepEqual([seen.map((frame) => frame.data0), bus.errorFrames], [[7, 1, 2], 16]);
  });

  it("lets a node at the wrong bit rate destroy frames until it is passive, and never hear one", () => {
    const { bus, ids, runUs } = setUp();
    const wrong = new Station(bus, () => assert.fail("heard"));
    wrong.bitrate = 500_000;
    new Station(bus).send(1, 0, 0, 0);
    runUs(10_000);
    assert.deepEqual([ids(), wrong.state, bus.errorFrames > 0], [[1], BusState.Passive, true]);
  });

  it("repeats itself for a seed", () => {
    const endOfRun = (seed) => {
      const { bus, seen, runUs } = setUp(seed);
      bus.corrupt(10);
      new Station(bus).send(1, 8, 0, 0);
      runUs(5000);
      return seen[0].endNs;
    };
    assert.equal(endOfRun(1), endOfRun(1));
    assert.notEqual(endOfRun(1), endOfRun(2));
  });
});

describe("a station", () => {
  for (const [lowestIdFirst, expected] of [
    [false, [9, 3, 7, 3, 1]],
    [true, [1, 3, 3, 7, 9]],
  ]) {
    it(`sends ${lowestIdFirst ? "the lowest identifier first" : "in order"}`, () => {
      const { bus, seen, ids, runUs } = setUp();
      const station = Object.assign(new Station(bus), { lowestIdFirst, capacity: 5 });
      [9, 3, 7, 3, 1].forEach((id, i) => station.send(id, 1, i, 0));
      assert.equal(station.send(2, 0, 0, 0), false);
      runUs(1000);
      assert.deepEqual(ids(), expected);
      assert.deepEqual(
        seen.filter(({ id }) => id === 3).map(({ data0 }) => data0),
        [1, 3],
      );
    });
  }

  it("breaks its frame off when unplugged, and sends it when plugged in again", () => {
    const { bus, ids, runUs } = setUp();
    const station = new Station(bus, () => assert.fail("heard"));
    station.send(1, 8, 0, 0);
    runUs(20);
    station.connected = false;
    new Station(bus).send(2, 0, 0, 0);
    runUs(1000);
    station.connected = true;
    runUs(1000);
    assert.deepEqual([ids(), bus.errorFrames], [[2, 1], 1]);
  });

  it("keeps a frame queued after a clear apart from the one on the wire", () => {
    const { bus, ids, runUs } = setUp();
    const station = new Station(bus);
    for (const id of [1, 2]) station.send(id, 0, 0, 0);
    runUs(20);
    station.clear();
    station.send(3, 0, 0, 0);
    runUs(1000);
    assert.deepEqual(ids(), [1, 3]);
  });
});

describe("the SYNC wire", () => {
  it("is low while anybody pulls it", () => {
    const clock = new Clock();
    const wire = new SyncWire(clock);
    const changes = [];
    wire.onChange((low, atNs) => changes.push([low, atNs]));
    wire.pulse(100);
    clock.after(50, () => wire.pulse(100));
    clock.runUntil(1000);
    assert.deepEqual(changes.flat(), [true, 0, false, 150]);
  });
});

describe("a mishap on the bus", () => {
  for (const [mishap, expected] of [
    ["destroyed", [1, 2]],
    ["lost", [2]],
    ["doubled", [1, 1, 2]],
  ]) {
    it(`leaves the receivers ${expected} where the first frame is ${mishap}`, () => {
      const { bus, runUs } = setUp();
      const heard = [];
      const due = [mishap];
      new Station(bus, ({ data0 }) => heard.push(data0));
      bus.mishap = () => due.shift();
      const sender = new Station(bus);
      for (const n of [1, 2]) sender.send(0x123, 1, n, 0);
      runUs(1000);
      assert.deepEqual([heard, sender.queued], [expected, 0]);
    });
  }
});
