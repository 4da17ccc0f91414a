// Opcodes, addresses and expected values are the data sheet's, and so are written as numbers.
import assert from "node:assert/strict";
import { Id } from "../../../../src/base/id.js";
import { Bus } from "../../../../targets/node/sim/bus/bus.js";
import { Station } from "../../../../targets/node/sim/bus/station.js";
import { Chip } from "../../../../targets/node/sim/chip/chip.js";
import { Clock } from "../../../../targets/node/sim/clock.js";
import { Random } from "../../../../targets/node/sim/random.js";

function setUp(switches = {}) {
  const clock = new Clock();
  const bus = new Bus(clock, 1_000_000, new Random(1));
  const chip = new Chip(bus, 16_000_000, switches);
  const heard = [];
  const other = new Station(bus, (frame) => heard.push(frame.id));
  const spi = (...bytes) => {
    const buffer = Uint8Array.from(bytes);
    chip.transfer(buffer, buffer.length);
    return [...buffer];
  };
  const read = (at) => spi(0x03, at, 0)[2];
  const write = (at, ...values) => spi(0x02, at, ...values);
  const runUs = (us) => clock.runUntil(clock.nowNs + us * 1000);
  /** 1 Mbit/s, and every frame into RXB0 unless `prepare` says otherwise. */
  const start = (prepare, canctrl = 0) => {
    write(0x28, 0x01, 0x8a, 0x00);
    write(0x00, 0, 0, 0, 0, 0, 0x08, 0, 0);
    prepare?.();
    write(0x0f, canctrl);
  };
  const load = (buffer, id) => spi(0x40 + 2 * buffer, id >> 3, id << 5, 0, 0, 0);
  const arrive = (id, length = 0, data0 = 0) => other.send(id, length, data0, 0) && runUs(200);
  return { clock, bus, chip, other, heard, spi, read, write, runUs, start, load, arrive };
}

