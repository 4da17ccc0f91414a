// The CANopen master as a PLC's gateway. The PLC owns all the signals, and runs SDO jobs through their window.
import { PlcClient } from "../../plc/client.js";
import { mate, Tell } from "../app/probe.js";
import { InputWatch } from "../checks/inputs.js";
import { JobWatch } from "../checks/jobs.js";
import { OutputWatch } from "../checks/outputs.js";
import type { Dice } from "../dice.js";
import { type Fault, HEAVY, LIGHT } from "../faults.js";
import type { Person } from "../person.js";
import { MS, type World } from "../world.js";
import {
  addDevices,
  DEVICE_TYPE,
  generateCanopen,
  INPUTS,
  judgeDevices,
  judgedOf,
  OUTPUTS,
} from "./canopen-master.js";
import { Line, type Link, WATCHDOG_MS } from "./plc-links.js";
import { ms, type Setup } from "./scenario.js";

const OPERATIONAL = 2;
const STOPPED = "the PLC is stopped";
/** The watchdog's timer waits while the engine works off a full receive ring. */
const BACKLOG_MS = 40;

const enum Job {
  Start = 0x80,
  Completed = 0x20,
  Failed = 0x10,
}

/** Returns what the PLC's program does about the SDO window after each exchange. */
function useSdoWindow(world: World, image: PlcClient, nodeId: number) {
  const jobs = new JobWatch(world, "job of the SDO window");
  let job = 0;
  const end = () => {
    job = 0;
    image.set({ "sdo.control": 0 });
  };
  world.on(Tell.Started, end);
  return () => {
    const status = image.get("sdo.status");
    if (job === 0 && status === 0) {
      job = jobs.begin();
      image.set({ "sdo.control": Job.Start, "sdo.node": nodeId, "sdo.index": 0x1000 });
    } else if (job !== 0 && status & Job.Completed) {
      jobs.end(job, !(status & Job.Failed), () => image.get("sdo.read") === DEVICE_TYPE);
      end();
    }
  };
}

function playPlc(world: World, person: Person, link: Link, devices): Fault[] {
  const { dice, board } = world;
  const image = new PlcClient(world.bench);
  const line = new Line(world);
  const exchange = link.open(world, line, image.inputs.length);
  const runWindow = useSdoWindow(world, image, devices[0].keys.nodeId);
  const watches = devices.map(({ keys, input, output, signals }) => ({
    input: new InputWatch(world, `input of ${keys.name}`, input),
    output: new OutputWatch(world, `output of ${keys.name}`, output),
    inputs: signals(INPUTS),
    outputs: signals(OUTPUTS),
  }));
  let stopNs = 0;
  judgeDevices(world);
  const ask = (wanted: number) => void image.set({ "master.control": wanted });
  for (const wanted of [0, 1, 3]) {
    const begin = () => (ask(wanted), true);
    person.halts.push({ name: "PLC's state 0, 1 or 3", begin, end: () => ask(OPERATIONAL) });
  }
  person.onMend.push(() => ask(OPERATIONAL));
  person.useBus(true);

  const cycle = async () => {
    for (const { output, outputs } of watches) {
      output.wrote(++output.serial);
      image.set({ [outputs[0]]: output.serial, [outputs[1]]: mate(output.serial) });
    }
    const beganNs = world.nowNs;
    const response = await exchange(image.outputs);
    if (!response) return;
    image.inputs = response;
    // Modbus cannot tell a late response from the one that it waits for.
    const shownNs = Math.min(beganNs, line.answeredNs);
    for (const { input, inputs } of watches)
      if (!image.get(`stale.${inputs[0]}`))
        input.shownFresh(image.get(inputs[0]), image.get(inputs[1]), shownNs);
    runWindow();
  };
  const rest = async () => {
    const [sinceNs, untilNs] = [world.nowNs, stopNs];
    while (world.nowNs < untilNs) {
      const late = world.nowNs - Math.max(sinceNs, world.stalledUntilNs) > (WATCHDOG_MS + BACKLOG_MS) * MS;
      for (const { output } of watches) if (late) output.ban(STOPPED, true);
      await world.wait(Math.min(5 * MS, untilNs - world.nowNs));
    }
    for (const { output } of watches) output.ban(STOPPED, false);
  };
  void (async () => {
    image.set({ "master.control": OPERATIONAL });
    for (;;) {
      await world.wait(2 * MS);
      await (world.nowNs < stopNs ? rest() : cycle());
    }
  })();

  return [
    {
      name: "PLC stops",
      ...HEAVY,
      storms: 0.3,
      inject() {
        const durationNs = dice.time(30, 400);
        stopNs = world.nowNs + durationNs;
        return world.wait(durationNs);
      },
    },
    {
      name: "noise on the PLC's line",
      ...LIGHT,
      weight: 3,
      async inject() {
        if (dice.chance(0.5)) {
          board.plc.transmit(dice.bytes(dice.between(1, dice.chance(0.03) ? 300 : 8)), {
            parityError: dice.chance(0.3),
          });
          return world.wait(board.plc.inputEndNs - world.nowNs);
        }
        const hit = await world.wait(30 * MS, (done) => (line.onSpoilt = done));
        line.onSpoilt = undefined;
        return hit ?? false;
      },
    },
  ];
}

export const plc =
  (link: Link) =>
  (dice: Dice): Setup => {
    const { canopen, devices } = generateCanopen(dice, 2);
    const windows = { emergency: false, devices: false, nodes: false };
    return {
      network: { canopen, plc: { ...link.keys, watchdog: ms(WATCHDOG_MS), windows } },
      plan: { inputs: [], outputs: [], judged: judgedOf(devices) },
      questions: [[`${devices[0].keys.nodeId} read 0x1000 0 u32`, new RegExp(`^${DEVICE_TYPE}$`)]],
      populate(world, person) {
        addDevices(world);
        return playPlc(world, person, link, devices);
      },
    };
  };
