// The benchmark's network: devices with 4 + 4 PDOs, each of two 32-bit signals.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { hex } from "../../src/base/text.js";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";

export const PDO_NUMBERS = [1, 2, 3, 4];
const INPUTS = 0x2000;
const OUTPUTS = 0x2100;
const U8 = 5;
const U16 = 6;
const U32 = 7;
const I32 = 4;

export const tpdoId = (nodeId: number, pdo: number) => 0x80 + 0x100 * pdo + nodeId;
export const rpdoId = (nodeId: number, pdo: number) => 0x100 + 0x100 * pdo + nodeId;
export const isTpdo = (id: number) => id > 0x180 && id < 0x500 && (id & 0x80) !== 0;
export const isHeartbeat = (id: number) => id > 0x700 && id < 0x780;
export const isSdoResponse = (id: number) => id > 0x580 && id < 0x600;

function deviceDescription() {
  const variable = (section, type, access, value, mappable = 0) =>
    `[${section}]\nParameterName=Object ${section}\nObjectType=7\nDataType=${type}\nAccessType=${access}\n` +
    `DefaultValue=${value}\nPDOMapping=${mappable}\n`;
  const record = (index, members, access = "rw", mappable = 0) =>
    `[${hex(index, 4)}]\nParameterName=Object ${hex(index, 4)}\nObjectType=9\nSubNumber=${members.length + 1}\n` +
    variable(`${hex(index, 4)}sub0`, U8, mappable ? "ro" : access, members.length) +
    members
      .map(([type, value], i) => variable(`${hex(index, 4)}sub${i + 1}`, type, access, value, mappable))
      .join("");
  const pair = (member) => [member(1), member(2)];
  const pdo = (communication, id, values, access) =>
    record(communication, [
      [U32, `$NODEID+${id}`],
      [U8, 255],
    ]) +
    record(
      communication + 0x200,
      pair((sub) => [U32, `0x${hex(values, 4)}${hex(sub, 2)}20`]),
    ) +
    record(
      values,
      pair(() => [I32, 0]),
      access,
      1,
    );
  return [
    "[DeviceInfo]\nProductName=Benchmark device\nBaudRate_250=1\nBaudRate_1000=1\nGranularity=8\nNrOfRXPDO=4\nNrOfTXPDO=4\n",
    variable("1000", U32, "ro", 0),
    variable("1001", U8, "ro", 0),
    variable("1005", U32, "rw", 0x80),
    record(0x1016, [[U32, 0]]),
    variable("1017", U16, "rw", 0),
    record(0x1018, [[U32, 0]], "ro"),
    ...PDO_NUMBERS.map((n) => pdo(0x1400 + n - 1, rpdoId(0, n), OUTPUTS + n, "rww")),
    ...PDO_NUMBERS.map((n) => pdo(0x1800 + n - 1, tpdoId(0, n), INPUTS + n, "ro")),
  ].join("");
}

/**
 * Devices `d1` to `dN`, with inputs such as `d1.2001:01` in TPDO 1 and outputs such as `d1.2104:02` in RPDO 4.
 * No bus could carry all 1,008 PDOs in a short cycle, so they are event-driven, but for the first of each kind
 * in the first `synchronous` devices.
 */
export function benchNetwork({
  devices = 126,
  synchronous = 0,
  sync = "10ms",
  heartbeat = "100ms",
  bitrate = "1M",
  plc,
} = {}) {
  const pdos = (values, nodeId) =>
    Object.fromEntries(
      PDO_NUMBERS.map((n) => [
        n,
        {
          type: n === 1 && nodeId <= synchronous ? 1 : 255,
          map: [1, 2].map((sub) => `${hex(values + n, 4)}:0${sub}`),
        },
      ]),
    );
  const list = Array.from({ length: devices }, (_, i) => ({
    name: `d${i + 1}`,
    nodeId: i + 1,
    eds: "device.eds",
    heartbeat,
    tpdo: pdos(INPUTS, i + 1),
    rpdo: pdos(OUTPUTS, i + 1),
  }));
  const folder = mkdtempSync(join(tmpdir(), "canductor-bench-"));
  try {
    writeFileSync(join(folder, "device.eds"), deviceDescription());
    const text = JSON.stringify({ bitrate, canopen: { sync, heartbeat, devices: list }, plc });
    return compileNetworkText(text, join(folder, "network.json"));
  } finally {
    rmSync(folder, { recursive: true });
  }
}
