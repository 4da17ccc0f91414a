// Inside the XS machine: flash, reset and slow pins, each as Calls to the simulated board.
import { decodeUtf8, encodeUtf8 } from "../../src/base/text.js";
import type { BytesPort } from "../../src/ports/bytes.js";
import { Flash, type FlashPort } from "../../src/ports/flash.js";
import type { BoardPorts } from "../../src/ports/ports.js";
import { Call, CallLimit, FlashRegion } from "./calls.js";

export interface BoardCalls extends Pick<BytesPort, "copy"> {
  callBoard(call: Call, value: number): number;
  /** The board may change the bytes. */
  exchange(bytes: Uint8Array, call: Call): number;
  /** All FFh, and outside the heap, as flash is. Once for each region. */
  flashCopy(region: FlashRegion, length: number): ArrayBuffer;
}

const NOTE_BYTES = 120;
/** Such a write allocates nothing, as on the board. */
const SMALL_WRITE_BYTES = 64;

/** The firmware reads a copy of the model, which is brought up to date after each change. */
class FlashCopy implements FlashPort {
  private copy: Uint8Array | undefined = undefined;
  private readonly piece: Uint8Array = new Uint8Array(SMALL_WRITE_BYTES);

  constructor(
    private readonly board: BoardCalls,
    private readonly region: FlashRegion,
  ) {}

  get bytes(): Uint8Array {
    if (this.copy) return this.copy;
    this.copy = new Uint8Array(this.board.flashCopy(this.region, this.seek(0)));
    this.refresh(0, this.board.callBoard(Call.FlashUsed, 0));
    return this.copy;
  }

  erase(offset: number): void {
    this.seek(offset);
    this.board.callBoard(Call.FlashErase, 0);
    this.refresh(offset, Flash.SectorBytes);
  }

  write(offset: number, data: Uint8Array): void {
    if (data.length > SMALL_WRITE_BYTES) {
      this.inPieces(Call.FlashWrite, offset, data);
      return this.refresh(offset, data.length);
    }
    this.seek(offset);
    this.board.exchange(data, Call.FlashWrite);
    this.board.exchange(this.piece, Call.FlashRead);
    this.board.copy(this.piece, 0, data.length, this.bytes, offset);
  }

  private seek(offset: number): number {
    return this.board.callBoard(Call.FlashSeek, (offset << 2) | this.region);
  }

  private refresh(offset: number, length: number): void {
    this.inPieces(Call.FlashRead, offset, this.bytes.subarray(offset, offset + length));
  }

  private inPieces(call: Call, offset: number, data: Uint8Array): void {
    for (let at = 0; at < data.length; at += CallLimit.Bytes) {
      this.seek(offset + at);
      this.board.exchange(data.subarray(at, at + CallLimit.Bytes), call);
    }
  }
}

export function peripheralPorts(
  board: BoardCalls,
): Pick<
  BoardPorts,
  "configFlash" | "parameterFlash" | "variableFlash" | "signalPins" | "system" | "pins" | "startPumpUnchecked"
> {
  const { callBoard, exchange } = board;
  return {
    configFlash: new FlashCopy(board, FlashRegion.Config),
    parameterFlash: new FlashCopy(board, FlashRegion.Parameters),
    variableFlash: new FlashCopy(board, FlashRegion.Variables),
    startPumpUnchecked: (forUs) => void callBoard(Call.StartPumpUnchecked, forUs),
    pins: {
      write: (pin, high) => void callBoard(Call.PinWrite, (pin << 1) | (high ? 1 : 0)),
      read: (pin) => callBoard(Call.PinRead, pin) !== 0,
    },
    signalPins: {
      openInput: (pin, pull) => void callBoard(Call.PinOpenInput, (pin << 2) | pull),
      openOutput: (pin, high) => void callBoard(Call.PinOpenOutput, (pin << 1) | (high ? 1 : 0)),
      level: (pin) => callBoard(Call.PinLevel, pin) !== 0,
      drive: (pin, high) => void callBoard(Call.PinDrive, (pin << 1) | (high ? 1 : 0)),
      guard: () => void callBoard(Call.PinGuard, 0),
      takeTrip: () => callBoard(Call.PinTakeTrip, 0) !== 0,
    },
    system: {
      nowUs: () => callBoard(Call.NowUs, 0),
      restart: (note) => void exchange(encodeUtf8(note).subarray(0, NOTE_BYTES), Call.Restart),
      resetCause: () => callBoard(Call.ResetCause, 0),
      restartNote() {
        const bytes = new Uint8Array(NOTE_BYTES);
        return decodeUtf8(bytes, 0, exchange(bytes, Call.RestartNote));
      },
      swapRetained: (word) => callBoard(Call.SwapRetained, word),
      freeBytes: (pool) => callBoard(Call.FreeBytes, pool),
    },
  };
}
