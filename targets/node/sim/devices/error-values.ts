import type { CanopenDevice } from "../../../../src/canopen/device/device.js";
import { ERROR_VALUE_OBJECTS } from "../../eds/error-values.js";
import { Variable } from "./profile.js";

/**
 * What an I/O module does when it loses its master or is stopped: CiA 401's error modes and error values. An
 * output for which its file has neither holds its value.
 */
export function applyErrorValues(stack: CanopenDevice): void {
  const { dictionary } = stack;
  for (const { output, mode, value, bitwise } of ERROR_VALUE_OBJECTS) {
    for (let sub = 1; dictionary.find(output, sub) >= 0; sub++) {
      const [present, modes, values] = [output, mode, value].map((index) => new Variable(stack, index, sub));
      if (modes.row < 0 && values.row < 0) continue;
      // The profile's defaults: the error mode is on, and the error value is 0.
      const mask = modes.row < 0 ? -1 : bitwise ? modes.value : -Number(modes.value === 1);
      present.value = (present.value & ~mask) | (values.value & mask);
    }
  }
}
