// The entry point inside the XS machine.
import { mcp2515Driver } from "../../drivers/mcp2515/driver.js";
import { Boot } from "../../src/boot.js";
import type { App } from "../../src/controller/api.js";
import type { BytesPort } from "../../src/ports/bytes.js";
import type { SpiPort } from "../../src/ports/can.js";
import type { BoardPorts } from "../../src/ports/ports.js";
import type { ConsoleUser, SerialPort, TelegramPort } from "../../src/ports/serial.js";
import { simulatedParts } from "../node/sim/simulated-parts.js";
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

export function main(app?: App): void {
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
