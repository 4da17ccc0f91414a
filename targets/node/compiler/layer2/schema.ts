import { z } from "zod";
import { type Frame, parseFrame } from "../../../../src/base/frame.js";
import { Id } from "../../../../src/base/id.js";
import { Dm1Summary } from "../../../../src/j1939/dm1.js";
import { Address } from "../../../../src/j1939/wire.js";
import { identifier, integer, scalar, time, timeOrOff, toInteger } from "../fields.js";
import { quote } from "../suggest.js";

const PERIOD = { leastUs: 1000 };

const id = integer(0, Id.ExtendedMask);
const extended = z.boolean().optional().describe("Identifiers of 29 bits. By default, those above 0x7FF.");

const frame = scalar({ type: "string" }, (value): Frame => {
  if (typeof value === "string") return parseFrame(value.trim());
  throw new RangeError(`${quote(value)} is not a frame; write one in quotes, as in "123#0102"`);
});

const number = scalar({ type: ["number", "string"] }, (value): number | bigint => {
  const whole = toInteger(value);
  if (whole !== undefined) return Number.isSafeInteger(Number(whole)) ? Number(whole) : whole;
  if (typeof value === "number" && Number.isFinite(value)) return value;
  throw new RangeError(`${quote(value)} is not a number; write one such as 12 or 0.5`);
});

const signalType = scalar({ type: "string", pattern: "^(b|[ui]\\d\\d?|r32|r64)$" }, (value) => {
  const match = /^(?:([ui])([1-9]\d?)|(r)(32|64))$/.exec(value === "b" ? "u1" : String(value));
  const bits = Number(match?.[2] ?? match?.[4]);
  if (!match || bits > 64)
    throw new RangeError(`${quote(value)} is not a type; write b, u1 to u64, i1 to i64, r32 or r64`);
  return { bits, kind: match[3] ? "real" : match[1] === "i" ? "signed" : "unsigned" } as const;
});

const filter = z.strictObject({
  id: id.optional().describe("One identifier."),
  from: id.optional().describe("The first identifier of a range."),
  to: id.optional().describe("The last identifier of the range."),
  mask: id.optional().describe("The bits of an identifier that must be as in code."),
  code: id.optional().describe("What the bits of mask must be."),
  node: integer(1, 127).optional().describe("The 11-bit identifiers whose low 7 bits are this number, or 0."),
  extended,
  high: z.boolean().default(false).describe("The frames overtake those of the normal queue."),
  reject: z.boolean().default(false).describe("Keeps out what an earlier filter lets in."),
});

const inputSignal = z.strictObject({
  type: signalType
    .optional()
    .describe("b, u1 to u64, i1 to i64, r32 or r64. Not for a signal of the DBC file."),
  bit: integer(0, 63)
    .optional()
    .describe("Its start bit, as in a DBC file. By default it follows the signal before."),
  order: z.enum(["little", "big"]).optional().describe("Its byte order. Little-endian by default."),
  scale: number.optional().describe("The value is the raw one times this, plus offset."),
  offset: number.optional().describe("Added after scale."),
  notAvailable: z
    .boolean()
    .optional()
    .describe("J1939: with false, its highest values are values like any other."),
});

const outputSignal = inputSignal.extend({
  min: number.optional().describe("A lower value is refused."),
  max: number.optional().describe("A higher value is refused."),
  safe: number.optional().describe("Its value in the safe state and after it."),
  initial: number.optional().describe("The value that it starts from, where it has no safe one."),
});

const object = {
  name: identifier().describe("The first part of its signals' names."),
  id: id.optional().describe("Its identifier. Without one, it is a message of the DBC file."),
  extended,
  message: z.string().optional().describe("Its name in the DBC file, where that differs."),
  length: integer(0, 8).optional().describe("Its bytes. By default, as many as its signals need, or 8."),
  j1939: z
    .boolean()
    .optional()
    .describe("Whether it is a parameter group of J1939. By default, as the DBC file says."),
  source: integer(0, Address.Highest)
    .optional()
    .describe("J1939: its sender. By default the identifier's, where FEh stands for any node, or the board."),
  destination: integer(0, Address.Global)
    .optional()
    .describe("J1939: its receiver, where the PGN has one. By default the identifier's."),
};

