import { z } from "zod";
import { Id } from "../../../../src/base/id.js";
import { NodeId, TransmissionType } from "../../../../src/canopen/wire/codes.js";
import { CobIdBit } from "../../../../src/canopen/wire/objects.js";
import { type Field, identifier, integer, scalar, time, timeOrOff, toInteger } from "../fields.js";
import { quote } from "../suggest.js";
import { termSchemas } from "./user-terms.js";
import { TYPES } from "./values.js";

const MS = 1000;
/** What a 16-bit object that counts milliseconds can hold. */
const MILLISECONDS = { leastUs: MS, mostUs: 0xffff * MS, stepUs: MS };

const object = scalar({ type: "string" }, (value) => {
  if (typeof value === "string" && value.trim()) return value.trim();
  throw new RangeError(
    `${quote(value)} is not an object; write index:sub in hex, as in "6041:00", or its name`,
  );
}).describe("index:sub in hex, or the object's name in the EDS.");

const value = scalar({ type: ["number", "string", "boolean"] }, (given) => {
  if (given !== undefined && typeof given !== "object") return given as number | bigint | string | boolean;
  throw new RangeError(`${quote(given)} is not a value; write a number or text`);
});

const dataType = z.enum(Object.keys(TYPES)).optional().describe("The data type, where no EDS gives it.");

const mapEntry = z.union([
  z.strictObject({
    object,
    bits: integer(1, 64).optional().describe("How many of the object's bits are mapped. All by default."),
    type: dataType,
  }),
  object.transform((name) => ({ object: name, bits: undefined, type: undefined })),
]);

function transmissionType(lowestEvent: TransmissionType, others: string): Field<number> {
  return scalar({ type: "integer", minimum: 0, maximum: 255 }, (given) => {
    const type = Number(toInteger(given) ?? NaN);
    const event = type >= lowestEvent && type <= TransmissionType.EventProfile;
    if (event || (type >= 0 && type <= TransmissionType.SyncCyclicHighest)) return type;
    throw new RangeError(
      `${quote(given)} is not allowed; write 0 to 240 for a PDO on SYNC, ${others}or 254 or 255 for one on events`,
    );
  });
}

const cobId = scalar({ type: ["integer", "string"] }, (given) => {
  const word = Number(toInteger(given) ?? NaN);
  const id = word >= CobIdBit.NoRemote ? word - CobIdBit.NoRemote : word;
  if ((id >= 0 && id <= Id.StandardMask) || (id >= Id.Extended && id <= Id.Extended + Id.ExtendedMask))
    return word;
  throw new RangeError(
    `${quote(given)} is not a COB-ID; write up to 0x7FF, or 0x20000000 plus a 29-bit identifier`,
  );
});

const pdo = z.strictObject({
  type: transmissionType(TransmissionType.EventManufacturer, "")
    .optional()
    .describe(
      "0: on the SYNC after a change. 1-240: on every so many SYNCs. 254, 255: on events. The EDS's by default.",
    ),
  map: z
    .array(mapEntry)
    .min(1, "the list is empty; name an object, or leave the PDO out to switch it off")
    .optional()
    .describe("The objects in the frame, in order. The EDS's by default."),
  cobId: cobId
    .optional()
    .describe(
      "The identifier; add 0x20000000 for one of 29 bits, and 0x40000000 to forbid remote frames. The EDS's by default.",
    ),
  inhibit: time({ mostUs: 0xffff * 100, stepUs: 100 })
    .optional()
    .describe("Types 254 and 255: the least time between two frames."),
  eventTimer: time({ ...MILLISECONDS, leastUs: 0 })
    .optional()
    .describe("Types 254 and 255: the frame is repeated after this long without an event."),
});

const link = z.strictObject({
  device: identifier().describe("The name of the device that sends it."),
  tpdo: integer(1, 512).describe("The number of that device's TPDO."),
});

const rpdo = pdo.extend({
  from: link.optional().describe("The device takes another device's TPDO, and the master sends nothing."),
});

