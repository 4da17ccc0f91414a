// The CANopen master with one to three drives, each with a PDO both ways.
import { Kind, kindOf, targetOf } from "../app/jobs.js";
import { hashText, mate } from "../app/probe.js";
import { InputWatch } from "../checks/inputs.js";
import { JobWatch } from "../checks/jobs.js";
import { OutputWatch } from "../checks/outputs.js";
import { judgeOutputs } from "../checks/safe-values.js";
import type { Dice } from "../dice.js";
import { MS, type World } from "../world.js";
import { withRawFrames } from "./layer2.js";
import { FRESH_OR_STALE, ms, SAFE, type Setup } from "./scenario.js";

/** Of examples/machine/drive.eds. */
export const DEVICE_TYPE = 0x00020192;
export const INPUTS = ["6064:00", "606C:00"];
export const OUTPUTS = ["607A:00", "60FF:00"];

function generateDevice(dice: Dice, nodeId: number, syncMs: number) {
  const periodMs = dice.pick([20, 50]);
  const guarded = dice.chance(0.25);
  const tpdo = dice.pick([
    { type: 1 },
    { type: 2 },
    { type: 255, eventTimer: "20ms" },
    { type: 255, eventTimer: "0ms" },
  ]);
  const cyclicMs = tpdo.type === 255 ? parseInt(tpdo.eventTimer ?? "") : tpdo.type * syncMs;
  const supervision = {
    ids: [0x580 + nodeId, 0x700 + nodeId],
    timeoutNs: (guarded ? 4 : 2.5) * periodMs * MS,
  };
  return {
    keys: {
      name: `d${nodeId}`,
      nodeId,
      eds: "drive.eds",
      mandatory: dice.chance(0.3),
      ...(guarded ? { guarding: { time: ms(periodMs), factor: 3 } } : { heartbeat: ms(periodMs) }),
      identity: dice.chance(0.3) ? { deviceType: DEVICE_TYPE } : undefined,
      tpdo: { 1: { ...tpdo, inhibit: "0us", map: INPUTS } },
      rpdo: { 1: { type: dice.pick([0, 1, 255]), map: OUTPUTS } },
      signals: Object.fromEntries(OUTPUTS.map((object, i) => [object, { safe: SAFE[i] }])),
    },
    input: { carries: (id) => id === 0x180 + nodeId, maxAgeNs: 2.5 * cyclicMs * MS, supervision },
    output: { carries: (id) => id === 0x200 + nodeId, idle: SAFE, nodeId },
    signals: (objects: string[]) => objects.map((object) => `d${nodeId}.${object}`),
  };
}

export function generateCanopen(dice: Dice, mostDevices: number) {
  const syncMs = dice.pick([10, 20]);
  const first = dice.between(1, 20);
  const devices = Array.from({ length: dice.between(1, mostDevices) }, (_, i) =>
    generateDevice(dice, first + 2 * i, syncMs),
  );
  const canopen = {
    sync: ms(syncMs),
    heartbeat: ms(dice.pick([30, 100])),
    sdoTimeout: ms(dice.pick([20, 50])),
    devices: devices.map(({ keys }) => keys),
  };
  return { canopen, devices };
}

/** Makes the simulated devices peers, and moves their inputs. */
export function addDevices(world: World) {
  let serial = 0;
  for (const device of world.bench.devices) {
    world.peers.push(device);
    world.signsOfLife.set(`the state of ${device.name}`, () => device.state === "operational");
    world.every(10 * MS, () => {
      if (device.state !== "operational") return;
      device.set(0x6064, 0, ++serial);
      device.set(0x606c, 0, mate(serial));
    });
  }
}

export const judgedOf = (devices) =>
  devices.map(({ keys, signals }) => ({ id: signals(OUTPUTS)[0], node: keys.nodeId }));

/** An output is on while either of its objects holds what we have sent as a set-point. */
export function judgeDevices(world: World) {
  const judged = world.bench.devices.map((device) => {
    const sent = [new Set<number>(), new Set<number>()];
    world.onWire(({ id, length, data0, data1 }) => {
      // A stranger's short frame sets nothing, and its missing bytes would pass for the device's power-on value.
      if (id !== 0x200 + device.nodeId || length < 8 || data0 === SAFE[0]) return;
      sent[0].add(data0);
      sent[1].add(data1);
    });
    const isOn = () => [0x607a, 0x60ff].some((index, i) => sent[i].has(Number(device.get(index, 0))));
    return { name: `the output of ${device.name}`, isOn };
  });
  judgeOutputs(world, judged);
}

export function canopenMaster(dice: Dice): Setup {
  const { canopen, devices } = generateCanopen(dice, 3);
  for (const { keys } of devices) if (dice.chance(0.2)) Object.assign(keys, { rejoin: "manual" });
  const targets = devices.map(({ keys }) => keys.nodeId);
  const setup: Setup = {
    network: { canopen },
    plan: {
      inputs: devices.map(({ signals }) => signals(INPUTS)),
      outputs: devices.map(({ signals }) => signals(OUTPUTS)),
      jobs: "sdo",
      targets,
      judged: judgedOf(devices),
    },
    questions: [
      [`${targets[0]} read 0x1000 0 u32`, new RegExp(`^${DEVICE_TYPE}$`)],
      [`get d${targets[0]}.${INPUTS[0]}`, FRESH_OR_STALE],
    ],
    populate(world, person) {
      addDevices(world);
      judgeDevices(world);
      person.useNmt(canopen.devices);
      person.useBus(true);
      devices.forEach(({ input }, n) => InputWatch.ofApp(world, n, input));
      OutputWatch.ofApp(
        world,
        devices.map(({ output }) => output),
      );
      const writes = new Set<number>();
      world.onWire(
        ({ id, data0, data1 }) => id >> 7 === 0x600 >> 7 && data0 >> 8 === 0x6081 && writes.add(data1),
      );
      JobWatch.ofApp(world, "SDO transfer", (job, result) => {
        if (kindOf(job) === Kind.Write) return writes.has(job);
        if (kindOf(job) === Kind.ReadShort) return result === DEVICE_TYPE;
        return result === hashText(String(world.bench.device(targetOf(job, setup.plan)).get(0x1008, 0)));
      });
      return [];
    },
  };
  return dice.chance(0.4) ? withRawFrames(dice, setup) : setup;
}
