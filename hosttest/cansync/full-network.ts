// A master and 32 slaves, one of them a second firmware, with every window full and every frame at its longest.
import assert from "node:assert/strict";
import { ConsoleUser } from "../../src/ports/serial.js";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import { NodeEngine } from "../../targets/node/host/node-engine.js";
import { Board } from "../../targets/node/sim/board/board.js";
import { CPU_COSTS, instructionsNs } from "../../targets/node/sim/board/cpu-costs.js";
import { startNetwork } from "../network.js";
import { FULL, networkText } from "./rig.js";

const WINDOWS = ["response", "reference 1", "actual 1", "reference 2", "actual 2", "command"];
const WINDOW_OF = { 0x580: 0, 0x100: 1, 0x300: 2, 0x180: 3, 0x380: 4, 0x500: 5, 0x000: 5 };

/** From the manual's overview, in µs: the cycle, then when each window ends. */
export const DEADLINES = {
  "1M": [1000, 210, 350, 520, 650, 820, 950],
  "500k": [2000, 460, 730, 1060, 1320, 1630, 1890],
  "250k": [4000, 900, 1430, 2100, 2620, 3290, 3810],
  "125k": [8000, 1920, 3020, 4310, 5350, 6640, 7680],
};

/** Instructions per cycle without jobs, rounded up from the benchmark's `cansync` workload. */
const MEASURED = { slave: 49_000, master: 86_000 };

/** The simulator's usual cost of a cycle is CANopen's. With this one it charges no less than MEASURED. */
export const COSTS = { noticeInstructions: 22_000 };

export const OURS = 31;
const PARAMETERS = [{ number: 100, bits: 32 }];

/** Counts the frames of each window from the next edge on, and keeps the least time that one has left. */
export function watchWindows({ bus, syncWire }, bitrate) {
  const [cycleUs, ...endsUs] = DEADLINES[bitrate];
  const windows = WINDOWS.map((name) => ({ name, frames: 0, slackUs: Infinity }));
  const watch = { windows, cycles: -1, jitterUs: 0, outOfOrder: 0, busy: 0, assertOnTime };
  let [edgeNs, last] = [NaN, -1];
  syncWire.onFallingEdge((atNs) => {
    if (watch.cycles++ >= 0)
      watch.jitterUs = Math.max(watch.jitterUs, Math.abs((atNs - edgeNs) / 1000 - cycleUs));
    [edgeNs, last] = [atNs, -1];
  });
  bus.onFrame(({ id, data0 }, _startNs, endNs) => {
    if (watch.cycles < 0) return;
    const place = WINDOW_OF[id & 0x780];
    const window = windows[place];
    window.frames++;
    window.slackUs = Math.min(window.slackUs, endsUs[place] - (endNs - edgeNs) / 1000);
    if (place <= last) watch.outOfOrder++;
    if (place === 0 && data0 & 0x40) watch.busy++;
    last = place;
  });

  /** The cycle under way may have had some of its frames. */
  function assertOnTime(cycles) {
    assert.ok(watch.cycles >= cycles, `only ${watch.cycles} cycles`);
    assert.equal(watch.outOfOrder, 0);
    for (const { name, slackUs } of windows) assert.ok(slackUs >= 0, `${name} is ${-slackUs} us late`);
    for (const { name, frames } of windows.slice(1, 5)) {
      assert.ok(frames >= watch.cycles, `${name} is missing in ${watch.cycles - frames} cycles`);
    }
  }
  return watch;
}

function followReferences(controller) {
  const pairs = [0, 4].map((n) => [controller.input(`ref${n}`), controller.output(`act${n}`)]);
  controller.onCycle(() => pairs.forEach(([input, output]) => output.write(input.read())));
}

