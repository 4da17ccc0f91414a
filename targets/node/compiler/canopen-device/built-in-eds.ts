// The built-in dictionary. Its EDS is the only definition: the board's tables are compiled from this text.
import { hex } from "../../../../src/base/text.js";
import { LSS_BITRATES } from "../../../../src/canopen/lss/codes.js";
import { CobId } from "../../../../src/canopen/wire/codes.js";
import { DataType } from "../../../../src/canopen/wire/data-types.js";
import { CobIdBit, Index } from "../../../../src/canopen/wire/objects.js";
import { array, type EdsObject, edsText, type Members, record, variable } from "./eds-text.js";

const [U8, U16, U32] = [DataType.Unsigned8, DataType.Unsigned16, DataType.Unsigned32];
const AREA_BYTES = 256;
const PDOS = 64;
const PREDEFINED_PDOS = 4;
const MOST_SUBS = 254;

/** CiA 405: the network variables that the device sends, and from 480h further on those that it receives. */
const AREAS = [
  { name: "Tx", shift: 0, access: "ro", pdo: "TPDO", firstPdo: Index.TpdoCommunication, cobId: CobId.Tpdo1 },
  {
    name: "Rx",
    shift: 0x480,
    access: "rww",
    pdo: "RPDO",
    firstPdo: Index.RpdoCommunication,
    cobId: CobId.Rpdo1,
  },
] as const;
type Area = (typeof AREAS)[number];

/** Three views of the same bytes. */
const VIEWS = [
  { name: "byte", index: 0xa040, type: U8, size: 1 },
  { name: "word", index: 0xa100, type: U16, size: 2 },
  { name: "long", index: 0xa200, type: U32, size: 4 },
] as const;

/** 1018h:01 to 04. */
export type Identity = Readonly<Record<"vendorId" | "productCode" | "revision" | "serialNumber", number>>;

const BUILT_IN_IDENTITY: Identity = {
  vendorId: 0,
  productCode: 405,
  revision: 0x10000,
  serialNumber: 0,
};

/** A network variable's place in the two areas, which follow one another. */
export function networkVariableOffset({ index, sub }: { index: number; sub: number }): number | undefined {
  for (const [place, area] of AREAS.entries()) {
    const view = VIEWS.find((each) => each.index + area.shift === (index & ~1));
    if (view && sub > 0) return place * AREA_BYTES + ((index & 1) * MOST_SUBS + sub - 1) * view.size;
  }
  return undefined;
}

const range = (count: number): number[] => Array.from({ length: count }, (_, i) => i);
const word = (value: number): string => `0x${hex(value, 8)}`;

function networkVariables({ name, shift, access }: Area): EdsObject[] {
  return VIEWS.flatMap((view) => {
    const all = range(AREA_BYTES / view.size).map((n) => ({
      ...variable(`${name} ${view.name} ${n}`, view.type, access, 0),
      mappable: true,
    }));
    return [all.slice(0, MOST_SUBS), all.slice(MOST_SUBS)]
      .map((part, i) => array(view.index + shift + i, `${name} ${view.name}s${i ? ", continued" : ""}`, part))
      .slice(0, Math.ceil(all.length / MOST_SUBS));
  });
}

/** Of the network variables, byte by byte. */
function areaMapping(area: Area): number[][] {
  const entry = (byte: number): number =>
    (VIEWS[0].index + area.shift + Math.floor(byte / MOST_SUBS)) * 0x10000 +
    (((byte % MOST_SUBS) + 1) << 8) +
    8;
  return range(AREA_BYTES / 8).map((n) => range(8).map((i) => entry(n * 8 + i)));
}

/** The first four are valid, if they carry anything. */
function pdoObjects(area: Area, n: number, entries: readonly number[] = []): EdsObject[] {
  const name = `${area.pdo} ${n + 1}`;
  const transmit = area.pdo === "TPDO";
  const predefined = (area.cobId + n * 0x100) | (entries.length > 0 ? 0 : CobIdBit.Invalid);
  const cobId = n < PREDEFINED_PDOS ? `$NODEID+0x${hex(predefined, 3)}` : "0x80000000";
  const timing: Members = {
    3: variable("Inhibit time", U16, "rw", 0),
    6: variable("SYNC start value", U8, "rw", 0),
  };
  return [
    record(area.firstPdo + n, `${name} communication`, {
      1: variable("COB-ID", U32, "rw", cobId),
      2: variable("Transmission type", U8, "rw", 255),
      5: variable("Event timer", U16, "rw", 0),
      ...(transmit ? timing : {}),
    }),
    record(area.firstPdo + Index.MappingBit + n, `${name} mapping`, [
      variable("Number of mapped objects", U8, "rw", entries.length),
      ...range(8).map((i) =>
        variable(`Mapped object ${i + 1}`, U32, "rw", entries[i] ? word(entries[i]) : 0),
      ),
    ]),
  ];
}