describe("the MCP2515 model", () => {
  it("resets to configuration mode, and is deaf for 128 cycles", () => {
    const { chip, spi, read, runUs, start } = setUp();
    start();
    spi(0xc0);
    assert.deepEqual([read(0x0e), chip.hazards.earlyInstructions], [0xff, 1]);
    runUs(8);
    assert.deepEqual([0x0e, 0x7e, 0x0f, 0x3f, 0x29, 0x0d].map(read), [0x80, 0x80, 0x87, 0x87, 0, 0x38]);
  });

  it("guards and hides the set-up registers outside configuration mode", () => {
    const { chip, spi, read, write, start } = setUp();
    start(() => spi(0x05, 0x20, 0x0f, 0x55));
    write(0x2a, 0x3f);
    assert.deepEqual([read(0x2a), read(0x20)], [0, 0]);
    write(0x0f, 0x80);
    assert.equal(read(0x20), 0x55, "BIT MODIFY is a plain write here");
    assert.deepEqual(chip.bitTiming, { bitrate: 1_000_000, quanta: 8, samplePoint: 0.75, legal: true });
  });

  it("lays out standard, extended and remote frames, and frees the buffer when chip select rises", () => {
    const { chip, spi, read, start, arrive } = setUp({ undefinedBits: "zeros" });
    start();
    arrive(0x123, 2, 0xbbaa);
    assert.deepEqual(spi(0xb0, 0, 0).slice(1), [0x40, 0x40]);
    const peeked = Uint8Array.of(0x92, 0, 0);
    assert.deepEqual([chip.peek(peeked, 3), peeked[1], peeked[2], read(0x2c)], [true, 0xaa, 0xbb, 1]);
    assert.deepEqual(spi(0x90, 0, 0, 0, 0, 0, 0, 0).slice(1), [0x24, 0x60, 0, 0, 2, 0xaa, 0xbb]);
    arrive(0x123 | Id.Remote, 3);
    assert.deepEqual(spi(0x90, 0, 0, 0, 0, 0).slice(1), [0x24, 0x70, 0, 0, 3]);
    arrive(0x12345678 | Id.Extended | Id.Remote, 1);
    assert.equal(spi(0xb0, 0)[1], 0x59);
    assert.deepEqual(spi(0x90, 0, 0, 0, 0, 0).slice(1), [0x91, 0xa8, 0x56, 0x78, 0x41]);
  });

  it("filters on the identifier and on the first data bytes", () => {
    const { spi, read, write, start, arrive } = setUp();
    start(() => {
      write(0x20, 0xff, 0xe0, 0xff, 0, 0xff, 0xe0, 0, 0);
      write(0x00, 0x20, 0, 0x42, 0, 0, 0x08, 0, 0, 0, 0x08, 0, 0);
      write(0x10, 0, 0x08, 0, 0, 0x40, 0, 0, 0, 0x40, 0, 0, 0);
    });
    arrive(0x100, 1, 0x41);
    arrive(0x101, 1, 0x42);
    assert.equal(read(0x2c), 0);
    arrive(0x200);
    assert.equal(spi(0xb0, 0)[1], 0x84);
    arrive(0x100, 1, 0x42);
    assert.equal(read(0x2c), 3);
  });

  for (const rolloverSetsRx0ovr of [false, true]) {
    it(`rolls over, then loses the new frame (rolloverSetsRx0ovr ${rolloverSetsRx0ovr})`, () => {
      const { chip, read, write, start, arrive } = setUp({ rolloverSetsRx0ovr });
      start(() => write(0x60, 0x04));
      [8, 16].forEach((id) => arrive(id));
      assert.equal(read(0x2d), rolloverSetsRx0ovr ? 0x40 : 0);
      arrive(24);
      assert.deepEqual([read(0x61), read(0x71), read(0x2d) & 0x80, chip.lostFrames], [1, 2, 0x80, 1]);
      write(0x2c, 0);
      assert.equal(read(0x2c), 0x20, "ERRIF stays while its cause does");
    });
  }

  it("holds INT low while any enabled flag is set", () => {
    const { chip, spi, read, write, start, arrive } = setUp();
    let falls = 0;
    chip.onInterrupt = () => falls++;
    start(() => write(0x2b, 0x03) && write(0x60, 0x04));
    [1, 2].forEach((id) => arrive(id));
    spi(0x90);
    assert.deepEqual([chip.interruptLow(), falls, read(0x0e)], [true, 1, 7 << 1]);
    spi(0x94);
    assert.equal(chip.interruptLow(), false);
  });

  it("sends by TXP, then from the highest buffer, whatever the identifiers", () => {
    const { chip, spi, write, heard, runUs, start, load } = setUp();
    start(() => write(0x30, 1));
    [0, 1, 2].forEach((buffer) => load(buffer, 10 + buffer));
    spi(0x87);
    assert.equal(spi(0xa0, 0)[1], 0x54);
    runUs(500);
    assert.deepEqual([heard, spi(0xa0, 0)[1], chip.hazards.erratum1Risks], [[10, 12, 11], 0xa8, 0]);
  });

  it("aborts a waiting frame, but not one on the wire", () => {
    const { spi, read, heard, runUs, start, load } = setUp();
    start();
    [0, 1].forEach((buffer) => load(buffer, 10 + buffer));
    spi(0x83);
    runUs(10);
    [0x30, 0x40].forEach((at) => spi(0x05, at, 0x08, 0));
    assert.deepEqual([read(0x30), read(0x40)], [0, 0x08]);
    runUs(500);
    assert.deepEqual([heard, read(0x2c), read(0x40)], [[11], 0x08, 0]);
  });

  it("tries once in one-shot mode", () => {
    const { spi, read, other, heard, runUs, start, load } = setUp({ requestToSof: "none" });
    start(undefined, 0x08);
    load(0, 10);
    spi(0x81);
    other.send(1, 0, 0, 0);
    runUs(500);
    assert.deepEqual([heard, read(0x30), read(0x2c) & 0x04], [[], 0x60, 0]);
  });

  it("holds a change of mode back behind an unacknowledged frame until ABAT", () => {
    const { chip, spi, read, write, runUs, start, load } = setUp();
    start();
    chip.connected = false;
    load(0, 10);
    spi(0x81);
    write(0x0f, 0x80);
    runUs(5000);
    assert.deepEqual([0x0e, 0x1c, 0x2d, 0x30, 0x2c].map(read), [0, 128, 0x15, 0x18, 0xa0]);
    write(0x0f, 0x90);
    runUs(200);
    assert.deepEqual([0x0e, 0x1c, 0x30].map(read), [0x80, 0, 0x50]);
  });

  for (const txreqSurvivesBusOff of [true, false]) {
    it(`goes bus-off and comes back by itself (txreqSurvivesBusOff ${txreqSurvivesBusOff})`, () => {
      const { bus, spi, read, heard, runUs, start, load } = setUp({ txreqSurvivesBusOff });
      start();
      bus.corrupt(32);
      load(0, 10);
      spi(0x81);
      for (let i = 0; i < 1000 && bus.errorFrames < 32; i++) runUs(10);
      assert.equal(read(0x2d), 0x35);
      runUs(1500);
      assert.deepEqual([read(0x2d), heard], [0, txreqSurvivesBusOff ? [10] : []]);
    });
  }

  it("sends a frame once when its cable is mended in mid-attempt", () => {
    const { chip, spi, heard, runUs, start, load } = setUp();
    start();
    chip.connected = false;
    load(0, 10);
    spi(0x81);
    runUs(20);
    chip.connected = true;
    runUs(500);
    assert.deepEqual(heard, [10]);
  });

  it("sends on a TXnRTS edge only in request mode", () => {
    const { chip, write, heard, runUs, start, load } = setUp();
    start(() => write(0x0d, 0x02));
    for (const buffer of [0, 1]) {
      load(buffer, 10 + buffer);
      chip.pulseRts(buffer, 100);
    }
    runUs(500);
    assert.deepEqual(heard, [11]);
  });

  it("loops back off the bus, listens without acknowledging, and wakes in listen-only mode", () => {
    const { bus, spi, read, write, other, heard, runUs, start, load, arrive } = setUp();
    start(() => write(0x2b, 0x40), 0x40);
    load(0, 16);
    spi(0x81);
    runUs(200);
    assert.deepEqual([heard, spi(0x90, 0)[1]], [[], 2]);
    write(0x0f, 0x20);
    arrive(8);
    assert.deepEqual([read(0x0e) >> 5, read(0x2c) & 0x43], [3, 0x40]);
    bus.acknowledge = "nodes";
    arrive(8);
    assert.equal(other.queued, 1);
  });

  it("drives the RXnBF and SOF pins", () => {
    const { chip, write, start, arrive } = setUp();
    const pulses = [];
    chip.controller.onSof = (atNs) => pulses.push(atNs);
    start(() => write(0x0c, 0x05) && write(0x28, 0x81), 0x04);
    assert.deepEqual([chip.bufferPinLow(0), chip.bufferPinLow(1)], [false, undefined]);
    arrive(1);
    assert.deepEqual([chip.bufferPinLow(0), pulses], [true, [750]]);
  });

  for (const [lateNs, hits] of [
    [30, 1],
    [100, 0],
  ]) {
    it(`erratum 1: a higher buffer requested ${lateNs} ns after a lower one is committed`, () => {
      const { clock, chip, spi, heard, runUs, start, load } = setUp();
      start();
      [0, 1].forEach((buffer) => load(buffer, 10 + buffer));
      spi(0x81);
      clock.after(lateNs, () => spi(0x82));
      runUs(500);
      assert.deepEqual([chip.hazards.erratum1Hits, heard.includes(11)], [hits, hits === 0]);
    });
  }

  it("erratum 2: repeats a frame while chip select stays low after a write of TXREQ", () => {
    const { chip, heard, runUs, start, load } = setUp();
    start();
    load(0, 10);
    [0x02, 0x30, 0x08].forEach((byte) => chip.exchange(byte));
    runUs(60);
    chip.deselect();
    runUs(500);
    assert.deepEqual([heard, chip.hazards.erratum2Risks, chip.hazards.erratum2Hits], [[10, 10], 1, 1]);
  });

  it("can be absent, or have a broken INT line", () => {
    const { chip, read } = setUp();
    chip.spiFault = "low";
    assert.equal(read(0x0f), 0);
    chip.spiFault = "high";
    assert.equal(read(0x0f), 0xff);
    chip.interruptFault = "stuckLow";
    assert.equal(chip.interruptLow(), true);
  });
});
