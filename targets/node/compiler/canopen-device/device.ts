import { hex } from "../../../../src/base/text.js";
import { Dictionary } from "../../../../src/canopen/device/dictionary.js";
import { LssId } from "../../../../src/canopen/lss/codes.js";
import { CobId, NodeId } from "../../../../src/canopen/wire/codes.js";
import { DataType } from "../../../../src/canopen/wire/data-types.js";
import {
  CobIdBit,
  idOf,
  Index,
  isMappingIndex,
  isPdoIndex,
  PdoSub,
} from "../../../../src/canopen/wire/objects.js";
import type { ConfigTable } from "../../../../src/config/config.js";
import { Role } from "../../../../src/config/dictionary-tables.js";
import { Table } from "../../../../src/config/format.js";
import type { DescribedObject, DeviceDescription } from "../../eds/description.js";
import { buildDictionaryTables, USUAL_ROOM } from "../../eds/dictionary-tables.js";
import { parseDescription, readDescription } from "../../eds/read.js";
import { locateFile } from "../../locate-file.js";
import { UserError } from "../../user-error.js";
import { formatId } from "../bus-plan.js";
import { columns } from "../columns.js";
import type { Location } from "../location.js";
import type { SectionReport } from "../network.js";
import type { Build } from "../section.js";
import { boardHeartbeat } from "../timing/canopen.js";
import { builtInEds, type Identity, networkVariableOffset, type OwnObjects } from "./built-in-eds.js";
import type { RoleInput } from "./schema.js";
import { addSignals } from "./signals.js";
import { bindVariables, ownObjects } from "./variable-objects.js";

/** The values are in RAM. */
const MOST_VALUE_BYTES = 32 * 1024;
const IDENTITY_KEYS = ["vendorId", "productCode", "revision", "serialNumber"] as const;

/** The section's part of `check --json`. */
export interface DeviceReport {
  readonly role: "device";
  readonly nodeId: number;
  /** Absent for the built-in dictionary. */
  readonly eds?: string;
  readonly identity: Identity;
  readonly heartbeatMs: number;
  readonly objects: number;
  /** Those that are valid by default. */
  readonly pdos: readonly { readonly name: string; readonly cobId: number; readonly type: number }[];
}

export function compileDevice(input: RoleInput, at: Location, build: Build): SectionReport {
  // The defaults of an unconfigured device are worked out for node 1, and moved when it gets its number.
  const nodeId = input.nodeId > NodeId.Highest ? 1 : input.nodeId;
  try {
    const variables = build.variables?.list ?? [];
    const own = ownObjects(input, variables, at);
    const description = describe(input.eds, nodeId, build.folder, own);
    if (input.eds !== undefined) bindVariables(variables, description.objects);
    const objects = withSettings(description.objects, input);
    const sharedOffset = input.eds === undefined ? networkVariableOffset : undefined;
    const tables = buildDictionaryTables({ ...description, objects }, nodeId, {
      ...USUAL_ROOM,
      sharedOffset,
    });
    const dictionary = new Dictionary(tables);
    if (dictionary.bytes.length > MOST_VALUE_BYTES)
      at.at("eds").error(
        `the values take ${dictionary.bytes.length} bytes of RAM; remove objects, down to ${MOST_VALUE_BYTES}`,
      );
    if (description.warnings.length > 0)
      at.at("eds").warn(`the EDS has ${description.warnings.length} flaws; \`canductor eds\` lists them`);
    if (dictionary.find(Index.ConsumerHeartbeat, 1) < 0 && dictionary.find(Index.GuardTime, 0) < 0)
      at.at("eds").warn(
        "the device cannot notice that its master is gone; add 1016h, or 100Ch and 100Dh, to the EDS",
      );

    copy(tables.objects, Table.Objects, build);
    copy(tables.defaults, Table.ObjectDefaults, build);
    copy(tables.limits, Table.ObjectLimits, build);
    copy(tables.perNode, Table.ObjectsPerNode, build);
    build.writer.add(Table.Role, {
      [Role.NodeId]: input.nodeId,
      [Role.DefaultsNodeId]: nodeId,
      [Role.SafeStops]: build.safeStateStops,
    });
    addSignals(dictionary, objects, build);
    const report = summarise(input, dictionary, objects);
    claimIdentifiers(report, dictionary, build);
    build.deviceHeartbeatUs = report.heartbeatMs * 1000;
    if (own) build.exportEds = () => builtInEds(report.identity, report.heartbeatMs, own);
    return { data: report, lines: () => reportLines(report) };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    at.at("eds").error(error.message);
    return { data: {}, lines: () => [] };
  }
}

