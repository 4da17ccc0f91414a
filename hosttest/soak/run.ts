// One run: a network that a seed has generated, and storm after storm upon it.
import { join } from "node:path";
import { Drive } from "../../src/canopen/drive/drive.js";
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
import { commonFaults, consoleFaults, powerFaults } from "./faults.js";
import { Operator } from "./operator.js";
import { Person } from "./person.js";
import { adapter } from "./scenarios/adapter.js";
import { canopenDevice } from "./scenarios/canopen-device.js";
import { canopenMaster } from "./scenarios/canopen-master.js";
import { cansyncMaster, cansyncSlave } from "./scenarios/cansync.js";
import { COMMISSIONING } from "./scenarios/commissioning.js";
import { drive } from "./scenarios/drive.js";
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
  ["Drive and LSS", drive],
  ["Adapter", adapter],
];

/** Hours of simulated time are dear, so few seeds have them. */
const SILENT_EVERY = 201;
const QUIET_PACE = 40;
/** After each round of the scenarios comes one without storms. */
const COMMISSIONING_EVERY = SCENARIOS.length + 1;

/** The time that docs/soak.md states. */
const RECOVERY_NS = 5000 * MS;
/** The network must stay operational for this long. */
const STEADY_NS = 100 * MS;
const POLL_NS = 10 * MS;
const MEND_NS = 100 * MS;
/** On a healthy bus, from a command until the devices have confirmed their safe values. */
const HALT_NS = 400 * MS;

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

function generalKeys(dice: Dice, deadManMs: number, manual: boolean) {
  const queue = () => dice.pick([16, 40, 400]);
  return {
    bitrate: dice.pick(["250k", "500k", "1M"]),
    deadMan: ms(deadManMs),
    queues: { receive: queue(), transmit: queue(), lose: dice.pick(["newest", "oldest"]) },
    safeState: {
      ...(manual ? { restart: "manual" } : { restartDelay: ms(dice.pick([20, 50, 250])) }),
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

function lacking(signs: ReadonlyMap<string, (...values) => boolean>, ...values) {
  return [...signs].flatMap(([name, holds]) => (holds(...values) ? [] : [name]));
}

/** Before the person takes anything back: each output is driven again, or safe. */
async function settle(world: World, person: Person) {
  const sinceNs = world.nowNs;
  world.note("settling");
  for (
    let left;
    (left = lacking(world.signsOfSafety, sinceNs, person.offBus ? "reported" : "confirmed")).length > 0;
  ) {
    if (world.nowNs - sinceNs > RECOVERY_NS)
      world.fail(
        "safe",
        `${RECOVERY_NS / 1e9} s after the last fault there is no sign of ${left.join(", ")}`,
      );
    await world.bench.runner.run(POLL_NS);
  }
}

/** One command to a healthy network. Even one that leaves the bus must have made the outputs safe first. */
async function haltInPeace(world: World, person: Person) {
  const halt = world.dice.pick(person.halts);
  world.note(`in peace: ${halt.name}`);
  void Promise.resolve(halt.begin()).then((obeyed) => obeyed && world.count(`fault: ${halt.name}`));
  await world.bench.runner.run(HALT_NS);
  const left = lacking(world.signsOfSafety, 0, "safe");
  if (left.length > 0)
    world.fail("safe", `${halt.name}, on a healthy bus, does not lead to ${left.join(", ")}`);
  void halt.end();
}

/** Returns how long the network took. */
async function recover(world: World, person: Person) {
  world.calmNs = world.nowNs;
  world.note("calm");
  for (let upNs = world.nowNs, mendNs = 0; ;) {
    if (world.nowNs >= mendNs) {
      mendNs = world.nowNs + MEND_NS;
      person.mend();
    }
    await world.bench.runner.run(POLL_NS);
    const left = lacking(world.signsOfLife);
    if (left.length > 0) upNs = world.nowNs + POLL_NS;
    if (world.nowNs - upNs >= STEADY_NS) return upNs - world.calmNs;
    if (upNs - world.calmNs > RECOVERY_NS)
      world.fail(
        "recovery",
        `${RECOVERY_NS / 1e9} s after the last fault there is no sign of ${left.join(", ")}`,
      );
  }
}

function scenarioOf(seed: number): readonly [string, Scenario] {
  if (seed % SILENT_EVERY === SILENT_EVERY - 1) return ["long silence", longSilence];
  const round = Math.floor(seed / COMMISSIONING_EVERY);
  return (
    SCENARIOS[seed % COMMISSIONING_EVERY] ?? ["commissioning", COMMISSIONING[round % COMMISSIONING.length]]
  );
}

export async function run(seed: number, options: RunOptions): Promise<RunResult> {
  const [scenario, generate] = scenarioOf(seed);
  const result: RunResult = { seed, scenario, counts: {}, recoveriesMs: [], simulatedS: 0 };
  const count = (what: string) => void (result.counts[what] = (result.counts[what] ?? 0) + 1);
  const dice = new Dice(new Dice(seed).word());
  const deadManMs = dice.pick([30, 100]);
  const setup = generate(dice);
  const [pace, stormCount] = setup.quiet ? [QUIET_PACE, 1] : [1, options.storms];
  const manual = setup.plan.judged !== undefined && dice.chance(0.3);
  const keys = { ...generalKeys(dice, deadManMs, manual), ...setup.network };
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
      : { app: createApp(probe, Drive) }),
  });
  const world = new World(bench, dice, pace, count, options.trace);
  if (options.engine === "xs") answerProbesOfXs(world);
  world.clock.after(wrapUs * 1000, () => count("fault: the clock wraps"));
  world.on(Ask.Wrap, () => {
    const wrap = dice.pick([0, -1, 0x7fffffff]);
    if (wrap) count("fault: the counters wrap");
    return wrap;
  });

  const losesPower = dice.chance(0.3);
  const configs = losesPower ? [network.config, compile(65).config] : [];
  const operator = setup.questions.length > 0 ? new Operator(world, setup.questions, configs) : undefined;
  void operator?.keepAsking(() => dice.time(10, 100) * pace);
  const person = new Person(world, manual);
  watchHealth(world, deadManMs * MS, "canopen" in setup.network && !setup.plan.device);
  const checkMemory = watchMemory(world);
  const faults = setup.populate(world, person);
  const plan = JSON.stringify({ ...setup.plan, tickMs: 7 * pace });
  world.on(Ask.Plan, (place) => plan.charCodeAt(place));
  if (!setup.quiet) faults.push(...commonFaults(world, deadManMs), ...person.faults());
  if (!setup.quiet && operator)
    faults.push(...consoleFaults(world, operator), ...(losesPower ? powerFaults(world, operator) : []));
  const storms = new Storms(world, faults);

  try {
    await bench.powerOn();
    await recover(world, person);
    for (let storm = 0; storm < stormCount; storm++) {
      void storms.blow();
      while (!storms.over) await bench.runner.run(POLL_NS);
      await settle(world, person);
      result.recoveriesMs.push((await recover(world, person)) / MS);
      if (person.halts.length > 0 && dice.chance(0.25)) {
        await haltInPeace(world, person);
        await recover(world, person);
      }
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
