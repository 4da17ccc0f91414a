// The declarations of `canductor types`.
import type { Network } from "./compiler/network.js";
import { Bench } from "./sim/bench.js";
import { Simulation } from "./sim/simulation.js";

export interface SignalNames {
  readonly inputs: readonly string[];
  readonly outputs: readonly string[];
  readonly variables: readonly string[];
}

function accepts(lookUp: (name: string) => unknown, name: string): boolean {
  try {
    lookUp(name);
    return true;
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

/** The firmware itself is asked, so that no name compiles which it would find ambiguous. */
export async function signalNames(network: Network): Promise<SignalNames> {
  const bench = await Bench.create(network, { devices: false });
  await bench.powerOn();
  const { controller } = new Simulation(bench);
  const namesOf = (direction: "input" | "output"): string[] => {
    const spellings = network.signals
      .filter((signal) => signal.direction === direction)
      .flatMap(({ id, name, scaled }) => [
        ...(name ? [id, id.slice(0, id.indexOf(".") + 1) + name, name] : [id]),
        ...(scaled ? [`${id}.raw`] : []),
      ]);
    return [...new Set(spellings)].filter((name) => accepts((text) => controller[direction](text), name));
  };
  const variables = network.signals.filter(({ writer }) => writer).map(({ id }) => id.split("[")[0]);
  const names = { inputs: namesOf("input"), outputs: namesOf("output"), variables: [...new Set(variables)] };
  bench.close();
  return names;
}

/** Names come from vendors' files, so all but printable ASCII is escaped. */
function literal(name: string): string {
  return JSON.stringify(name).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function declareSignals({ inputs, outputs, variables }: SignalNames): string {
  const union = (names: readonly string[]): string =>
    names.map((name) => `\n      | ${literal(name)}`).join("") || " never";
  return `// Written by \`canductor types\`. Run it again when the network file changes.
import "canductor";

declare module "canductor" {
  interface NetworkSignals {
    inputs:${union(inputs)};
    outputs:${union(outputs)};
    variables:${union(variables)};
  }
}
`;
}
