// Inside the XS machine: flash, reset and slow pins, each as Calls to the simulated board.
import { decodeUtf8, encodeUtf8 } from "../../src/base/text.js";
import { Flash, type FlashPort } from "../../src/ports/flash.js";
import type { BoardPorts } from "../../src/ports/ports.js";
import { Call, CallLimit, FlashRegion } from "./calls.js";

export interface BoardCalls {
  callBoard(call: Call, value: number): number;
  /** The board may change the bytes. */
  exchange(bytes: Uint8Array, call: Call): number;
  /** All FFh, and outside the heap, as flash is. Once for each region. */
  flashCopy(region: FlashRegion, length: number): ArrayBuffer;
}

const NOTE_BYTES = 120;

/** The firmware reads a copy of the model, which is brought up to date after each change. */
function flash(board: BoardCalls, region: FlashRegion): FlashPort {
  const seek = (offset: number): number => board.callBoard(Call.FlashSeek, (offset << 1) | region);
  const bytes = new Uint8Array(board.flashCopy(region, seek(0)));
  const inPieces = (call: Call, offset: number, data: Uint8Array): void => {
    for (let at = 0; at < data.length; at += CallLimit.Bytes) {
      seek(offset + at);
      board.exchange(data.subarray(at, at + CallLimit.Bytes), call);
    }
  };
  const refresh = (offset: number, length: number): void =>
    inPieces(Call.FlashRead, offset, bytes.subarray(offset, offset + length));
  refresh(0, board.callBoard(Call.FlashUsed, 0));
  return {
    bytes,
    erase(offset) {
      seek(offset);
      board.callBoard(Call.FlashErase, 0);
      refresh(offset, Flash.SectorBytes);
    },
    write(offset, data) {
      inPieces(Call.FlashWrite, offset, data);
      refresh(offset, data.length);
    },
  };
}

export function peripheralPorts(
  board: BoardCalls,
): Pick<BoardPorts, "configFlash" | "parameterFlash" | "system" | "pins" | "startPumpUnchecked"> {
  const { callBoard, exchange } = board;
  return {
    configFlash: flash(board, FlashRegion.Config),
    parameterFlash: flash(board, FlashRegion.Parameters),
    startPumpUnchecked: (forUs) => void callBoard(Call.StartPumpUnchecked, forUs),
    pins: {
      write: (pin, high) => void callBoard(Call.PinWrite, (pin << 1) | (high ? 1 : 0)),
      read: (pin) => callBoard(Call.PinRead, pin) !== 0,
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
