// One run: a network that a seed has generated, and storm after storm upon it.
import { join } from "node:path";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import type { EngineFactory } from "../../targets/node/host/engine.js";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { Bench } from "../../targets/node/sim/bench.js";
import { prepareXsEngine } from "../../targets/xs/engine.js";
import { EXAMPLE_NETWORK } from "../network.js";
import { createApp } from "./app/app.js";
import { Ask, type Probe, XS_MARK } from "./app/probe.js";
import { watchHealth } from "./checks/health.js";
import { watchMemory } from "./checks/memory.js";
import { Dice } from "./dice.js";
import { commonFaults, powerFaults } from "./faults.js";
import { Operator } from "./operator.js";
import { canopenDevice } from "./scenarios/canopen-device.js";
import { canopenMaster } from "./scenarios/canopen-master.js";
import { cansyncMaster, cansyncSlave } from "./scenarios/cansync.js";
import { j1939 } from "./scenarios/j1939.js";
import { layer2 } from "./scenarios/layer2.js";
import { longSilence } from "./scenarios/long-silence.js";
import { MODBUS, PROFIBUS } from "./scenarios/plc-links.js";
import { plc } from "./scenarios/plc.js";
import { ms, type Scenario } from "./scenarios/scenario.js";
import { Storms } from "./storm.js";
import { MS, Violation, World } from "./world.js";

/** A seed picks one by its remainder. */
const SCENARIOS: readonly (readonly [string, Scenario])[] = [
  ["CANopen master", canopenMaster],
  ["CANopen device", canopenDevice],
  ["CANsync slave", cansyncSlave],
  ["CANsync master", cansyncMaster],
  ["Layer 2", layer2],
  ["J1939", j1939],
  ["Modbus RTU", plc(MODBUS)],
  ["PROFIBUS DP", plc(PROFIBUS)],
];

/** Hours of simulated time are dear, so few seeds have them. */
const SILENT_EVERY = 201;
const QUIET_PACE = 40;

/** The time that docs/soak.md states. */
const RECOVERY_NS = 5000 * MS;
/** The network must stay operational for this long. */
const STEADY_NS = 100 * MS;
const POLL_NS = 10 * MS;

export interface RunOptions {
  readonly engine: "node" | "xs";
  readonly storms: number;
  readonly trace?: (line: string) => void;
}

export interface RunResult {
  readonly seed: number;
  readonly scenario: string;
  readonly counts: Record<string, number>;
  readonly recoveriesMs: number[];
  simulatedS: number;
  failure?: { invariant: string; message: string };
}

let xsEngine: Promise<EngineFactory> | undefined;

function generalKeys(dice: Dice, deadManMs: number) {
  const queue = () => dice.pick([16, 40, 400]);
  return {
    bitrate: dice.pick(["250k", "500k", "1M"]),
    deadMan: ms(deadManMs),
    queues: { receive: queue(), transmit: queue(), lose: dice.pick(["newest", "oldest"]) },
    safeState: {
      restartDelay: ms(dice.pick([20, 50, 250])),
      devices: dice.pick(["pre-operational", "stopped"]),
    },
  };
}

function answerProbesOfXs(world: World) {
  const uart = world.board.console;
  const write = uart.write.bind(uart);
  uart.write = (bytes, start, length) => {
    const words = new Int32Array(bytes.buffer, bytes.byteOffset, 6);
    if (length !== words.byteLength || words[0] !== XS_MARK) return write(bytes, start, length);
    return world.probe(words[1], words[2], words[3], words[4], words[5]);
  };
}

/** Returns how long the network took. */
async function recover(world: World) {
  world.calmNs = world.nowNs;
  world.note("calm");
  for (let upNs = world.nowNs; ;) {
    await world.bench.runner.run(POLL_NS);
    const lacking = [...world.signsOfLife].flatMap(([name, holds]) => (holds() ? [] : [name]));
    if (lacking.length > 0) upNs = world.nowNs + POLL_NS;
    if (world.nowNs - upNs >= STEADY_NS) return upNs - world.calmNs;
    if (upNs - world.calmNs > RECOVERY_NS)
      world.fail(
        "recovery",
        `${RECOVERY_NS / 1e9} s after the last fault there is no sign of ${lacking.join(", ")}`,
      );
  }
}

export async function run(seed: number, options: RunOptions): Promise<RunResult> {
  const [scenario, generate] =
    seed % SILENT_EVERY === SILENT_EVERY - 1
      ? ["long silence", longSilence]
      : SCENARIOS[seed % SCENARIOS.length];
  const result: RunResult = { seed, scenario, counts: {}, recoveriesMs: [], simulatedS: 0 };
  const count = (what: string) => void (result.counts[what] = (result.counts[what] ?? 0) + 1);
  const dice = new Dice(new Dice(seed).word());
  const deadManMs = dice.pick([30, 100]);
  const setup = generate(dice);
  const [pace, stormCount] = setup.quiet ? [QUIET_PACE, 1] : [1, options.storms];
  const keys = { ...generalKeys(dice, deadManMs), ...setup.network };
  options.trace?.(JSON.stringify(keys));
  const compile = (recorder: number) =>
    compileNetworkText(JSON.stringify({ ...keys, recorder }), EXAMPLE_NETWORK);
  const network = compile(64);

  // The clock passes 2^31 or 2^32 microseconds at some time in the run.
  const wrapUs = dice.below(options.storms * 600_000);
  const probe: Probe = (...values) => world.probe(...values);
  const appFile = join(PACKAGE_ROOT, "hosttest/soak/app/on-xs.ts");
  const bench = await Bench.create(network, {
    seed,
    board: { startUs: dice.pick([2 ** 31, 2 ** 32]) - wrapUs },
    ...(options.engine === "xs"
      ? { engine: await (xsEngine ??= prepareXsEngine({ appFile })) }
      : { app: createApp(probe) }),
  });
  const world = new World(bench, dice, pace, count, options.trace);
  if (options.engine === "xs") answerProbesOfXs(world);
  world.clock.after(wrapUs * 1000, () => count("fault: the clock wraps"));
  const plan = JSON.stringify({ ...setup.plan, tickMs: 7 * pace });
  world.on(Ask.Plan, (place) => plan.charCodeAt(place));
  world.on(Ask.Wrap, () => {
    const wrap = dice.pick([0, -1, 0x7fffffff]);
    if (wrap) count("fault: the counters wrap");
    return wrap;
  });

  const losesPower = dice.chance(0.3);
  const operator = new Operator(
    world,
    setup.questions,
    losesPower ? [network.config, compile(65).config] : [],
  );
  void operator.keepAsking(() => dice.time(10, 100) * pace);
  watchHealth(world, deadManMs * MS);
  const checkMemory = watchMemory(world);
  const faults = setup.populate(world);
  if (!setup.quiet)
    faults.push(
      ...commonFaults(world, operator, deadManMs),
      ...(losesPower ? powerFaults(world, operator) : []),
    );
  const storms = new Storms(world, faults);

  try {
    await bench.powerOn();
    await recover(world);
    for (let storm = 0; storm < stormCount; storm++) {
      void storms.blow();
      while (!storms.over) await bench.runner.run(POLL_NS);
      result.recoveriesMs.push((await recover(world)) / MS);
      if (storm % 4 === 0 || storm === stormCount - 1) checkMemory();
    }
    await bench.runner.run(0);
  } catch (error) {
    result.failure =
      error instanceof Violation
        ? { invariant: error.invariant, message: error.message }
        : { invariant: "exception", message: (error as Error).stack ?? String(error) };
  }
  result.simulatedS = world.nowNs / 1e9;
  bench.close();
  return result;
}
