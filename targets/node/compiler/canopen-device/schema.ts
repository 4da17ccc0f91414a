import { z } from "zod";
import { isLssNodeId } from "../../../../src/canopen/lss/codes.js";
import { type Field, integer, scalar, timeOrOff, toInteger } from "../fields.js";
import { quote } from "../suggest.js";

const nodeId = scalar({ type: ["integer", "string"], minimum: 1, maximum: 255 }, (given) => {
  const id = Number(toInteger(given) ?? NaN);
  if (isLssNodeId(id)) return id;
  throw new RangeError(`${quote(given)} is not allowed; write 1 to 127, or 255 to wait for a number by LSS`);
});

const part = (sub: number): z.ZodOptional<Field<number>> =>
  integer(0, 0xffffffff).optional().describe(`Object 1018:0${sub}.`);

export const deviceSchema = z
  .strictObject({
    role: z.literal("device").describe("The board is a device, which another master boots."),
    nodeId: nodeId.describe("The board's node number, or 255 to wait for one by LSS."),
    eds: z
      .string()
      .min(1, "the path is empty; name an EDS file, or remove eds for the built-in dictionary")
      .optional()
      .describe("The EDS file of the board's dictionary, relative to this one. The built-in one by default."),
    dictionary: z
      .enum(["built-in", "variables"])
      .optional()
      .describe(
        "Without eds. variables gives a dictionary of the variables alone, with PDOs that carry them.",
      ),
    heartbeat: timeOrOff({ leastUs: 1000, mostUs: 0xffff * 1000, stepUs: 1000 })
      .optional()
      .describe("The default of 1017h, in place of the dictionary's."),
    identity: z
      .strictObject({ vendorId: part(1), productCode: part(2), revision: part(3), serialNumber: part(4) })
      .default({})
      .describe("The board's identity and LSS address, in place of the dictionary's."),
  })
  .describe("The board as a CANopen device.");

export type RoleInput = z.output<typeof deviceSchema>;
