import { z } from "zod";
import { Move } from "../../../../src/image/copy-plan.js";
import { integer, rate, scalar, time, timeOrOff } from "../fields.js";
import { quote } from "../suggest.js";
import { LINKS } from "./links.js";

/** A byte, or a byte and a bit, as 8 times the byte plus the bit. */
const address = scalar({ type: ["number", "string"], pattern: "^\\d+(\\.[0-7])?$" }, (value) => {
  const match = typeof value === "object" ? null : /^(\d+)(?:\.([0-7]))?$/.exec(String(value).trim());
  if (match && Number(match[1]) < Move.MostImageBytes) return 8 * Number(match[1]) + Number(match[2] ?? 0);
  throw new RangeError(
    `${quote(value)} is not an address; write a byte from 0 to ${Move.MostImageBytes - 1}, or a byte and a bit as in 12.3`,
  );
});

const places = {
  input: integer(0, Move.MostImageBytes - 1)
    .optional()
    .describe("The first byte of its inputs."),
  output: integer(0, Move.MostImageBytes - 1)
    .optional()
    .describe("The first byte of its outputs."),
};

function window<Extra extends z.ZodRawShape>(
  text: string,
  extra: Extra,
): z.ZodOptional<z.ZodUnion<readonly [z.ZodObject<typeof places & Extra, z.core.$strict>, z.ZodBoolean]>> {
  return z
    .union([z.strictObject({ ...places, ...extra }), z.boolean()])
    .optional()
    .describe(text);
}

const long = { bytes: integer(1, 1785).optional().describe("The longest value. 32 by default.") };
const wide = { extended: z.boolean().optional().describe("Whether it takes 29-bit identifiers too.") };

const windows = z.strictObject({
  master: window("Master control and status.", {}),
  sdo: window("SDO transfers of up to 32 bits.", {}),
  emergency: window("The queue of emergencies.", {}),
  devices: window("Control and status of each CANopen device.", {}),
  nodes: window("A bit for each node that is not operational.", {}),
  stale: window("A bit for each frame whose inputs are stale.", {}),
  lss: window("LSS requests and responses. Off by default.", {
    timeout: time({ leastUs: 1000 }).optional().describe("How long to wait for a response. 1s by default."),
  }),
  longSdo: window("SDO transfers of longer values. Off by default.", long),
  parameter: window("Reads and writes CANsync parameters.", {}),
  handshake: window("Layer 2: the toggle bits of the objects.", {}),
  receive: window("Layer 2: the variable receive object.", wide),
  transmit: window("Layer 2: the variable transmit object.", {
    ...wide,
    period: time({ leastUs: 10_000 })
      .optional()
      .describe("It is also sent this often, without its toggle bit."),
  }),
  j1939: window("Sends and requests J1939 messages.", long),
});

export const plcSchema = z
  .strictObject({
    link: z.enum(LINKS.map((link) => link.name)).describe("The protocol on the RS-485 port."),
    address: integer(0, 255).describe("Our station address."),
    baud: rate("baud|Bd|bit/s|bps", 1, 12e6, "a baud rate such as 115200")
      .optional()
      .describe("The baud rate. The format is 8 data bits, even parity, 1 stop bit."),
    watchdog: timeOrOff({ leastUs: 10_000 })
      .optional()
      .describe(
        "The network goes safe when no request has come for this long. 1s by default. A PROFIBUS master's own time replaces it.",
      ),
    ident: integer(0, 0xffff)
      .optional()
      .describe("PROFIBUS: the ident number. The default, 0xCA4D, is not registered."),
    byteOrder: z
      .enum(["big-endian", "little-endian"])
      .default("big-endian")
      .describe("Of the signals' values. The windows are always big-endian."),
    windows: windows.prefault({}).describe("The control and status areas: true, false, or their addresses."),
    inputs: z.record(z.string(), address).default({}).describe("Fixed addresses of inputs, by signal."),
    outputs: z.record(z.string(), address).default({}).describe("Fixed addresses of outputs, by signal."),
    omit: z
      .array(z.string())
      .default([])
      .describe("Signals and devices that are not in the image. Such outputs belong to the user's code."),
  })
  .describe("Serves the network to a PLC as an image of inputs and outputs.");

export type PlcInput = z.output<typeof plcSchema>;
export type WindowName = keyof PlcInput["windows"];