export function describe(
  eds: string | undefined,
  nodeId: number,
  folder: string,
  own?: OwnObjects,
): DeviceDescription {
  if (eds === undefined)
    return parseDescription(builtInEds(undefined, 0, own), "the built-in dictionary", nodeId);
  return readDescription(locateFile(folder, eds), nodeId);
}

/** The network file's values replace the dictionary's, and bring their objects where it lacks them. */
function withSettings(
  described: readonly DescribedObject[],
  { identity, heartbeat }: RoleInput,
): DescribedObject[] {
  const objects = [...described];
  const set = (
    index: number,
    sub: number,
    type: DataType,
    access: "ro" | "rw",
    defaultValue: number,
  ): void => {
    const old = objects.findIndex((object) => object.index === index && object.sub === sub);
    objects[old < 0 ? objects.length : old] = {
      index,
      sub,
      type,
      access,
      defaultValue,
      name: "",
      mappable: false,
      line: 0,
    };
  };
  if (heartbeat !== undefined) set(Index.ProducerHeartbeat, 0, DataType.Unsigned16, "rw", heartbeat / 1000);
  IDENTITY_KEYS.forEach((key, i) => {
    if (identity[key] !== undefined) set(Index.Identity, i + 1, DataType.Unsigned32, "ro", identity[key]);
  });
  const subs = objects.filter(({ index }) => index === Index.Identity).map(({ sub }) => sub);
  if (Object.keys(identity).length > 0) set(Index.Identity, 0, DataType.Unsigned8, "ro", Math.max(...subs));
  return objects;
}

function copy({ words, rows, columns: width }: ConfigTable, table: Table, { writer }: Build): void {
  for (let row = 0; row < rows; row++) writer.add(table, [...words.subarray(row * width, (row + 1) * width)]);
}

function summarise(
  input: RoleInput,
  dictionary: Dictionary,
  objects: readonly DescribedObject[],
): DeviceReport {
  const pdos = objects
    .filter(({ index, sub }) => isPdoIndex(index) && !isMappingIndex(index) && sub === PdoSub.CobId)
    .filter(({ index }) => !(dictionary.get(index, PdoSub.CobId) & CobIdBit.Invalid))
    .filter(({ index }) => dictionary.get(index | Index.MappingBit, 0) > 0)
    .map(({ index }) => ({
      name: `${index < Index.TpdoCommunication ? "RPDO" : "TPDO"} ${(index % Index.MappingBit) + 1}`,
      cobId: idOf(dictionary.get(index, PdoSub.CobId)),
      type: dictionary.get(index, PdoSub.Type, 255),
    }));
  const [vendorId, productCode, revision, serialNumber] = [1, 2, 3, 4].map(
    (sub) => dictionary.get(Index.Identity, sub) >>> 0,
  );
  return {
    role: "device",
    nodeId: input.nodeId,
    eds: input.eds,
    identity: { vendorId, productCode, revision, serialNumber },
    heartbeatMs: dictionary.get(Index.ProducerHeartbeat, 0),
    objects: objects.length,
    pdos,
  };
}

function claimIdentifiers(
  { nodeId, pdos, heartbeatMs }: DeviceReport,
  dictionary: Dictionary,
  { bus }: Build,
): void {
  bus.claim(CobId.Nmt, "NMT");
  bus.claim(idOf(dictionary.get(Index.SyncCobId, 0, CobId.Sync)), "SYNC");
  for (const id of [LssId.Request, LssId.Response]) bus.claim(id, "LSS");
  bus.add("supervision", boardHeartbeat(Math.min(nodeId, NodeId.Highest), heartbeatMs * 1000));
  if (nodeId > NodeId.Highest) return;
  bus.claim(CobId.Emcy + nodeId, "the board's EMCY");
  bus.claim(CobId.ErrorControl + nodeId, "the board's heartbeat");
  for (const id of [CobId.SdoRequest, CobId.SdoResponse]) bus.claim(id + nodeId, "the board's SDO server");
  for (const { name, cobId } of pdos) bus.claim(cobId, `the board's ${name}`);
}

function reportLines({ nodeId, eds, identity, objects, pdos }: DeviceReport): string[] {
  const unconfigured = nodeId > NodeId.Highest;
  const address = IDENTITY_KEYS.map((key) => `0x${hex(identity[key], 8)}`).join(" ");
  return [
    `CANopen device, ${unconfigured ? "numbered by LSS; shown as node 1" : `node ${nodeId}`}`,
    ...columns([
      ["Dictionary", `${eds ?? "built in"}, ${objects} entries`],
      ["LSS address", address],
      ...pdos.map(({ name, cobId, type }) => [name, `${formatId(cobId)}, type ${type}`]),
    ]),
  ];
}
