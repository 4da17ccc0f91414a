import { z } from "zod";
import { Most } from "../../../../src/config/check.js";
import { VARIABLE_TYPES } from "../../../../src/variables/types.js";
import { identifier, integer, real, scalar, toNumber, unit } from "../fields.js";

const toValue = (value: unknown): number => (typeof value === "boolean" ? Number(value) : toNumber(value));
const initial = scalar({ type: ["number", "string", "boolean", "array"] }, (value) =>
  Array.isArray(value) ? value.map(toValue) : toValue(value),
);

const variable = z.strictObject({
  type: z.enum(VARIABLE_TYPES.map(({ name }) => name)).describe("b is 0 or 1; r32 and r64 are real numbers."),
  length: integer(1, Most.VariableBytes).optional().describe("Makes it an array of so many elements."),
  initial: initial
    .optional()
    .describe("Its value at power-on, or a list of the first elements. 0 by default."),
  min: real.optional().describe("A lower value is refused."),
  max: real.optional().describe("A higher value is refused."),
  unit: unit.optional(),
  writer: z.enum(["app", "plc", "master"]).default("app").describe("Who writes it. All the others read it."),
  retain: z.boolean().default(false).describe("It keeps its value through a power cut."),
  index: integer(0x2000, 0x9fff)
    .optional()
    .describe("In the device role, its object. By default from 0x2100 on, in the order of this file."),
  sub: integer(0, 254).optional().describe("With an EDS of your own: its sub-index, or its first element's."),
});

export const variablesSchema = z
  .record(identifier(), variable)
  .describe("Values that the app, the console, a PLC and a master share, and that can outlast a power cut.");

export type VariableInput = z.output<typeof variable>;
