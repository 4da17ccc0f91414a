import { InvalidArgumentError } from "commander";
import { errorText } from "../../../src/base/text.js";
import { parseDurationUs } from "../duration.js";

/** An option such as `30s`, in milliseconds and not rounded. A bad one is wrong usage. */
export function durationOptionMs(text: string): number {
  try {
    return parseDurationUs(text) / 1000;
  } catch (error) {
    throw new InvalidArgumentError(errorText(error));
  }
}
