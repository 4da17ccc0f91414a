import assert from "node:assert/strict";
import { formatFrame, idWord, packWord, parseFrame, toFrame } from "../src/base/frame.js";
import { parseDescription } from "../targets/node/eds/read.js";
import { Bus } from "../targets/node/sim/bus/bus.js";
import { Station } from "../targets/node/sim/bus/station.js";
import { Clock } from "../targets/node/sim/clock.js";
import { SimulatedDevice } from "../targets/node/sim/devices/simulated-device.js";
import { Random } from "../targets/node/sim/random.js";

/** A description from lines of `index:sub type access default`, each with any further `Key=value`. */
export function describeDevice(lines) {
  const objects = lines.map((line) => line.split(" "));
  const sections = objects.map(([key, type, access, value, ...more]) => {
    const keys = [`DataType=${type}`, `AccessType=${access}`, `DefaultValue=${value}`, ...more];
    if (!more.includes("PDOMapping=0")) keys.push("PDOMapping=1");
    return [`[${key.replace(":", "sub")}]`, `ParameterName=${key}`, ...keys].join("\n");
  });
  const records = new Set(objects.filter(([key]) => key.includes(":")).map(([key]) => key.slice(0, 4)));
  const parents = [...records].map((index) => `[${index}]\nParameterName=${index}\nObjectType=9`);
  const head = "[DeviceInfo]\nVendorName=Test\n[DummyUsage]\nDummy0005=1";
  return parseDescription([head, ...parents, ...sections].join("\n"), "test.eds", 5);
}

const littleEndian = (value, size) =>
  Buffer.from(Int32Array.of(value).buffer, 0, size).toString("hex").toUpperCase();

/** One simulated device, node 5 unless told, that has booted; and a station that talks to it in cansend syntax. */
export class DeviceBench {
  clock = new Clock();
  heard = [];
  timesMs = [];

  constructor(options = {}) {
    const random = new Random(1);
    const bus = new Bus(this.clock, 1_000_000, random);
    this.station = new Station(bus, ({ id, length, data0, data1 }) => {
      this.heard.push(formatFrame(toFrame(id, length, data0, data1)));
      this.timesMs.push(this.clock.nowNs / 1e6);
    });
    this.device = new SimulatedDevice({
      clock: this.clock,
      bus,
      random,
      name: "unit",
      nodeId: 5,
      ...options,
    });
    this.atBoot = this.run(5);
  }

  /** Returns the frames that came in that time. */
  run(ms) {
    this.timesMs = [];
    this.clock.runUntil(this.clock.nowNs + ms * 1e6);
    return this.heard.splice(0);
  }

  send(text, ms = 1) {
    const frame = parseFrame(text);
    this.station.send(idWord(frame), frame.data.length, packWord(frame.data, 0), packWord(frame.data, 4));
    return this.run(ms);
  }

  expect(text, ...replies) {
    assert.deepEqual(this.send(text), replies, `after ${text}`);
  }

  /** An expedited download that must be confirmed, or aborted with `abort`. Returns the other frames that came. */
  write(index, sub, size, value, abort = 0) {
    const object = littleEndian(index | (sub << 16), 3);
    const frames = this.send(`605#${littleEndian(0x33 - 4 * size, 1)}${object}${littleEndian(value, 4)}`);
    const replies = frames.filter((frame) => frame.startsWith("585"));
    assert.deepEqual(replies, [`585#${abort ? 80 : 60}${object}${littleEndian(abort, 4)}`]);
    return frames.filter((frame) => !replies.includes(frame));
  }

  /** Remaps a PDO in the order of CiA 301. `parameters` has the 16-bit and 8-bit ones by sub-index. */
  map(index, cobId, type, entries, parameters = {}) {
    this.write(index, 1, 4, cobId | (1 << 31));
    this.write(index, 2, 1, type);
    for (const [sub, value] of Object.entries(parameters))
      this.write(index, Number(sub), sub === "6" ? 1 : 2, value);
    this.write(index + 0x200, 0, 1, 0);
    entries.forEach((entry, i) => this.write(index + 0x200, i + 1, 4, entry));
    this.write(index + 0x200, 0, 1, entries.length);
    this.write(index, 1, 4, cobId);
  }
}
