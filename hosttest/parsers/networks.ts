// Good networks to damage: the examples, and what they leave out.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { J1939_DBC, MULTIPLEXED_DBC, saveDbc } from "../layer2/rig.js";
import { EXAMPLE_NETWORK } from "../network.js";

export const readExample = (path) => readFileSync(join(PACKAGE_ROOT, "examples", path), "utf8");

const example = (name) => parse(readExample(`${name}/network.yaml`));
const MODBUS = { link: "modbus-rtu", address: 3, baud: 921600 };
const layer2 = example("layer2");
Object.assign(layer2.layer2, { dbc: "../layer2/pack.dbc" });
layer2.layer2.scripts.run = readExample("layer2/run.txt");

const guarded = {
  name: "io",
  nodeId: 6,
  eds: "io.eds",
  mandatory: true,
  guarding: { time: "20ms", factor: 3 },
  tpdo: { 1: { type: 255, map: ["6000:01", "6000:02"] } },
  rpdo: { 1: { type: 255, map: ["6200:01", "6200:02"] } },
  signals: { "6200:01": { safe: 0 } },
};

/** Their paths are relative to NETWORK_PATH. */
export const NETWORKS = {
  master: example("plc"),
  guarding: { bitrate: "1M", canopen: { devices: [guarded] }, plc: { link: "profibus-dp", address: 8 } },
  device: { ...example("device"), plc: MODBUS },
  cansyncMaster: { ...example("cansync-master"), plc: MODBUS },
  cansyncSlave: example("cansync-slave"),
  layer2: { ...layer2, plc: MODBUS },
  j1939: { ...example("j1939"), plc: MODBUS },
  pages: {
    bitrate: "500k",
    layer2: {
      dbc: saveDbc(MULTIPLEXED_DBC + J1939_DBC),
      receive: [{ name: "Cells" }, { name: "EC1" }, { name: "engine", source: 0, troubleCodes: 2 }],
      transmit: [{ name: "out", message: "Cells", id: 7, period: "2ms", signals: { Inner: { safe: 0 } } }],
    },
  },
  window: {
    bitrate: "500k",
    layer2: {
      timers: [{ name: "tick", frame: "123#01", period: "5ms", echo: true }],
      filters: [
        { from: 0x1000, to: 0x2000 },
        { mask: 0xff00, code: 0xfe00 },
      ],
      window: { period: "10ms", begin: "1ms", end: "5ms" },
    },
  },
};
NETWORKS.master.plc.baud = MODBUS.baud;

export const NETWORK_PATH = EXAMPLE_NETWORK;

export const compiled = (name) => compileNetworkText(JSON.stringify(NETWORKS[name]), NETWORK_PATH);
