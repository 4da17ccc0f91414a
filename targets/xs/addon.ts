import { createRequire } from "node:module";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../node/package-root.js";
import { UserError } from "../node/user-error.js";
import type { Call, Enter } from "./calls.js";
import { buildProgram } from "./toolchain.js";

/** XS's own figures. Where `collections` has not changed, the growth of `heapBytes` is what was allocated. */
export interface XsCounters {
  /** The slots and chunks in use, garbage included. A slot on a 64-bit PC is twice as large as on the board. */
  readonly heapBytes: number;
  /** Wraps at 65,536. */
  readonly collections: number;
  /** What the board's two heaps would have held after the last `collect`, or after they were last full. */
  readonly boardSlotBytes: number;
  readonly boardChunkBytes: number;
}

/** The board's heaps in bytes, what its watchdog allows a step, and the cycle. Empty where nothing is limited. */
export type XsLimits =
  readonly [slotBytes: number, chunkBytes: number, instructions: number, cycleUs: number] | [];

/** The functions of addon.c. Once a machine has failed they throw an error with the code XS_STOPPED. */
export interface Addon {
  /**
   * `call` finds and leaves the bytes of a Call in `scratch`, which has room for CallLimit.Bytes.
   * What `allocate` returns must stay alive until `close`.
   */
  open(
    script: Uint8Array,
    config: Uint8Array,
    scratch: Uint8Array,
    call: (call: Call, value: number) => number,
    allocate: (wordCount: number) => Int32Array,
    limits: Int32Array,
  ): object;
  /** Throws an error with the code XS_HUNG where the watchdog ends it. After that only the pump runs. */
  enter(handle: object, entry: Enter, first: number, second: number): number;
  counters(handle: object): XsCounters;
  /** What a board would have spent since the last call. Machines share part of the count: see meter.h. */
  takeInstructions(handle: object): number;
  collect(handle: object): void;
  close(handle: object): void;
}

/** Builds the addon on first use. */
export async function loadAddon(): Promise<Addon> {
  if (process.platform === "win32") {
    throw new UserError("the XS engine builds on Linux and macOS. On Windows, run it in WSL.");
  }
  const require = createRequire(import.meta.url);
  const headers = (require("node-api-headers") as { include_dir: string }).include_dir;
  const command = process.env.CC?.trim() || "cc";
  const file = await buildProgram(
    {
      command: command.split(/\s+/),
      // -O1 builds in half the time of -O2. mxInstrument counts the collections and the floating point.
      flags: [
        "-O1",
        "-fPIC",
        "-fvisibility=hidden",
        "-DmxBoundsCheck=1",
        "-DmxInstrument=1",
        "-DmxMetering=1",
        "-DmxNoConsole=1",
      ],
      prelude: "meter.h",
      interpreterPrelude: "lines.h",
      missing:
        `the XS engine needs a C compiler, and "${command}" does not run. Install one (Debian and Ubuntu: ` +
        "apt install gcc libc6-dev; macOS: xcode-select --install), or name yours in CC.",
    },
    {
      fileName: "host.node",
      sources: ["addon.c", "board-limits.c"].map((name) => join(PACKAGE_ROOT, "targets/xs", name)),
      flags: [
        "-I",
        headers,
        "-shared",
        ...(process.platform === "darwin" ? ["-undefined", "dynamic_lookup"] : []),
      ],
    },
  );
  return require(file) as Addon;
}
