// An axis that the drive helper keeps turning, with no `safe` key in the file, and that may lose its node number.
import { Ask, Tell } from "../app/probe.js";
import { JobWatch } from "../checks/jobs.js";
import { judgeOutputs } from "../checks/safe-values.js";
import type { Dice } from "../dice.js";
import { HEAVY } from "../faults.js";
import { MS } from "../world.js";
import { DEVICE_TYPE } from "./canopen-master.js";
import { ms, type Setup } from "./scenario.js";

/** Bits 0 to 3 of the controlword: CiA 402's command "enable operation". */
const ENABLE_OPERATION = 0xf;

export function drive(dice: Dice): Setup {
  const nodeId = dice.between(1, 20);
  const axis = {
    name: "axis",
    nodeId,
    eds: "drive.eds",
    mandatory: dice.chance(0.5),
    heartbeat: "50ms",
    tpdo: { 1: { type: 1, map: ["6041:00", "6064:00"] } },
    rpdo: { 1: { type: dice.pick([1, 255]), map: ["6040:00", "60FF:00"] } },
  };
  const setup: Setup = {
    network: { canopen: { sync: ms(dice.pick([5, 10])), sdoTimeout: "50ms", devices: [axis] } },
    plan: { inputs: [], outputs: [], drive: "axis", judged: [{ id: "axis.6040:00", node: nodeId }] },
    questions: [[`${nodeId} read 0x1000 0 u32`, new RegExp(`^${DEVICE_TYPE}$`)]],
    populate(world, person) {
      const [device] = world.bench.devices;
      const get = (index: number, sub = 0) => Number(device.get(index, sub));
      device.unconfigure();
      setup.plan.lss = { nodeId, address: [get(0x1018, 1), get(0x1018, 2), get(0x1018, 3), get(0x1018, 4)] };
      world.peers.push(device);
      person.useNmt([axis]);
      person.useBus(true);
      const isOn = () => (get(0x6040) & ENABLE_OPERATION) === ENABLE_OPERATION && world.liedNs < lastOffNs;
      // A babbling node may have written the controlword.
      let lastOffNs = 0;
      world.every(
        2 * MS,
        () => (get(0x6040) & ENABLE_OPERATION) !== ENABLE_OPERATION && (lastOffNs = world.nowNs),
      );
      judgeOutputs(world, [{ name: "the controlword", isOn }]);

      const moved = world.pulse("the axis turning", 50 * MS);
      let position = 0;
      world.every(10 * MS, () => position !== (position = get(0x6064)) && moved());
      const jobs = new JobWatch(world, "command of the drive helper or of LSS", false);
      world.on(Ask.Job, () => jobs.begin());
      world.on(Tell.Ended, (job, succeeded) => jobs.end(job, succeeded !== 0));
      return [
        {
          name: "device loses its number",
          ...HEAVY,
          needs: () => device,
          inject: () => device.unconfigure(),
        },
        {
          name: "emergency",
          ...HEAVY,
          inject: () => device.state === "operational" && device.emergency(0x2310),
        },
      ];
    },
  };
  return setup;
}
