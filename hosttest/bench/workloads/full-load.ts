// 10 s of a 1 Mbit/s bus with no gap: PDOs for the process image, between the heartbeats of 126 devices,
// while a cycle handler runs.
import assert from "node:assert/strict";
import { Status } from "../../../src/block/layout.js";
import { CPU_COSTS, instructionsNs } from "../../../targets/node/sim/board/cpu-costs.js";
import { Alarm } from "../../../targets/node/sim/clock.js";
import { budgeted } from "../figures.js";
import { benchNetwork, rpdoId, tpdoId } from "../network.js";
import { Rig } from "../rig.js";
import { isPump, isStep, total } from "../visits.js";

const DURATION_MS = 10_000;
const INTERMISSION_NS = 3000;
const LOSSES = [Status.LostRingFull, Status.LostTooShort, Status.Unrouted];

export async function run(options) {
  const rig = await Rig.record(benchNetwork({ synchronous: 1 }), "cyclic", options);
  await rig.boot();
  const { board, bus, clock, station } = rig;
  // Each PDO comes just too late for the arbitration after the last, or no heartbeat would ever win one.
  let count = 0;
  const next = new Alarm(() => station.send(tpdoId(1 + (count % 126), 1 + (count % 4)), 8, ++count, ~count));
  station.onSent = () => clock.set(next, clock.nowNs + INTERMISSION_NS + 1);
  const sample = () => ({
    ...board.statistics,
    frames: bus.frames,
    busyNs: bus.busyNs,
    handled: board.words[Status.Received] + board.words[Status.Sent],
    dropped: LOSSES.reduce((sum, word) => sum + board.words[word], 0),
  });

  const outputs = new Set();
  bus.onFrame(({ id, data0 }) => id === rpdoId(1, 1) && outputs.add(data0));
  await rig.runUntilQuiet();
  const before = sample();
  next.action();
  const visits = await rig.visitsOf(() => rig.run(DURATION_MS));
  const loaded = sample();
  station.onSent = undefined;
  await rig.runUntilQuiet();
  const after = sample();
  await rig.finish();

  const percent = (ns) => ns / DURATION_MS / 1e4;
  assert.ok(percent(loaded.busyNs - before.busyNs) > 99.9);
  assert.ok(outputs.size > 0.99 * (DURATION_MS / 10), `the handler has run in ${outputs.size} cycles only`);
  const growth = (key) => after[key] - before[key];
  const share = (key, what, ns) => ({ key, what: `full bus: ${what}`, value: percent(ns) });
  const cpuNs = (matches) => instructionsNs(CPU_COSTS, total(visits.filter(matches)));
  rig.showProfile({ "full load": visits.filter(isStep) });
  return [
    budgeted("lostFrames", growth("frames") - growth("handled") + growth("dropped")),
    {
      key: "framesPerSecond",
      what: "full bus: frames",
      value: ((loaded.frames - before.frames) * 1000) / DURATION_MS,
    },
    share("engineCorePercent", "the engine's share of its core", cpuNs(isStep)),
    share("pumpCorePercent", "the pump's instructions' share of its core", cpuNs(isPump)),
    share("spiPercent", "the pump's waiting for SPI", loaded.spiNs - before.spiNs),
  ];
}
