// Both roles of CANsync, against the simulator's other side.
import { CansyncObject, Kind, kindOf } from "../app/jobs.js";
import { ENABLED, hashText, mate } from "../app/probe.js";
import { InputWatch } from "../checks/inputs.js";
import { JobWatch } from "../checks/jobs.js";
import { OutputWatch } from "../checks/outputs.js";
import { type Judged, judgeOutputs, watchReceipt } from "../checks/safe-values.js";
import type { Dice } from "../dice.js";
import { type Fault, HEAVY, LIGHT } from "../faults.js";
import { MS, type World } from "../world.js";
import { FRESH_OR_STALE, type Setup } from "./scenario.js";

const enum CanId {
  Action = 0x010,
  Reference = 0x100,
  Actual = 0x300,
  Command = 0x500,
  Response = 0x580,
}

const MAPPING = { frame1: ["0L", "0H", "1L", "1H"] };
const SAFE_CONTROL = 6;
const CONSTANT = 1234;
const RATES = [
  ["1M", 1],
  ["500k", 2],
  ["250k", 4],
  ["250k", 4],
  ["125k", 8],
  ["125k", 8],
] as const;

const isReference = (id: number) => id >> 5 === CanId.Reference >> 5;
const parameters = [
  { number: CansyncObject.Constant, value: CONSTANT, access: "ro" },
  { number: CansyncObject.Variable, bits: 32 },
];

function wireFaults(world: World): Fault[] {
  const { syncWire } = world.bench;
  return [
    { name: "false edge on the SYNC wire", ...LIGHT, storms: 0.3, weight: 3, inject: () => syncWire.pulse() },
    {
      name: "SYNC wire held low",
      ...HEAVY,
      inject() {
        const durationNs = world.dice.time(0.5, 100);
        syncWire.pulse(durationNs);
        return world.wait(durationNs);
      },
    },
  ];
}

/** The master reads a parameter again and again. Any response but BUSY must have its value. */
function watchResponses(world: World, master, number: number) {
  const answered = world.pulse("a response to a job", 200 * MS);
  const read = {
    id: CanId.Command + number,
    length: 4,
    data0: 0x70 | (CansyncObject.Constant << 8),
    data1: 0,
  };
  /** When the commands came that may yet be answered. */
  let commands: number[] = [];
  world.every(20 * MS, () => master.commands.length === 0 && master.commands.push(read));
  world.onReceived.push(({ id }) => id === read.id && commands.push(world.nowNs));
  world.onSent.push(({ id, data0 }) => {
    if (id !== CanId.Response + number) return;
    world.count("check: jobs ended");
    commands = commands.filter((atNs) => world.nowNs - atNs < 2000 * MS);
    if (commands.shift() === undefined) world.fail("jobs", "a command gets a second response");
    if (data0 & 0x40) return;
    if (data0 >>> 16 === CONSTANT) answered();
    else if (world.nowNs - world.liedNs > 500 * MS)
      world.fail("jobs", "a read is answered with a wrong value");
  });
}

export function cansyncSlave(dice: Dice): Setup {
  const [bitrate, cycleMs] = dice.pick(RATES);
  const number = dice.below(32);
  const missLimit = dice.between(2, 6);
  const unreleased = dice.pick(["repeat", "omit"]);
  return {
    network: {
      bitrate,
      cansync: {
        role: "slave",
        number,
        reference: MAPPING,
        actual: MAPPING,
        hold: [0, 1],
        missLimit,
        unreleased,
        parameters,
        simulatedMaster: true,
      },
    },
    plan: { inputs: [["ref0", "ref1"]], outputs: [["act0", "act1"]] },
    questions: [["get ref0", FRESH_OR_STALE]],
    populate(world) {
      const [master] = world.bench.cansyncNodes;
      world.peers.push(master);
      world.bench.syncWire.onFallingEdge(() => (master.references[1] = mate(master.references[0])));
      InputWatch.ofApp(world, 0, { carries: isReference, maxAgeNs: (missLimit + 1) * cycleMs * MS });
      OutputWatch.ofApp(world, [{ carries: (id) => id === CanId.Actual + number, idle: [0, 0] }]);
      watchResponses(world, master, number);
      return wireFaults(world);
    },
  };
}

function judgeControl(world: World, slave): Judged {
  const carries = (word: number) => (frame) =>
    frame.id === CanId.Action && (frame.data0 >> slave.number) & 1 && frame.data1 === (1 | (word << 16));
  const receipt = watchReceipt(world, carries(SAFE_CONTROL));
  world.onWire((frame) => carries(ENABLED)(frame) && receipt.tookSetPoint());
  return {
    name: `the control word of ${slave.name}`,
    isOn: () => slave.control === ENABLED,
    excuse: receipt.excuse,
  };
}

export function cansyncMaster(dice: Dice): Setup {
  const [bitrate, cycleMs] = dice.pick(RATES);
  const first = dice.below(30);
  const targets = dice.pick([[first], [first], [first, first + 2]]);
  const missLimit = dice.between(2, 4);
  const memory = [{ address: CansyncObject.Memory, length: 64, access: "ro" }];
  const slaves = targets.map((number) => ({
    number,
    actual: MAPPING,
    mandatory: dice.chance(0.3),
    parameters,
    memory,
  }));
  const polled = dice.pick(targets);
  const unreleased = dice.pick(["repeat", "omit"]);
  return {
    network: {
      bitrate,
      cansync: {
        role: "master",
        reference: MAPPING,
        slaves,
        poll: { frame1: polled },
        missLimit,
        unreleased,
        timeout: "200ms",
        statusParameter: 301,
        safeControl: SAFE_CONTROL,
      },
    },
    plan: {
      inputs: [[`slave${polled}.act0`, `slave${polled}.act1`]],
      outputs: [["ref0", "ref1"]],
      jobs: "cansync",
      targets,
      controls: targets.map((slave) => `slave${slave}.control`),
      judged: targets.map((slave) => ({ id: `slave${slave}.control`, slave })),
    },
    questions: [[`get slave${polled}.act0`, FRESH_OR_STALE]],
    populate(world, person) {
      world.peers.push(...world.bench.cansyncNodes);
      judgeOutputs(
        world,
        world.bench.cansyncNodes.map((slave) => judgeControl(world, slave)),
      );
      person.useBus(false);
      InputWatch.ofApp(world, 0, {
        carries: (id) => id === CanId.Actual + polled,
        maxAgeNs: (missLimit + 1) * cycleMs * MS,
      });
      OutputWatch.ofApp(world, [{ carries: isReference, idle: [0, 0] }]);
      const writes = new Set<number>();
      world.onWire(
        ({ id, data0, data1 }) =>
          id >> 5 === CanId.Command >> 5 && writes.add((data0 >>> 16) | (data1 << 16)),
      );
      JobWatch.ofApp(world, "CANsync job", (job, result) => {
        if (kindOf(job) === Kind.Write) return writes.has(job);
        return result === (kindOf(job) === Kind.ReadShort ? CONSTANT : hashText(String(new Uint8Array(20))));
      });
      return wireFaults(world);
    },
  };
}
