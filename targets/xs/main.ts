// The entry point inside the XS machine.
import { mcp2515Driver } from "../../drivers/mcp2515/driver.js";
import { decodeUtf8 } from "../../src/base/text.js";
import { Boot } from "../../src/boot.js";
import type { App } from "../../src/controller/api.js";
import { AppEnvironment } from "../../src/controller/app-environment.js";
import * as firmwareExports from "../../src/index.js";
import type { BytesPort } from "../../src/ports/bytes.js";
import type { SpiPort } from "../../src/ports/can.js";
import type { BoardPorts } from "../../src/ports/ports.js";
import type { ConsoleUser, SerialPort, TelegramPort } from "../../src/ports/serial.js";
import { simulatedParts } from "../node/sim/simulated-parts.js";
import { Call } from "./calls.js";
import { type BoardCalls, peripheralPorts } from "./peripherals.js";

/** The host functions of natives.c. None looks at `this`. */
declare const native: SpiPort &
  BoardCalls &
  BytesPort & {
    onPowerOn(create: (nowUs: number) => Boot): void;
    config(): ArrayBuffer;
    allocate(wordCount: number): ArrayBuffer;
    startPump(): void;
    stopPump(): void;
    kickPump(): void;
    consoleRead: SerialPort["read"];
    consoleWrite: SerialPort["write"];
    plcOpen: TelegramPort["open"];
    plcReceive: TelegramPort["receive"];
    plcSend: TelegramPort["send"];
    consoleUser(): ConsoleUser;
    requestStep(): void;
  };

const PLACE_BYTES = 200;

function placeOf(error: unknown): string | undefined {
  const line = Number(error instanceof Error && /\(app:(\d+)\)/.exec(String(error.stack))?.[1]);
  if (!line) return undefined;
  const bytes = new Uint8Array(PLACE_BYTES);
  bytes.set([line, line >> 8]);
  return decodeUtf8(bytes, 0, native.exchange(bytes, Call.AppPlace)) || undefined;
}

/** `evaluate` is the app's script, as a CommonJS module. */
function loadApp(evaluate: (module: object, exports: object, require: () => object) => void): App {
  const environment = new AppEnvironment();
  const module: { exports: { default?: App } } = { exports: {} };
  Object.assign(globalThis, { console: environment.console });
  evaluate(module, module.exports, () => firmwareExports);
  const app = module.exports.default;
  if (typeof app !== "function")
    throw new Error('there is no app; write "export default function (controller) { ... }"');
  return environment.equip(app, placeOf);
}

export function main(): void {
  let app: App | undefined;
  Object.assign(globalThis, {
    defineApp: (evaluate: Parameters<typeof loadApp>[0]) => (app = loadApp(evaluate)),
  });
  native.onPowerOn((nowUs) => {
    const ports: BoardPorts = {
      ...peripheralPorts(native),
      pump: {
        allocate: (wordCount) => new Int32Array(native.allocate(wordCount)),
        start: native.startPump,
        stop: native.stopPump,
        kick: native.kickPump,
      },
      console: { read: native.consoleRead, write: native.consoleWrite },
      consoleUser: native.consoleUser(),
      bytes: native,
      plc: { open: native.plcOpen, receive: native.plcReceive, send: native.plcSend },
      requestStep: native.requestStep,
    };
    return new Boot(
      { ...simulatedParts(new Uint8Array(native.config())), ports, app, driver: mcp2515Driver(native) },
      nowUs,
    );
  });
}
