import assert from "node:assert/strict";
import { formatFrame } from "../../src/base/frame.js";
import { Core } from "../../src/block/core.js";
import { Rec, Ring, Setup, Status } from "../../src/block/layout.js";
import { BYTES } from "../../targets/node/host/bytes.js";
import { runningMachine } from "../machine.js";
import { recordFrames, startNetwork } from "../network.js";

function recorded({ controller: { recorder } }) {
  return Array.from({ length: recorder.end - recorder.first }, (_, i) => recorder.read(recorder.first + i));
}

const traced = (sim) => sim.log.flatMap((line) => /^ +\d+\.\d{6} [rt]x (\S+)/.exec(line)?.[1] ?? []);

describe("the flight recorder", () => {
  it("keeps the 512 frames round a lost node as the bus had them, with their times", async () => {
    const sim = await runningMachine();
    await sim.run("3s");
    sim.device(6).unplug();
    await sim.runUntil(() => sim.controller.node(6).state === "missing");
    const lostUs = sim.timeUs;
    await sim.run("2s");
    const { recorder } = sim.controller;
    assert.deepEqual([recorder.frozen, recorder.cause.reason], [true, "io (node 6): no heartbeat"]);

    const frames = recorded(sim);
    const afterUs = frames.at(-1).uptimeUs - lostUs;
    assert.ok(afterUs > 80_000 && afterUs < 101_000, String(afterUs));
    const onBus = sim.frames.filter(({ endNs }) => endNs / 1000 <= frames.at(-1).uptimeUs).slice(-512);
    assert.deepEqual(
      frames.map(formatFrame),
      onBus.map(({ text }) => text),
    );
    frames.forEach(({ uptimeUs, sent, id }, i) => {
      assert.ok(Math.abs(uptimeUs - onBus[i].endNs / 1000) < 100);
      assert.equal(sent, [0x000, 0x080, 0x205, 0x206, 0x77f].includes(id));
    });
  });

  it("still has what led to an emergency on a full bus", async () => {
    const sim = await startNetwork("bitrate: 1M\ncanopen: {}");
    for (let n = 0; n < 2000; n++) sim.send(n === 1000 ? "085#1023" : "400#");
    await sim.run("200ms");
    const place = recorded(sim).findIndex(({ id }) => id === 0x85);
    assert.ok(place > 360 && place < 500, String(place));
    assert.equal(sim.controller.recorder.cause.reason, "emergency 0x2310 of node 5");
  });

  for (const [reason, cause] of [
    [/^bus-off$/, (sim) => sim.bench.bus.corrupt(32, ({ id }) => id === 0x80)],
    [/dead-man/, (sim) => sim.stall("150ms")],
  ]) {
    it(`freezes on ${reason.source}, and keeps that first cause`, async () => {
      const sim = await runningMachine();
      cause(sim);
      await sim.run("500ms");
      sim.send("085#1023");
      await sim.run("200ms");
      assert.ok(sim.controller.recorder.frozen);
      assert.match(sim.controller.recorder.cause.reason, reason);
    });
  }

  it("freezes in the device role when the master falls silent", async () => {
    const sim = await startNetwork("bitrate: 500k\ncanopen: {role: device, nodeId: 4}");
    await sim.run("20ms");
    for (const frame of ["604#2316100132007F00", "77F#05"]) {
      sim.send(frame);
      await sim.run("20ms");
    }
    assert.equal(sim.controller.recorder.cause, undefined);
    await sim.run("200ms");
    assert.match(await sim.command("recorder"), /frozen 0 s ago: a node that we watch is silent/);
  });

  it("goes on through a boot, a reset on command, an error that has gone, and faults that it is not armed for", async () => {
    const sim = await runningMachine();
    sim.send("085#0000");
    await sim.command("5 reset node");
    await sim.run("500ms");
    assert.equal(await sim.command("recorder arm bus-off halt"), "OK");
    sim.send("085#1023");
    await sim.run("200ms");
    assert.match(await sim.command("recorder"), /frames, freezes on bus-off, halt$/);
    assert.match(await sim.command("recorder arm lost"), /^ERROR:101 #'lost' is not one of node-lost/);
  });

  it("starts a new recording when it is armed again, so that none has a gap", async () => {
    const sim = await runningMachine();
    await sim.command("recorder freeze");
    await sim.run("100ms");
    assert.match(await sim.command("trace"), /^ERROR:102 #the recorder is frozen/);
    sim.controller.recorder.arm();
    sim.frames.length = 0;
    await sim.run("55ms");
    assert.deepEqual(
      recorded(sim).map(formatFrame),
      sim.frames.map(({ text }) => text),
    );
  });

  it("finds its frames and their times hours later, and after the pump's position has wrapped", () => {
    const plan = {
      inputs: 0,
      staged: 0,
      replies: 0,
      entries: 0,
      ranges: 0,
      bitrate: 1e6,
      ringCapacities: [1, 1, 1, 1, 512],
    };
    const { words, timers, recorder } = new Core(
      plan,
      { allocate: (count) => new Int32Array(count) },
      BYTES,
      0,
    );
    let [nowUs, count] = [0, 0];
    const passMinutes = (minutes, framesPerMinute) => {
      for (; minutes > 0; minutes--) {
        words[Status.Position + Ring.Recorder] = count += framesPerMinute;
        timers.run((timers.nowUs = (nowUs += 60e6) | 0));
      }
    };
    passMinutes(100, 50_000_001);
    const at = words[Setup.RingAt + Ring.Recorder] + ((count - 1) % 513) * Rec.Words;
    [words[at + Rec.Id], words[at + Rec.TimeUs]] = [0x123, nowUs - 5];
    recorder.freeze("now");
    passMinutes(200, 0);
    const { id, uptimeUs } = recorder.read(recorder.end - 1);
    assert.deepEqual([recorder.end, id, uptimeUs], [5_000_000_100, 0x123, 6e9 - 5]);
    assert.deepEqual([recorder.read(count), recorder.read(count - 513)], [undefined, undefined]);
  });
});

describe("trace", () => {
  const FRAMES = [
    "000#0105",
    "000#0106",
    "080#",
    "085#0000",
    "185#01",
    "206#02",
    "585#00",
    "705#05",
    "7E5#04",
    "00000185#R",
  ];

  it("shows the frames that its filter lets through, until it is switched off", async () => {
    const sim = await startNetwork("bitrate: 500k");
    for (const [filter, expected] of [
      ["", FRAMES],
      ["node 5", ["000#0105", "085#0000", "185#01", "585#00", "705#05"]],
      ["0x185 0x700-0x7ff", ["185#01", "705#05", "7E5#04", "00000185#R"]],
      ["node 5 node 6 PDO", ["185#01", "206#02"]],
      ["rx not nmt sync emcy pdo heartbeat", ["585#00", "7E5#04", "00000185#R"]],
      ["tx", []],
      ["off", []],
    ]) {
      assert.equal(await sim.command(`trace ${filter}`), "OK");
      const before = traced(sim).length;
      for (const frame of FRAMES) sim.send(frame);
      await sim.run("200ms");
      assert.deepEqual(traced(sim).slice(before), expected, filter);
    }
    for (const filter of ["pdos", "not", "node 128", "5-1", "1-2-3", "1F0"])
      assert.match(await sim.command(`trace ${filter}`), /^ERROR:101/, filter);
  });

  it("counts each frame that it has no time for, and costs the log nothing", async () => {
    const sim = await startNetwork("bitrate: 1M");
    await sim.command("trace");
    const frames = recordFrames(sim);
    for (let n = 0; n < 3000; n++) sim.send("123#01");
    await sim.run("6s");
    const skipped = sim.log.reduce(
      (sum, line) => sum + Number(/^trace: (\d+) frames skipped/.exec(line)?.[1] ?? 0),
      0,
    );
    assert.ok(skipped > 0);
    assert.equal(skipped + traced(sim).length, frames.length);
    assert.match(await sim.command("status"), /; console: 0 log lines dropped/);
  });

  it("says when a fault has frozen the recorder, and goes on with it", async () => {
    const sim = await runningMachine();
    await sim.command("trace emcy");
    sim.send("085#1023");
    await sim.run("200ms");
    assert.match(sim.log.at(-2), / rx 085#1023 +EMCY, node 5$/);
    assert.match(sim.log.at(-1), /^trace: paused/);
    await sim.command("recorder arm");
    await sim.run("5ms");
    sim.send("085#0000");
    await sim.run("100ms");
    assert.deepEqual(traced(sim), ["085#1023", "085#0000"]);
  });
});
