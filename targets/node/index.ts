// The npm package: what an app may import, the simulator to test it on, and a real bus to run it on.
export * from "../../src/index.js";
export type { Quirks } from "./sim/devices/quirks.js";
export { LiveNetwork, type LiveNetworkOptions } from "./host/live-network.js";
export {
  type ObjectValue,
  Simulation,
  type SimulationDevice,
  type SimulationOptions,
} from "./sim/simulation.js";
