// The device description that a DP master's configuration tool reads, in GSD revision 2.
import { basename } from "node:path";
import { BYTES } from "../../host/bytes.js";
import { hex } from "../../../../src/base/text.js";
import { Config } from "../../../../src/config/config.js";
import { Table } from "../../../../src/config/format.js";
import { ProfibusSetting } from "../../../../src/config/plc-tables.js";
import { configurationData } from "../../../../src/plc/links/profibus/configuration.js";
import { DIAGNOSIS_BYTES } from "../../../../src/plc/links/profibus/diagnosis.js";
import { maxTsdrBits, Timing } from "../../../../src/plc/links/profibus/timing.js";
import { UserError } from "../../user-error.js";
import type { Network } from "../network.js";
import { profibusDp, slotTimeBits } from "./profibus.js";
import { plcData } from "./report.js";

const LONGEST_TEXT = 32;
const GATEWAY_FAMILY = 9;
const INTERVAL_UNIT_US = 100;

/** The format has no escapes, and parsers take `;`, `\` and `#` for syntax even between quotes. */
function text(value: string): string {
  const plain = value
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .replace(/[^A-Za-z0-9 .:()_-]/gu, "_");
  return `"${plain.slice(0, LONGEST_TEXT)}"`;
}

/** Throws where the network's link is not PROFIBUS. `version` is Canductor's. */
export function gsdFile(network: Network, version: string): string {
  if (!network.sections.plc || plcData(network).link !== profibusDp.name) {
    throw new UserError(
      `${network.path}: there is no PROFIBUS link; add one, as in plc: {link: profibus-dp, address: 3}`,
    );
  }
  const { baud, inputBytes, outputBytes, nodes, intervalUs = Timing.LeastIntervalUs } = plcData(network);
  const ident = new Config(network.config, BYTES).table(Table.Profibus).get(0, ProfibusSetting.Ident);
  const rate = baud / 1000;
  const identifiers = [...configurationData(inputBytes, outputBytes)].map((byte) => `0x${hex(byte, 2)}`);
  const lines = [
    "; Written by canductor gsd. Write it again whenever the image or the link changes.",
    "; This slave is not certified.",
    `; The master needs max Tsdr ${maxTsdrBits(baud)} and a slot time of ${slotTimeBits(baud)} bit times or more.`,
    "#Profibus_DP",
    "GSD_Revision = 2",
    'Vendor_Name = "Canductor"',
    `Model_Name = ${text(`Canductor ${basename(network.path).replace(/\.(ya?ml|json)$/i, "")}`)}`,
    `Revision = ${text(version)}`,
    `Ident_Number = 0x${hex(ident, 4)}`,
    "Protocol_Ident = 0",
    "Station_Type = 0",
    "FMS_supp = 0",
    'Hardware_Release = "ESP32"',
    `Software_Release = ${text(version)}`,
    `${rate}_supp = 1`,
    `MaxTsdr_${rate} = ${maxTsdrBits(baud)}`,
    "Redundancy = 0",
    "Repeater_Ctrl_Sig = 0",
    "24V_Pins = 0",
    "Freeze_Mode_supp = 1",
    "Sync_Mode_supp = 1",
    "Auto_Baud_supp = 0",
    "Set_Slave_Add_supp = 0",
    "Fail_Safe = 1",
    `Slave_Family = ${GATEWAY_FAMILY}`,
    "User_Prm_Data_Len = 0",
    `Min_Slave_Intervall = ${intervalUs / INTERVAL_UNIT_US}`,
    "Modular_Station = 0",
    `Max_Diag_Data_Len = ${DIAGNOSIS_BYTES}`,
    ...nodes.map(
      ({ number, name }) => `Unit_Diag_Bit(${number}) = ${text(`Node ${number} failed: ${name}`)}`,
    ),
    `Module = "${inputBytes} bytes in, ${outputBytes} bytes out" ${identifiers.join(",")}`,
    "EndModule",
  ];
  return lines.map((line) => `${line}\r\n`).join("");
}
