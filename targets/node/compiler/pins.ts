// `board.inputs` and `board.outputs`: pins of the ESP32 as signals.
import { z } from "zod";
import { Table } from "../../../src/config/format.js";
import { PinRow } from "../../../src/config/variable-tables.js";
import { Pull } from "../../../src/ports/signal-pins.js";
import { identifier, integer, time } from "./fields.js";
import { FIRST_INPUT_ONLY, gpio } from "./gpio.js";
import type { Location } from "./location.js";
import type { Build } from "./section.js";

const PULLS = { none: Pull.None, up: Pull.Up, down: Pull.Down } as const;
/** The chip pulls these up from reset, or its boot code drives them, before any firmware runs. */
const HIGH_AT_RESET = [0, 5, 14, 15];

const common = {
  pin: gpio.describe("Its GPIO number."),
  invert: z.boolean().default(false).describe("The signal is 1 while the pin is low."),
};

const input = z.strictObject({
  ...common,
  pull: z
    .enum(["up", "down", "none"])
    .optional()
    .describe("The ESP32's own resistor. By default the one that makes an open input read 0, below GPIO 34."),
  debounce: time({ mostUs: 10_000_000 })
    .prefault(0)
    .describe("A new level counts once it has lasted this long."),
});

const output = z.strictObject({
  ...common,
  safe: integer(0, 1)
    .prefault(0)
    .describe("Its value at the start, in the safe state and when the dead-man trips."),
});

export const pinSchemas = {
  inputs: z.record(identifier(), input).default({}).describe("Digital inputs, each the signal board.NAME."),
  outputs: z
    .record(identifier(), output)
    .default({})
    .describe("Digital outputs, each the signal board.NAME."),
};

type Pins = { readonly [Key in keyof typeof pinSchemas]: z.output<(typeof pinSchemas)[Key]> };

export interface PinClaim {
  readonly pin: number;
  readonly name: string;
  /** As for `whyUnusable`. */
  readonly input: boolean;
  readonly at: Location;
}

/** Returns the pins that the signals take, for the rules that all of the board's pins share. */
export function compilePins({ inputs, outputs }: Pins, at: Location, { writer, signals }: Build): PinClaim[] {
  const claims: PinClaim[] = [];
  const add = (name: string, pin: number, here: Location, input: boolean, safe?: number): void => {
    const id = `board.${name}`;
    if (claims.some((other) => other.name.toLowerCase() === id.toLowerCase()))
      here.error(`another pin is named "${name}" already; choose another name`);
    claims.push({ pin, name: id, input, at: here.at("pin") });
    const direction = safe === undefined ? "input" : "output";
    const place = { canId: 0, extended: false, bitOffset: 0, frameless: true };
    signals.push({ id, name, direction, type: "u1", bits: 1, ...place, safe });
  };

  for (const [name, { pin, invert, pull, debounce }] of Object.entries(inputs)) {
    const here = at.at("inputs").at(name);
    const unpulled = pin >= FIRST_INPUT_ONLY;
    if (unpulled && pull !== undefined && pull !== "none")
      here
        .at("pull")
        .error(`GPIO ${pin} has no pull resistor; fit one and remove pull, or choose a pin below 34`);
    add(name, pin, here, true);
    writer.add(Table.Pins, {
      [PinRow.Name]: writer.blob(name),
      [PinRow.Gpio]: pin,
      [PinRow.Inverted]: invert,
      [PinRow.Pull]: unpulled ? Pull.None : PULLS[pull ?? (invert ? "up" : "down")],
      [PinRow.DebounceUs]: debounce,
    });
  }
  for (const [name, { pin, invert, safe }] of Object.entries(outputs)) {
    const here = at.at("outputs").at(name);
    if (HIGH_AT_RESET.includes(pin) && (safe === 1) === invert)
      here
        .at("pin")
        .warn(`GPIO ${pin} is high while the ESP32 starts, so board.${name} is not safe then; move it`);
    add(name, pin, here, false, safe);
    writer.add(Table.Pins, {
      [PinRow.Name]: writer.blob(name),
      [PinRow.Gpio]: pin,
      [PinRow.Output]: true,
      [PinRow.Inverted]: invert,
      [PinRow.Safe]: safe,
    });
  }
  return claims;
}
