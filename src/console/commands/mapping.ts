import { packWord } from "../../base/frame.js";
import { frozen } from "../../base/frozen.js";
import { Id } from "../../base/id.js";
import { hex } from "../../base/text.js";
import type { CanopenNode, MappedObject, PdoMapping, SdoOptions } from "../../canopen/api.js";
import { parameterIndex } from "../../canopen/master/configured.js";
import { objectText, SdoError } from "../../canopen/sdo-error.js";
import { Abort, abortText } from "../../canopen/wire/abort-codes.js";
import { CobIdBit, idOf, Index, MapEntry, PdoSub } from "../../canopen/wire/objects.js";
import type { Command, Reply, Request } from "../command.js";
import { row } from "../views.js";
import { findNode } from "./nodes.js";

const enum Pdos {
  /** A device may lack one of these and still have later ones. */
  Predefined = 4,
  Most = 512,
}

const WIDTHS = frozen([8, 26, 26]);

type Read = (index: number, sub: number) => Promise<number>;
/** `off`, `absent`, or why it cannot be read. */
type Found = PdoMapping | string;

async function readObjects(read: Read, index: number): Promise<MappedObject[]> {
  const objects: MappedObject[] = [];
  const count = Math.min((await read(index, 0)) & 0xff, MapEntry.MostBits);
  for (let sub = 1, bitOffset = 0; sub <= count; sub++) {
    const entry = await read(index, sub);
    const bits = entry & MapEntry.BitsMask;
    if (entry >>> 16 > Index.LastDummy)
      objects.push({ index: entry >>> 16, sub: (entry >> 8) & 0xff, bitOffset, bits });
    bitOffset += bits;
  }
  return objects;
}

async function readPdo(read: Read, kind: PdoMapping["kind"], number: number): Promise<Found> {
  const index = parameterIndex(kind, number);
  let cobId: number | undefined;
  try {
    cobId = await read(index, PdoSub.CobId);
    if (cobId & CobIdBit.Invalid) return "off";
    const type = (await read(index, PdoSub.Type)) & 0xff;
    const objects = await readObjects(read, index | Index.MappingBit);
    const extended = (cobId & Id.Extended) !== 0;
    return objects.length === 0
      ? "off"
      : { kind, number, id: idOf(cobId) & Id.ExtendedMask, extended, type, objects };
  } catch (error) {
    if (!(error instanceof SdoError) || error.code === Abort.Timeout) throw error;
    return cobId === undefined ? "absent" : `${objectText(error.index, error.sub)}: ${abortText(error.code)}`;
  }
}

/** A column of one PDO. */
function cells(pdo: Found, typeKnown: boolean): string[] {
  if (typeof pdo === "string") return [pdo];
  return [
    `ID ${hex(pdo.id, pdo.extended ? 8 : 3)}${typeKnown ? `, type ${pdo.type}` : ""}`,
    ...pdo.objects.map(
      ({ index, sub, bitOffset, bits }) =>
        `${objectText(index, sub)} bits ${bitOffset}-${bitOffset + bits - 1}`,
    ),
  ];
}

function compare(name: string, wanted: PdoMapping | undefined, found: Found): string[] {
  const typeKnown = wanted?.type !== undefined;
  const left = cells(wanted ?? "off", typeKnown);
  const right = cells(found, true);
  const comparable = cells(found, typeKnown);
  return Array.from({ length: Math.max(left.length, right.length) }, (_, i) =>
    row(
      WIDTHS,
      i === 0 ? name : "",
      left[i] ?? "-",
      right[i] ?? "-",
      left[i] === comparable[i] ? "" : "differs",
    ),
  );
}

async function listMapping(
  node: CanopenNode,
  configured: readonly PdoMapping[],
  options: SdoOptions,
): Promise<string[]> {
  // As bytes, since some devices answer with a size other than the standard's.
  const read: Read = async (index, sub) => packWord(await node.read(index, sub, "bytes", options), 0);
  const lines = [row(WIDTHS, "PDO", "Configured", "In the device")];
  let differing = 0;
  for (const kind of ["TPDO", "RPDO"] as const) {
    const ours = configured.filter((pdo) => pdo.kind === kind);
    const last = ours.reduce((highest, pdo) => Math.max(highest, pdo.number), 0);
    for (let number = 1, more = true; number <= (more ? Pdos.Most : last); number++) {
      const wanted = ours.find((pdo) => pdo.number === number);
      const found = await readPdo(read, kind, number);
      more = number < Pdos.Predefined || found !== "absent";
      if (!wanted && (found === "off" || found === "absent")) continue;
      const rows = compare(`${kind} ${number}`, wanted, found);
      if (rows.some((line) => line.endsWith("differs"))) differing++;
      lines.push(...rows);
    }
  }
  lines.push(
    differing === 0
      ? "The device is as configured"
      : `${differing} PDO${differing > 1 ? "s differ" : " differs"}`,
  );
  return lines;
}

export const MAPPING_COMMANDS: readonly Command[] = frozen([
  {
    names: ["mapping"],
    usage: "mapping NODE",
    summary: "A device's PDOs beside the configured ones",
    async run(request: Request): Promise<Reply> {
      const node = findNode(request);
      const options = { timeoutMs: request.settings.sdoTimeoutMs };
      return { lines: await listMapping(node, request.controller.pdos(node.id), options) };
    },
  },
]);
