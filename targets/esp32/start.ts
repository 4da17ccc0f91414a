import { mcp2515Driver } from "../../drivers/mcp2515/driver.js";
import { errorText } from "../../src/base/text.js";
import { Boot, type BuiltInConfig } from "../../src/boot.js";
import { Header } from "../../src/config/format.js";
import type { App } from "../../src/controller/api.js";
import { AppEnvironment } from "../../src/controller/app-environment.js";
import { errorPlace } from "./error-place.js";
import { NATIVES } from "./natives.js";
import { openPorts, Wiring } from "./ports.js";

export interface StartOptions {
  /** What `canductor build` has written, usually as a Resource. Without it the board waits for `canductor load`. */
  readonly network?: ArrayBufferLike;
  /** `network` replaces what was loaded whenever this number changes. By default: whenever `network` does. */
  readonly stamp?: number;
  readonly app?: App;
  /** From `provideConsole`, where the app's module has been loaded with it. */
  readonly environment?: AppEnvironment;
}

/** Makes `console.log` work. `start` does that too, but a module may already print while it is loaded. */
export function provideConsole(): AppEnvironment {
  const environment = new AppEnvironment();
  if (!("console" in globalThis)) Object.assign(globalThis, { console: environment.console });
  return environment;
}

function builtInConfig({ network, stamp }: StartOptions): BuiltInConfig | undefined {
  if (!network) return undefined;
  const bytes = new Uint8Array(network);
  return { bytes, stamp: (stamp ?? new Int32Array(network, 0, bytes.length >> 2)[Header.Checksum]) | 0 };
}

/** Takes the board over. Call it once. */
export function start(options: StartOptions = {}): void {
  const wiring = new Wiring();
  const ports = openPorts(wiring);
  const wire = wiring.wire.bind(wiring);
  let boot: Boot | undefined = undefined;
  // The SDK calls this where XS would give up, and goes on if it returns false. Boot catches the firmware's own
  // exceptions, so one that gets here comes from the user's promises, timers or drivers.
  const abort = (status: string, exception: unknown): boolean => {
    const unhandled = status.startsWith("unhandled");
    if (boot && unhandled) boot.userFailed(exception);
    else
      ports.system.restart(
        unhandled ? `an exception: ${errorText(exception)}` : `a stop of the JavaScript engine: ${status}`,
      );
    return false;
  };
  Object.assign(globalThis, { abort });
  const parts = {
    ports,
    builtIn: builtInConfig(options),
    app: options.app && (options.environment ?? provideConsole()).equip(options.app, errorPlace),
    wire,
    driver: mcp2515Driver(NATIVES),
  };
  try {
    NATIVES.run((boot = new Boot(parts, NATIVES.nowUs())));
  } catch (error) {
    // Called from a promise, it would otherwise leave a board that neither runs nor restarts.
    abort("unhandled exception", error);
  }
}
