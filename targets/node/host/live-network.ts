import type { Frame } from "../../../src/base/frame.js";
import type { App, Controller } from "../../../src/controller/api.js";
import { compileNetwork } from "../compiler/compile.js";
import { fromWire } from "../sim/bus/frames.js";
import type { ConsoleSession } from "../sim/console-session.js";
import { keepFlashInFile } from "./flash-file.js";
import type { LiveFirmware } from "./live-firmware.js";
import { loadApp } from "./load-app.js";
import { openNetworkFirmware } from "./open-firmware.js";

export interface LiveNetworkOptions {
  /** The adapter, as `canductor run --can` takes it, such as `slcan:/dev/ttyACM0` or `socketcan:can0`. */
  readonly can: string;
  /** Your code, as on a board: a function, or the path of a module whose default export it is. */
  readonly app?: App | string;
  /** A file for retained variables and stored parameters, as with `canductor run --flash`. */
  readonly flash?: string;
  /** Hears the network file's warnings, the adapter's, and each line that the firmware prints unasked. */
  readonly onLog?: (line: string) => void;
}

/** A network on a real bus, run by this program through a CAN adapter. It keeps the program alive until `close`. */
export class LiveNetwork {
  private constructor(
    private readonly firmware: LiveFirmware,
    private readonly session: ConsoleSession,
    private closeFlash: (() => void) | undefined,
  ) {}

  /** Resolves when the adapter has joined the bus. The devices boot after that. */
  static async start(networkPath: string, options: LiveNetworkOptions): Promise<LiveNetwork> {
    const { can, app, flash, onLog = () => undefined } = options;
    const network = compileNetwork(networkPath, { onPc: true });
    for (const warning of network.warnings) onLog(`warning: ${warning}`);
    const code = typeof app === "string" ? await loadApp(app) : app;
    const firmware = await openNetworkFirmware(network, can, onLog, code);
    const session = firmware.openSession();
    session.logListeners.add(onLog);
    let closeFlash: (() => void) | undefined;
    try {
      if (flash !== undefined) closeFlash = keepFlashInFile(firmware.peripherals, flash);
      await firmware.powerOn();
    } catch (error) {
      await firmware.close();
      closeFlash?.();
      throw error;
    }
    return new LiveNetwork(firmware, session, closeFlash);
  }

  /** What an app is given. The console's `reboot` makes a new one. */
  get controller(): Controller {
    return this.firmware.controller;
  }

  /** Runs one console line. Resolves with the reply, such as `OK`, a value or `ERROR:...`. */
  command(line: string): Promise<string> {
    return this.session.command(line);
  }

  /** Tells of each frame that is received or sent, with µs since 1970. Returns a function that removes the handler. */
  onFrame(handler: (frame: Frame, timeUs: number) => void): () => void {
    return this.firmware.onFrame((frame, timeNs) => handler(fromWire(frame), Math.floor(timeNs / 1000)));
  }

  /**
   * Gives the devices their safe values, takes them out of operation, and then closes the adapter. Resolves with the
   * ids of the outputs whose devices have not confirmed that.
   */
  async close(): Promise<string[]> {
    const unconfirmed = await this.firmware.close();
    this.closeFlash?.();
    this.closeFlash = undefined;
    return unconfirmed;
  }
}
