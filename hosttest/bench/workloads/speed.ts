// Speed on Node by the wall clock. It takes the built package, as users do: tsx would not inline the const enums.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Bench } from "../../../dist/targets/node/sim/bench.js";
import { Simulation } from "../../../dist/targets/node/sim/simulation.js";
import { Rec, Ring, Route, Setup, Status } from "../../../src/block/layout.js";
import { Ready } from "../../../src/ports/ports.js";
import { cached } from "../../../targets/xs/cache.js";
import { EXAMPLE_NETWORK } from "../../network.js";
import { budgeted } from "../figures.js";
import { benchNetwork, tpdoId } from "../network.js";

const RIVAL = "canopen@6.2.1";
const DEVICES = 126;
const ROUNDS = 5;
const BATCHES = 4000;
const SIMULATED_S = 20;

/** Both stacks get batches of one PDO per device. The best round counts: the others were disturbed, or cold. */
function bestRate(fill: (value: number) => void, drain: () => void, received: () => number) {
  let bestMs = Infinity;
  for (let round = 0, value = 0; round < ROUNDS; round++) {
    let spentMs = 0;
    for (let batch = 0; batch < BATCHES; batch++) {
      fill(++value);
      const startMs = performance.now();
      drain();
      spentMs += performance.now() - startMs;
    }
    bestMs = Math.min(bestMs, spentMs);
  }
  const batches = ROUNDS * BATCHES;
  assert.equal(received(), (DEVICES * batches * (batches + 1)) / 2);
  return (1000 * DEVICES * BATCHES) / bestMs;
}

async function ourRate() {
  const total = { sum: 0 };
  const app = (controller) => {
    const add = (value) => void (total.sum += value);
    for (const node of controller.nodes()) controller.input(`${node.name}.2001:01`).onReceive(add);
  };
  const bench = await Bench.create(benchNetwork(), { app });
  await bench.powerOn();
  assert.ok(
    await bench.runner.run(30e9, () => bench.devices.every((device) => device.state === "operational")),
  );
  await bench.runner.run(50e6);

  // From here on time stands still, and this stands in for the pump.
  const { words, engine, nowUs } = bench.board;
  const records = words[Setup.RingCapacity + Ring.Receive] + 1;
  const fill = (value) => {
    for (let nodeId = 1; nodeId <= DEVICES; nodeId++) {
      const at =
        words[Setup.RingAt + Ring.Receive] + (words[Status.Position + Ring.Receive]++ % records) * Rec.Words;
      words[at + Rec.Id] = tpdoId(nodeId, 1);
      words[at + Rec.Info] =
        (words[words[Setup.RoutesAt] + tpdoId(nodeId, 1)] & (-1 << Route.HandlerShift)) | 8;
      words[at + Rec.TimeUs] = nowUs;
      words[at + Rec.Data0] = value;
    }
  };
  const drain = () => {
    while (engine.step(nowUs, Ready.Pump) === nowUs);
  };
  const rate = bestRate(fill, drain, () => total.sum);
  bench.close();
  return rate;
}

async function rivalRate() {
  // Its native CRC is for block transfers only, so nothing needs to be built.
  const folder = await cached("npm-canopen", [RIVAL], async (prefix) => {
    execFileSync("npm", [
      "install",
      "--prefix",
      prefix,
      "--ignore-scripts",
      "--no-audit",
      "--no-fund",
      RIVAL,
    ]);
  });
  const require = createRequire(join(folder, "node_modules/canopen/source/"));
  const eds = new (require("./eds").Eds)();
  const frames = Array.from({ length: DEVICES }, (_, i) => ({ id: tpdoId(i + 1, 1), data: Buffer.alloc(8) }));
  for (const [i, { id }] of frames.entries()) {
    const dataObjects = [0x2000 + 2 * i, 0x2001 + 2 * i].map((index) =>
      eds.addEntry(index, { parameterName: `Object ${index}`, dataType: "INTEGER32", defaultValue: 0 }),
    );
    eds.addReceivePdo({ cobId: id, transmissionType: 254, dataObjects });
  }
  const pdo = new (require("./protocol/pdo").Pdo)(eds);
  const total = { sum: 0 };
  pdo.on("pdo", ({ dataObjects }) => (total.sum += dataObjects[0].value));
  pdo.start();
  return bestRate(
    (value) => frames.forEach(({ data }) => data.writeInt32LE(value)),
    () => frames.forEach((frame) => pdo.receive(frame)),
    () => total.sum,
  );
}

async function simulatorSpeed(engine) {
  const sim = await Simulation.start(EXAMPLE_NETWORK, { engine });
  await sim.run("5s");
  const startMs = performance.now();
  await sim.run(`${SIMULATED_S}s`);
  const speed = (1000 * SIMULATED_S) / (performance.now() - startMs);
  assert.equal(await sim.command("state 5"), "operational");
  sim.close();
  return speed;
}

export async function run() {
  const ours = await ourRate();
  const rival = await rivalRate();
  const timed = (key, what, value, least?) => ({ key, what, value, least, timed: true });
  return [
    budgeted("nodeSpeedRatio", ours / rival),
    timed("nodePdosPerSecond", "from ring to handler on Node", ours),
    timed("rivalPdosPerSecond", `the same for npm ${RIVAL}`, rival),
    timed("simulatorSpeed", "the example network, over real time", await simulatorSpeed("node"), 10),
    timed("simulatorSpeedXs", "the same on XS", await simulatorSpeed("xs")),
  ];
}