function communicationObjects(identity: Identity, heartbeatMs: number, profile: number): EdsObject[] {
  const single = (index: number, ...rest: Parameters<typeof variable>): EdsObject => ({
    index,
    ...variable(...rest),
  });
  const areas = (verb: string): ReturnType<typeof variable>[] =>
    ["all", "communication", "application", "manufacturer"].map((area) =>
      variable(`${verb} ${area} parameters`, U32, "rw", 1),
    );
  return [
    single(Index.DeviceType, "Device type", U32, "ro", word(profile)),
    { ...single(Index.ErrorRegister, "Error register", U8, "ro", 0), mappable: true },
    array(
      Index.ErrorHistory,
      "Pre-defined error field",
      range(8).map((i) => variable(`Error ${i + 1}`, U32, "ro", 0)),
      variable("Number of errors", U8, "rw", 0),
    ),
    single(Index.SyncCobId, "COB-ID SYNC", U32, "rw", word(CobId.Sync)),
    single(Index.CyclePeriod, "Communication cycle period", U32, "rw", 0),
    single(Index.SyncWindow, "Synchronous window length", U32, "rw", 0),
    single(Index.DeviceName, "Manufacturer device name", DataType.VisibleString, "const", "Canductor"),
    single(Index.GuardTime, "Guard time", U16, "rw", 0),
    single(Index.LifeTimeFactor, "Life time factor", U8, "rw", 0),
    array(Index.Store, "Store parameters", areas("Save")),
    array(Index.Restore, "Restore default parameters", areas("Restore")),
    single(Index.EmcyCobId, "COB-ID EMCY", U32, "rw", "$NODEID+0x80"),
    single(Index.EmcyInhibitTime, "Inhibit time EMCY", U16, "rw", 0),
    array(
      Index.ConsumerHeartbeat,
      "Consumer heartbeat time",
      range(8).map((i) => variable(`Consumer ${i + 1}`, U32, "rw", 0)),
    ),
    single(Index.ProducerHeartbeat, "Producer heartbeat time", U16, "rw", heartbeatMs),
    record(Index.Identity, "Identity", {
      1: variable("Vendor-ID", U32, "ro", word(identity.vendorId)),
      2: variable("Product code", U32, "ro", word(identity.productCode)),
      3: variable("Revision number", U32, "ro", word(identity.revision)),
      4: variable("Serial number", U32, "ro", word(identity.serialNumber)),
    }),
    single(Index.SyncCounterOverflow, "Synchronous counter overflow value", U8, "rw", 0),
    array(0x1020, "Verify configuration", [
      variable("Configuration date", U32, "rw", 0),
      variable("Configuration time", U32, "rw", 0),
    ]),
    array(Index.ErrorBehaviour, "Error behaviour", [variable("Communication error", U8, "rw", 0)]),
    single(Index.Application, "Application data", DataType.Domain, "rw", ""),
  ];
}

/** What the network file's variables add. */
export interface OwnObjects {
  readonly objects: readonly EdsObject[];
  /** The entries of each default PDO, where these take the place of the network variables. */
  readonly mappings?: Readonly<Record<Area["pdo"], number[][]>>;
}

export function builtInEds(
  identity: Identity = BUILT_IN_IDENTITY,
  heartbeatMs: number = 0,
  { objects, mappings }: OwnObjects = { objects: [] },
): string {
  const pdoCount = (pdo: Area["pdo"]): number =>
    mappings ? Math.min(Math.max(mappings[pdo].length, PREDEFINED_PDOS), PDOS) : PDOS;
  const info = {
    VendorName: "Canductor",
    VendorNumber: word(identity.vendorId),
    ProductName: "Canductor",
    ProductNumber: word(identity.productCode),
    RevisionNumber: word(identity.revision),
    OrderCode: "",
    ...Object.fromEntries(LSS_BITRATES.filter(Boolean).map((rate) => [`BaudRate_${rate / 1000}`, 1])),
    SimpleBootUpMaster: 0,
    SimpleBootUpSlave: 1,
    Granularity: 8,
    DynamicChannelsSupported: 0,
    GroupMessaging: 0,
    NrOfRXPDO: pdoCount("RPDO"),
    NrOfTXPDO: pdoCount("TPDO"),
    LSS_Supported: 1,
  };
  return edsText(info, [
    ...communicationObjects(identity, heartbeatMs, mappings ? 0 : 405),
    ...objects,
    ...AREAS.flatMap((area) => {
      const entries = mappings?.[area.pdo] ?? areaMapping(area);
      const pdos = range(pdoCount(area.pdo)).flatMap((n) => pdoObjects(area, n, entries[n]));
      return mappings ? pdos : [...networkVariables(area), ...pdos];
    }),
  ]);
}