const tpdo = pdo.extend({
  type: transmissionType(TransmissionType.RemoteSync, "252 or 253 for one on request, ")
    .optional()
    .describe("As for an RPDO; or on a remote request, 252 as sampled at the last SYNC and 253 afresh."),
  poll: time({ leastUs: MS })
    .optional()
    .describe(
      "The period of remote requests for it. For types 252 and 253 the SYNC period or 100ms by default.",
    ),
  syncStart: integer(1, 240)
    .optional()
    .describe("Types 1-240: it is first sent when the SYNC counter has this value."),
  timeout: timeOrOff({ leastUs: MS })
    .optional()
    .describe("The inputs are stale after this long without a frame. 2.5 periods by default."),
});

const pdoNumber = z.string().regex(/^([1-9]\d?|[1-4]\d\d|50\d|51[0-2])$/, {
  error: (issue) => `${quote(issue.input)} is not a PDO number; write 1 to 512`,
});

const sdoWrite = z.strictObject({
  object,
  value: value.describe("A number, text, or for octet strings and domains hex bytes in quotes."),
  type: dataType,
  timeout: time({ leastUs: MS })
    .optional()
    .describe("For a write that takes longer than the device's sdoTimeout."),
  optional: z.boolean().default(false).describe("The boot goes on where the device refuses the write."),
});

const signal = z.strictObject({
  name: identifier().optional().describe("The signal's name, in place of the one in the EDS."),
  safe: value.optional().describe("An output's value in the safe state and after it."),
  initial: value
    .optional()
    .describe("The value that an output without a safe value starts from. 0 by default."),
  ...termSchemas,
});

const expected = (what: string): z.ZodOptional<Field<number>> =>
  integer(0, 0xffffffff).optional().describe(what);

const identity = z.strictObject({
  deviceType: expected("Object 1000:00."),
  profile: integer(0, 0xffff).optional().describe("The low 16 bits of 1000:00, such as 402."),
  vendorId: expected("Object 1018:01."),
  productCode: expected("Object 1018:02."),
  revision: expected("Object 1018:03. A higher minor revision, the low 16 bits, is accepted."),
  serialNumber: expected("Object 1018:04."),
});

const guarding = z.strictObject({
  time: time(MILLISECONDS).describe("The time between two guarding requests."),
  factor: integer(1, 255).prefault(3).describe("Each side gives the other up after this many guard times."),
});

const counts = integer(-(2 ** 31), 2 ** 31 - 1);
const TRAVEL = "write the lower position and then the higher, as in [-1000, 50000]";
const travel = z
  .array(counts)
  .length(2, TRAVEL)
  .refine((ends) => !(ends[0] >= ends[1]), TRAVEL);

const device = z.strictObject({
  name: identifier().describe("The first part of its signals' names."),
  nodeId: integer(1, NodeId.Highest).describe("Its node number."),
  eds: z
    .string()
    .min(1, "the path is empty; name an EDS or DCF file")
    .optional()
    .describe("Its EDS, DCF, XDD or XDC file, relative to this one."),
  modules: z
    .array(z.union([z.number(), z.string()]))
    .optional()
    .describe("A modular device's modules, by number or name, in the order of their slots."),
  mandatory: z.boolean().default(false).describe("The network does not run without it."),
  heartbeat: timeOrOff(MILLISECONDS)
    .optional()
    .describe("The period of its heartbeat, or off. The master's by default."),
  heartbeatTimeout: time({ leastUs: MS })
    .optional()
    .describe("It is lost after this long without a heartbeat. 2.5 periods by default."),
  guarding: guarding.optional().describe("Node guarding, in place of a heartbeat."),
  sdoTimeout: time({ leastUs: MS })
    .optional()
    .describe("How long it may take to answer. The master's by default."),
  bootUpTimeout: time({ leastUs: MS })
    .optional()
    .describe("How long it may take from a reset to its boot-up message. 200ms by default."),
  reset: z
    .boolean()
    .default(true)
    .describe("With false, the master makes it pre-operational where it would reset it."),
  rejoin: z
    .enum(["auto", "manual"])
    .default("auto")
    .describe("Whether it is started again after a loss, or only booted."),
  restore: z.boolean().default(false).describe("Its defaults are restored (1011h) before it is configured."),
  storeConfiguration: z
    .boolean()
    .default(false)
    .describe("It stores its configuration (1020h, 1010h), and is not written again until that changes."),
  adopt: z
    .boolean()
    .default(false)
    .describe("Its PDOs are checked against tpdo and rpdo, and never written."),
  conciseDcf: z
    .string()
    .min(1, "the path is empty; name a concise DCF")
    .optional()
    .describe(
      "A binary list of writes as in 1F22h, relative to this file. They come before those under sdo.",
    ),
  identity: identity.optional().describe("It is not started where it reports other values."),
  tpdo: z
    .record(pdoNumber, tpdo)
    .optional()
    .describe("The PDOs that it sends, by number. With neither tpdo nor rpdo: those that its file enables."),
  rpdo: z.record(pdoNumber, rpdo).optional().describe("The PDOs that it receives, by number."),
  signals: z.record(z.string(), signal).default({}).describe("Names and safe values, by mapped object."),
  sdo: z.array(sdoWrite).default([]).describe("Written at each boot, in order."),
  simulate: z
    .strictObject({
      lively: z.boolean().default(false).describe("The inputs of a device with profile 401 or 406 move."),
      homeSwitch: counts.optional().describe("Where a drive's home switch is, in counts. 0 by default."),
      limitSwitches: travel.optional().describe("Where its negative and its positive limit switch are."),
      endStops: travel.optional().describe("Where its axis is blocked, below and above."),
    })
    .optional()
    .describe("For the simulator only."),
});

