import { z } from "zod";
import { Most } from "../../../src/config/check.js";
import { boardSchema } from "./board.js";
import { type Field, integer, rate, time } from "./fields.js";
import { SECTIONS } from "./sections.js";

const frames = (count: number, text: string): z.ZodPrefault<Field<number>> =>
  integer(1, Most.QueueFrames).prefault(count).describe(text);

const queues = z.strictObject({
  receive: frames(400, "Frames that the receive queue holds."),
  receiveHigh: frames(20, "Frames that the high-priority receive queue holds."),
  transmit: frames(400, "Frames that the transmit queue holds."),
  transmitHigh: frames(20, "Frames that the high-priority transmit queue holds."),
  lose: z.enum(["newest", "oldest"]).default("newest").describe("Which frame a full receive queue loses."),
});

const safeState = z.strictObject({
  restart: z
    .enum(["auto", "manual"])
    .default("auto")
    .describe("Whether the network restarts by itself or on a command."),
  restartDelay: time()
    .prefault("250ms")
    .describe("How long the safe state lasts before an automatic restart."),
  devices: z
    .enum(["pre-operational", "stopped"])
    .default("pre-operational")
    .describe("The NMT state that the devices are sent to."),
});

const general = z.strictObject({
  $schema: z.string().optional().describe("Tells an editor where network.schema.json is."),
  bitrate: rate(
    "bits?/s|bit|bps|baud|Bd",
    10_000,
    1_000_000,
    "a bit rate from 10k to 1M, as in 500k",
  ).describe("The bit rate of the bus, from 10k to 1M."),
  cycle: time({ leastUs: 1000 })
    .optional()
    .describe("The period of the cycle handlers where there is no SYNC. 10ms by default."),
  deadMan: time({ leastUs: 20_000 })
    .prefault("100ms")
    .describe("Sending stops when the firmware has not run for this long."),
  queues: queues.prefault({}).describe("The queues between the interrupts and the firmware."),
  recorder: frames(512, "How many of the latest frames the board keeps for a trace."),
  safeState: safeState.prefault({}).describe("What follows a fault."),
  board: boardSchema.prefault({}).describe("The hardware."),
});

/** The keys that belong to no section. */
export type Settings = z.output<typeof general>;

export const networkSchema: z.ZodType<Settings> = general
  .extend(Object.fromEntries(SECTIONS.map(({ key, schema }) => [key, schema.optional()])) as object)
  .meta({ title: "Canductor network file" });

/** The content of network.schema.json. */
export function networkJsonSchema(): object {
  return z.toJSONSchema(networkSchema, { io: "input", target: "draft-7" });
}
