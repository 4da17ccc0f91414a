// The ESP32's rules for its pins.
import { integer } from "./fields.js";

export const gpio = integer(0, 39);

/** These and the higher ones have neither a driver nor a pull. */
export const FIRST_INPUT_ONLY = 34;

/** `input` says that the pin is only read, and does without a pull. */
export function whyUnusable(pin: number, input: boolean): string | undefined {
  if ([20, 24, 28, 29, 30, 31].includes(pin) || pin > 39) return "does not exist on an ESP32 module";
  if (pin >= 6 && pin <= 11) return "belongs to the flash chip";
  if (pin === 1 || pin === 3) return "belongs to the console";
  return pin >= FIRST_INPUT_ONLY && !input ? "can neither drive a wire nor pull it up" : undefined;
}
