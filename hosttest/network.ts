import { join } from "node:path";
import { BYTES } from "../targets/node/host/bytes.js";
import { formatFrame } from "../src/base/frame.js";
import { checkConfig } from "../src/config/check.js";
import { Config } from "../src/config/config.js";
import { compileNetworkText } from "../targets/node/compiler/compile.js";
import { PACKAGE_ROOT } from "../targets/node/package-root.js";
import { Bench } from "../targets/node/sim/bench.js";
import { fromWire } from "../targets/node/sim/bus/frames.js";
import { Simulation } from "../targets/node/sim/simulation.js";

export const EXAMPLE_NETWORK = join(PACKAGE_ROOT, "examples/machine/network.yaml");

/** Among the options of `startNetwork`, makes a run on XS the same as on Node. */
export const FIXED_CHARGES = { board: { fixedCharges: true } };

/**
 * Starts a network from YAML text, and returns its Simulation with the internal `bench` added. The options are
 * those of Bench, and `path`: where the file would be. By default drive.eds, io.eds and encoder.eds are beside it.
 */
export async function startNetwork(text, { path = EXAMPLE_NETWORK, ...options } = {}) {
  return startCompiled(compileNetworkText(text, path), options);
}

/** The same, for a network that takes long to compile and is started often. */
export async function startCompiled(network, options = {}) {
  // So each network of each test also shows that a board would take it in a load.
  checkConfig(new Config(network.config, BYTES));
  const bench = await Bench.create(network, options);
  const sim = Object.assign(new Simulation(bench), { bench });
  await bench.powerOn();
  return sim;
}

/** Returns an array that fills with `{ text: "123#0102", id, startNs, endNs }` for each frame from now on. */
export function recordFrames(sim) {
  const frames = [];
  sim.bench.bus.onFrame((wire, startNs, endNs) => {
    const frame = fromWire(wire);
    frames.push({ text: formatFrame(frame), id: frame.id, startNs, endNs });
  });
  return frames;
}