export const canopenSchema = z
  .strictObject({
    nodeId: integer(1, NodeId.Highest).prefault(NodeId.Highest).describe("The master's node number."),
    sync: timeOrOff({ leastUs: 1 }).prefault("off").describe("The SYNC period."),
    syncOnRequest: z
      .boolean()
      .default(false)
      .describe("Allows synchronous PDOs without sync: your code or the PLC sends each SYNC."),
    followSync: z
      .union([z.boolean(), z.string()])
      .default(false)
      .describe(
        "Another node sends the SYNC, with the period of sync: true, or the device that is set up to.",
      ),
    handlerTime: time({ leastUs: 1 })
      .optional()
      .describe(
        "What your cycle handlers need. It decides whether their outputs make the next SYNC or the one after.",
      ),
    syncWindow: time({ leastUs: 1 })
      .optional()
      .describe("Synchronous PDOs count only this long after a SYNC (1007h)."),
    syncCounter: integer(2, 240).optional().describe("SYNC carries a counter that runs from 1 to this."),
    // 2.5 periods have to fit the 16 bits of the devices' 1016h.
    heartbeat: timeOrOff({ ...MILLISECONDS, mostUs: 26_000 * MS })
      .optional()
      .describe(
        "The period of the master's heartbeat, or off. 100ms by default, and longer on a crowded bus.",
      ),
    sdoTimeout: time({ leastUs: MS }).prefault("500ms").describe("How long a device may take to answer."),
    start: z
      .enum(["auto", "together", "manual"])
      .default("auto")
      .describe("Devices are started each as it is configured, all with one command, or when you say so."),
    onMandatoryLoss: z
      .enum(["safe-state", "reset-all", "stop-all", "device-only"])
      .default("safe-state")
      .describe("What follows the loss of a mandatory device."),
    bootTime: time({ leastUs: MS, stepUs: MS })
      .optional()
      .describe("Where the mandatory devices take longer to boot, the network waits for a command."),
    nmtInhibit: time({ mostUs: 100 * MS, stepUs: 100 })
      .optional()
      .describe("The least time between two NMT commands."),
    time: z
      .strictObject({
        period: time({ leastUs: 10 * MS })
          .optional()
          .describe("TIME is sent this often, once the clock is set."),
        listen: z.boolean().default(false).describe("TIME frames of another node set the clock."),
      })
      .optional()
      .describe("The time of day."),
    devices: z.array(device).default([]).describe("The devices that the master boots and supervises."),
  })
  .describe("The board as a CANopen master.");

export type CanopenInput = z.output<typeof canopenSchema>;
export type DeviceInput = z.output<typeof device>;
export type PdoInput = z.output<typeof tpdo> & Pick<z.output<typeof rpdo>, "from">;
export type MapEntryInput = z.output<typeof mapEntry>;
