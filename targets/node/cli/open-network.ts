import type { CompileOptions } from "../compiler/compile.js";
import type { Network } from "../compiler/network.js";
import { tellWarnings } from "../tell.js";

/** Compiles a network file and prints its warnings. The compiler is loaded only now, so that other commands start fast. */
export async function openNetwork(path: string, options?: CompileOptions): Promise<Network> {
  const { compileNetwork } = await import("../compiler/compile.js");
  const network = compileNetwork(path, options);
  tellWarnings(network.warnings);
  return network;
}
