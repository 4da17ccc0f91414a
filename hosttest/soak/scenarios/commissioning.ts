// What goes wrong on a healthy bus, by how the network is put together or how long it has run.
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../../targets/node/package-root.js";
import { SimulatedDevice } from "../../../targets/node/sim/devices/simulated-device.js";
import { Tell } from "../app/probe.js";
import type { Dice } from "../dice.js";
import type { Fault } from "../faults.js";
import { frameText, MS } from "../world.js";
import { MODBUS } from "./plc-links.js";
import type { Scenario, Setup } from "./scenario.js";

const NOTHING = { inputs: [], outputs: [] };
const ANY_STATUS = ["config", /^/] as const;
const only = (name: string, inject: () => unknown): Fault[] => [{ name, storms: 1, weight: 1, inject }];

function twoDevicesWithOneNumber(): Setup {
  const io = { name: "io", nodeId: 6, eds: "io.eds", tpdo: { 1: { type: 1, map: ["6000:01"] } } };
  return {
    network: { canopen: { sync: "10ms", devices: [io] } },
    plan: NOTHING,
    questions: [ANY_STATUS],
    quiet: true,
    populate(world) {
      const { clock, bus, dice, bench } = world;
      const [first] = bench.devices;
      const second = new SimulatedDevice({ ...bench.network.devices[0], clock, bus, random: dice });
      second.unplug();
      world.signsOfLife.set("the device", () => first.state === "operational");
      return only("two devices with one number", async () => {
        second.plug();
        world.cyclePower();
        await world.wait(1000 * MS);
        if (first.state === "operational" && second.state === "operational")
          world.fail("stale", "two devices with one number are running");
        second.unplug();
      });
    },
  };
}

function plcNeverConnected(): Setup {
  const scripts = { run: "Send 123#01" };
  const receive = [{ name: "in", id: 0x181, signals: { a: { type: "u8" } } }];
  return {
    network: { layer2: { receive, scripts }, plc: MODBUS.keys },
    plan: NOTHING,
    questions: [ANY_STATUS],
    quiet: true,
    populate(world) {
      world.onWire((frame) => world.fail("outputs", `${frameText(frame)} goes out, and no PLC has ever run`));
      return only("no PLC", () => world.wait(1000 * MS));
    },
  };
}

/** The pump's count of cycles wraps after 49.7 days at 1 ms. Two starts in three put it just before that or 2^31. */
function everyNthCycle(dice: Dice): Setup {
  const type = dice.pick([3, 5, 7]);
  const io = { name: "io", nodeId: 6, eds: "io.eds", rpdo: { 1: { type, map: ["6200:01"] } } };
  return {
    network: { canopen: { sync: "5ms", devices: [io] } },
    plan: NOTHING,
    questions: [ANY_STATUS],
    quiet: true,
    populate(world) {
      let syncs: number | undefined;
      world.on(Tell.Started, () => (syncs = undefined));
      world.onWire(({ id }) => {
        if (id === 0x80 && syncs !== undefined) syncs++;
        if (id !== 0x206) return;
        if ((syncs ?? type) !== type)
          world.fail("outputs", `an RPDO of type ${type} comes after ${syncs} cycles`);
        syncs = 0;
      });
      return only("49.7 days of cycles", async () => {
        for (let start = 0; start < 8; start++) {
          world.cyclePower();
          await world.wait(1200 * MS);
        }
      });
    },
  };
}

function allDefaultsZero(): Setup {
  const eds = join(PACKAGE_ROOT, "hosttest/canopen/role/zero-defaults.eds");
  return {
    network: { canopen: { role: "device", nodeId: 4, eds } },
    plan: NOTHING,
    questions: [["4 read 0x1000 0 u32", /^0$/]],
    quiet: true,
    populate(world) {
      return only("a dictionary of zeros", () => world.wait(5000 * MS));
    },
  };
}

export const COMMISSIONING: readonly Scenario[] = [
  twoDevicesWithOneNumber,
  plcNeverConnected,
  everyNthCycle,
  allDefaultsZero,
];
