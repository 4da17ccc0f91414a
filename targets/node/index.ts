// The npm package: what an app may import, and the simulator to test it on.
export * from "../../src/index.js";
export type { Quirks } from "./sim/devices/quirks.js";
export {
  type ObjectValue,
  Simulation,
  type SimulationDevice,
  type SimulationOptions,
} from "./sim/simulation.js";
