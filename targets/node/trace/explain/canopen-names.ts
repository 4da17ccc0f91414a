// What the network file knows of nodes, objects and PDOs.
import { dirname } from "node:path";
import { idWord, packWord } from "../../../../src/base/frame.js";
import type { SdoType } from "../../../../src/canopen/api.js";
import { decodeValue } from "../../../../src/canopen/sdo-values.js";
import { DataType, isReal, isSigned, typeBits } from "../../../../src/canopen/wire/data-types.js";
import { Index } from "../../../../src/canopen/wire/objects.js";
import { BitField } from "../../../../src/image/bit-field.js";
import { withCoding } from "../../../../src/image/coded-field.js";
import { describe } from "../../compiler/canopen-device/device.js";
import { type Address, formatAddress } from "../../compiler/canopen/dictionary.js";
import { pdoName, type PdoSlot } from "../../compiler/canopen/model.js";
import { typeName } from "../../compiler/canopen/values.js";
import type { Network, NetworkDevice, NetworkSignal } from "../../compiler/network.js";
import type { DescribedObject } from "../../eds/description.js";
import { count, nodeLabel } from "./explanation.js";
import { type FrameSignal, hexBytes, quoted, realText, unsignedText } from "./values.js";

export interface KnownPdo {
  readonly nodeId: number;
  readonly name: string;
  readonly signals: FrameSignal[];
}

/** The parts of the section's report, in either role, that say where the PDOs are. */
interface CanopenReport {
  readonly nodeId: number;
  readonly role?: "device";
  readonly eds?: string;
  readonly devices?: readonly { nodeId: number; pdos: (PdoSlot & { canId: number; extended: boolean })[] }[];
  readonly pdos?: readonly { name: string; cobId: number }[];
}

const STANDARD_NAMES: Readonly<Record<number, string | undefined>> = {
  0x1000: "Device type",
  0x1001: "Error register",
  0x1003: "Error history",
  0x1005: "COB-ID SYNC",
  0x1006: "Communication cycle period",
  0x1008: "Device name",
  0x1009: "Hardware version",
  0x100a: "Software version",
  0x100c: "Guard time",
  0x100d: "Life time factor",
  0x1010: "Store parameters",
  0x1011: "Restore default parameters",
  0x1014: "COB-ID EMCY",
  0x1016: "Consumer heartbeat time",
  0x1017: "Producer heartbeat time",
  0x1018: "Identity",
};

const PDO_OBJECTS = ["RPDO # parameters", "RPDO # mapping", "TPDO # parameters", "TPDO # mapping"];
const NAME_AND_VERSIONS = [0x1008, 0x1009, 0x100a];

function standardName(index: number): string | undefined {
  const offset = index - Index.RpdoCommunication;
  const pdoObject: string | undefined = PDO_OBJECTS[Math.floor(offset / Index.PdoCount)];
  return STANDARD_NAMES[index] ?? pdoObject?.replace("#", String((offset % Index.PdoCount) + 1));
}

function frameSignal({ id, name, bitOffset, bits, scaled, ...signal }: NetworkSignal): FrameSignal {
  const { type, scale = 1, offset = 0 } = { ...signal, ...scaled };
  const kind = type[0] === "r" ? "real" : type[0] === "i" ? "signed" : "unsigned";
  const scratch = new DataView(new ArrayBuffer(8));
  const coding = { bigEndian: false, scale, offset, lowest: -Infinity, highest: Infinity };
  const field = withCoding(new BitField(bitOffset, bits, kind, scratch), coding, scratch);
  return { name: name || id, field, bytes: Math.ceil((bitOffset + bits) / 8), realBits: field.bits };
}

const wordOf = (id: number, extended: boolean): number => idWord({ id, extended, remote: false });

export class CanopenNames {
  private readonly pdos = new Map<number, KnownPdo>();
  private readonly devices = new Map<number, NetworkDevice>();

  constructor(network: Network | undefined) {
    const report = network?.sections.canopen?.data as CanopenReport | undefined;
    if (!network || !report) return;
    const description = report.role && describe(report.eds, report.nodeId, dirname(network.path));
    for (const device of [{ name: "board", nodeId: report.nodeId, description }, ...network.devices])
      this.devices.set(device.nodeId, device);
    for (const { nodeId, pdos } of report.devices ?? []) {
      for (const pdo of pdos)
        this.pdos.set(wordOf(pdo.canId, pdo.extended), { nodeId, name: pdoName(pdo), signals: [] });
    }
    for (const { name, cobId } of report.pdos ?? [])
      this.pdos.set(cobId, { nodeId: report.nodeId, name, signals: [] });
    for (const signal of network.signals) {
      const signals =
        signal.unmapped || signal.frameless || signal.partOf
          ? undefined
          : this.pdos.get(wordOf(signal.canId, signal.extended))?.signals;
      // A frame that one device sends and another receives is listed for both.
      if (signals?.every(({ field }) => field.offset !== signal.bitOffset)) signals.push(frameSignal(signal));
    }
    for (const { signals } of this.pdos.values()) signals.sort((a, b) => a.field.offset - b.field.offset);
  }

  pdo(id: number, extended: boolean): KnownPdo | undefined {
    return this.pdos.get(wordOf(id, extended));
  }

  node(nodeId: number): string {
    return nodeLabel("node", nodeId, this.devices.get(nodeId)?.name);
  }

  object(nodeId: number, address: Address): string {
    const object = this.find(nodeId, address);
    const name = object
      ? [object.parentName, object.name].filter(Boolean).join(".")
      : standardName(address.index);
    return name ? `${formatAddress(address)} ${name}` : formatAddress(address);
  }

  /** `padded` says that the sender gave no size, so that there may be more bytes than the type has. */
  value(nodeId: number, address: Address, bytes: Uint8Array, padded: boolean): string {
    const type =
      this.find(nodeId, address)?.type ??
      (NAME_AND_VERSIONS.includes(address.index) ? DataType.VisibleString : 0);
    if (type === DataType.VisibleString) return quoted(decodeValue("vs", bytes));
    const size = Math.ceil(typeBits(type) / 8);
    const name = typeName(type);
    if (name && size > 0 && (padded ? bytes.length >= size : bytes.length === size)) {
      const value = decodeValue(name as SdoType, bytes) as number | bigint | boolean;
      if (isReal(type)) return realText(Number(value), 8 * size);
      return isSigned(type) || typeof value === "boolean" ? String(value) : unsignedText(value, size);
    }
    if (type === 0 && bytes.length > 0 && bytes.length <= 4)
      return unsignedText(packWord(bytes, 0) >>> 0, bytes.length);
    return `${count(bytes.length, "byte")} ${hexBytes(bytes)}`.trimEnd();
  }

  private find(nodeId: number, { index, sub }: Address): DescribedObject | undefined {
    return this.devices.get(nodeId)?.description?.find(index, sub);
  }
}