export async function startFullNetwork(bitrate) {
  const common = { reference: FULL, statusParameter: 301 };
  const slaves = Array.from({ length: 32 }, (_, number) => ({
    number,
    actual: FULL,
    parameters: PARAMETERS,
  }));
  const sim = await startNetwork(networkText({ role: "master", ...common, slaves }, { bitrate }), {
    board: { costs: COSTS },
  });
  const { clock, bus, syncWire, cansyncNodes } = sim.bench;
  bus.worstStuffing = true;
  cansyncNodes[OURS].unplug();
  const settings = { role: "slave", number: OURS, ...common, actual: FULL, parameters: PARAMETERS };
  const { board, config } = compileNetworkText(networkText(settings, { bitrate }), "slave.yaml");
  const engine = (hardware, bytes) => new NodeEngine(hardware, bytes, followReferences);
  // Its clock wraps after two seconds.
  const own = {
    config,
    engine,
    consoleUser: ConsoleUser.Program,
    costs: COSTS,
    startUs: 2 ** 31 - 2_000_000,
  };
  const slaveBoard = new Board({ ...board, ...own, clock, bus, syncWire });
  slaveBoard.powerOn();

  const { controller } = sim;
  const master = controller.cansync("master");
  const outputs = ["ref0", "ref4"].map((name) => controller.output(name));
  let count = 0;
  controller.onCycle((cycles) => {
    count += cycles;
    for (const output of outputs) output.write(count);
  });
  await sim.runUntil(() => [...master.slaves()].every(({ state }) => state === "operational"));
  await sim.runUntil(() => master.state === "running");
  await sim.run("50ms");
  const slaveController = slaveBoard.engine.controller;
  return Object.assign(sim, { master, slaveBoard, slaveController, count: () => count });
}

/** Keeps the command channel busy: writes a double word and reads it back, in turn at our slave and at another. */
export function keepAsking({ master, controller }) {
  const jobs = { done: 0, failures: [] };
  const next = () => {
    const slave = master.slave(jobs.done & 1 ? OURS : (jobs.done >> 1) % 32);
    const value = jobs.done;
    slave.startWrite(100, 32, value, (error) => error && jobs.failures.push(error));
    slave.startRead(100, (error, read) => {
      if (error || read !== value) jobs.failures.push(error ?? `${read} for ${value}`);
      if (++jobs.done % 8 === 0) controller.output(`${slave.name}.control`).write(value & 0xffff);
      next();
    });
  };
  next();
  return jobs;
}

/** Our slave answers one frame in every cycle, and the other in its turn; halfway, the frames change places. */
export async function runFullNetwork(bitrate, cycles) {
  const sim = await startFullNetwork(bitrate);
  try {
    const { master, controller, slaveController, bench } = sim;
    const half = `${(cycles / 2 + 1) * DEADLINES[bitrate][0]}us`;
    const watch = watchWindows(bench, bitrate);
    const boards = { master: bench.board, slave: sim.slaveBoard };
    const before = Object.values(boards).map((board) => board.statistics.engineNs);
    await sim.run(`${100 * DEADLINES[bitrate][0]}us`);
    Object.entries(boards).forEach(([role, board], i) => {
      const chargedNs = (board.statistics.engineNs - before[i]) / 100;
      assert.ok(
        chargedNs >= instructionsNs(CPU_COSTS, MEASURED[role]),
        `the ${role} is charged ${chargedNs} ns`,
      );
    });

    const jobs = keepAsking(sim);
    for (const frame of [1, 2]) {
      master.poll(frame, OURS);
      master.poll(3 - frame, "all");
      await sim.run(half);
      const echo = controller.input(`${OURS}.act${4 * frame - 4}`);
      assert.ok(!echo.stale && sim.count() - echo.read() <= 6, "our slave does not follow");
    }
    watch.assertOnTime(cycles);
    assert.deepEqual(jobs.failures, []);
    assert.ok(jobs.done > cycles / 12, `only ${jobs.done} pairs of jobs`);
    assert.equal(bench.bus.errorFrames, 0);
    assert.deepEqual(master.counts, { malformedFrames: 0, unansweredJobs: 0 });
    const slave = slaveController.cansync("slave");
    assert.deepEqual([slave.state, slave.wire, slave.counts.missedReferences], ["running", "locked", 0]);
    for (const each of [controller, slaveController]) {
      assert.deepEqual(Object.values(each.status().lost).filter(Boolean), []);
    }
    return watch;
  } finally {
    sim.slaveBoard.close();
    sim.close();
  }
}
