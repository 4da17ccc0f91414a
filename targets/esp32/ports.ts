import type { Config, ConfigTable } from "../../src/config/config.js";
import { Board, Table } from "../../src/config/format.js";
import type { FlashPort } from "../../src/ports/flash.js";
import type { BoardPorts } from "../../src/ports/ports.js";
import { ConsoleUser } from "../../src/ports/serial.js";
import { DefaultPin, DefaultSpi } from "./defaults.js";
import { NATIVES } from "./natives.js";
import { PIN_NATIVES } from "./pin-natives.js";
import { System } from "./system.js";

const enum Pin {
  None = -1,
}

class FlashPartition implements FlashPort {
  private mapped: Uint8Array | undefined = undefined;

  constructor(private readonly label: string) {}

  /** Not before it is needed: a project's own partition table may lack one that it does not use. */
  get bytes(): Uint8Array {
    return (this.mapped ??= new Uint8Array(NATIVES.mapFlash(this.label)));
  }

  erase(offset: number): void {
    NATIVES.eraseFlash(this.label, offset);
  }

  write(offset: number, bytes: Uint8Array): void {
    NATIVES.writeFlash(this.label, offset, bytes);
  }
}

/** The pins of the configuration in use, or the defaults where there is none. */
export class Wiring {
  private board: ConfigTable | undefined = undefined;

  wire(config: Config | undefined): void {
    this.board = config?.table(Table.Board);
    NATIVES.wire(
      this.board?.get(0, Board.SpiHz) || DefaultSpi.Hz,
      this.pin(Board.SckPin, DefaultPin.Sck),
      this.pin(Board.SiPin, DefaultPin.Si),
      this.pin(Board.SoPin, DefaultPin.So),
      this.pin(Board.CsPin, DefaultPin.Cs),
      this.pin(Board.InterruptPin, DefaultPin.Interrupt),
      this.pin(Board.TxRtsPin, Pin.None),
      this.pin(Board.SyncPin, Pin.None),
    );
  }

  openPlc(baud: number, gapCharacters: number): void {
    NATIVES.openPlc(
      baud,
      gapCharacters,
      this.pin(Board.PlcTxPin, DefaultPin.PlcTx),
      this.pin(Board.PlcRxPin, DefaultPin.PlcRx),
      this.pin(Board.PlcDirectionPin, DefaultPin.PlcDirection),
    );
  }

  private pin(column: Board, otherwise: number): number {
    const stored = this.board?.get(0, column);
    return stored ? stored - 1 : otherwise;
  }
}

export function openPorts(wiring: Wiring): BoardPorts {
  NATIVES.open();
  return {
    pump: {
      allocate: (wordCount) => new Int32Array(NATIVES.allocate(wordCount)),
      start: () => NATIVES.startPump(0),
      stop: NATIVES.stopPump,
      kick: NATIVES.kickPump,
    },
    startPumpUnchecked: NATIVES.startPump,
    console: { read: NATIVES.readConsole, write: NATIVES.writeConsole },
    consoleUser: ConsoleUser.Unknown,
    plc: { open: wiring.openPlc.bind(wiring), receive: NATIVES.receivePlc, send: NATIVES.sendPlc },
    bytes: NATIVES,
    requestStep: NATIVES.requestStep,
    configFlash: new FlashPartition("can_config"),
    parameterFlash: new FlashPartition("can_params"),
    variableFlash: new FlashPartition("can_vars"),
    signalPins: PIN_NATIVES,
    system: new System(),
    pins: { write: NATIVES.writePin, read: NATIVES.readPin },
  };
}