const receiveObject = z.strictObject({
  ...object,
  period: timeOrOff(PERIOD).optional().describe("How often its sender sends it. By default, the DBC file's."),
  timeout: timeOrOff(PERIOD)
    .optional()
    .describe("It is stale after this long without a frame. By default, 2.5 periods."),
  troubleCodes: integer(0, Dm1Summary.MostCodes)
    .optional()
    .describe("It is the DM1 of the node source, with signals for its lamps and so many trouble codes."),
  signals: z.record(z.string(), inputSignal).optional().describe("By name. By default, one for each byte."),
});

const transmitObject = z.strictObject({
  ...object,
  period: timeOrOff(PERIOD).optional().describe("It is sent with this period. By default, the DBC file's."),
  phase: time().prefault(0).describe("Its place in the period, counted from power-on."),
  onChange: z
    .boolean()
    .optional()
    .describe("It is sent when it has changed. By default, where nothing else sends it."),
  onRemote: z.boolean().default(false).describe("It answers remote frames."),
  signals: z.record(z.string(), outputSignal).optional().describe("By name. By default, one for each byte."),
});

const timer = z.strictObject({
  name: identifier().describe("For scripts, the console and the API."),
  frame: frame.describe('What it sends, as in "123#0102".'),
  period: time(PERIOD).describe("The time between two frames."),
  phase: time().prefault(0).describe("Its place in the period, counted from power-on."),
  start: z
    .enum(["auto", "manual"])
    .default("auto")
    .describe("Whether it runs from power-on or on a command."),
  echo: z.boolean().default(false).describe("Each frame is also copied to the receive queue."),
});

const script = z.union([
  z.strictObject({
    file: z.string().min(1, "the path is empty; name a file").describe("Relative to this file."),
  }),
  z.string(),
]);

export const layer2Schema = z
  .strictObject({
    filters: z.array(filter).optional().describe("Which frames reach the receive queue. All by default."),
    chipFilters: z
      .boolean()
      .default(false)
      .describe("The MCP2515 itself keeps out what it can. Traces then lack those frames."),
    dbc: z
      .string()
      .min(1, "the path is empty; name a DBC file")
      .optional()
      .describe("Relative to this file."),
    receive: z.array(receiveObject).default([]).describe("Frames that are kept in the process image."),
    transmit: z.array(transmitObject).default([]).describe("Frames that are sent from the process image."),
    timers: z.array(timer).default([]).describe("Frames that are sent with a period and a phase."),
    window: z
      .strictObject({
        period: time(PERIOD).describe("How often it opens."),
        begin: time().describe("When it opens, counted like a timer's phase."),
        end: time().describe("When it closes."),
      })
      .optional()
      .describe("Queued frames of normal priority are sent only within this window."),
    scripts: z
      .strictObject({
        powerOn: script.optional().describe("Runs once, when the board has joined the bus."),
        run: script.optional().describe("Runs after that, and after each safe state."),
        stop: script.optional().describe("Runs on entering the safe state."),
      })
      .prefault({})
      .describe("Lines of Send, Fetch, Wait, Start and Stop."),
    listenOnly: z.boolean().default(false).describe("The board neither sends nor acknowledges."),
    detectBitrate: z.boolean().default(false).describe("The board listens until it has found the bit rate."),
    adapter: z.boolean().default(false).describe("The console's port speaks SLCAN from power-on."),
  })
  .describe("Raw CAN frames, alone or beside another protocol.");

export type Layer2Input = z.output<typeof layer2Schema>;
export type FilterInput = z.output<typeof filter>;
export type SignalInput = z.output<typeof outputSignal>;
export type ObjectInput = z.output<typeof receiveObject> | z.output<typeof transmitObject>;

/** The Id word of an identifier in the file. */
export function toIdWord(id: number, extended: boolean = id > Id.StandardMask): number {
  if (extended) return id | Id.Extended;
  if (id <= Id.StandardMask) return id;
  throw new RangeError(`0x${id.toString(16).toUpperCase()} has more than 11 bits; remove extended: false`);
}
