import type { Config } from "../../config/config.js";
import { Table } from "../../config/format.js";
import { PlcSetting, PlcValue } from "../../config/plc-tables.js";
import type { ProtocolHost } from "../../engine/protocol-host.js";
import type { BitField } from "../../image/bit-field.js";
import { Move } from "../../image/copy-plan.js";
import type { InputSignal, OutputSignal } from "../../image/signal.js";

/** Where a signal's value is in the image. */
export interface Place {
  readonly imageBit: number;
  /** 0 for a single bit. */
  readonly bytes: number;
  readonly bigEndian: boolean;
  /** Or -1. */
  readonly staleBit: number;
}

export interface Placed<S> {
  readonly signal: S;
  readonly place: Place;
  readonly real: boolean;
}

interface Half<S> {
  add(signal: S, place: Place): void;
}

/** Hands each signal that the image holds to its half. An output is handed over once for each frame that has it. */
export function placeSignals(
  host: ProtocolHost,
  config: Config,
  inputs: Half<InputSignal>,
  outputs: Half<OutputSignal>,
): void {
  const table = config.table(Table.PlcValues);
  const bigEndian = !config.table(Table.Plc).get(0, PlcSetting.LittleEndian);
  const rows = { input: new Map<string, number>(), output: new Map<string, number>() };
  for (let row = 0; row < table.rows; row++) {
    rows[table.get(row, PlcValue.Output) ? "output" : "input"].set(
      config.text(table.get(row, PlcValue.Id)),
      row,
    );
  }
  for (const protocol of host.protocols) {
    for (const signal of protocol.signals()) {
      const row = rows[signal.direction].get(signal.id);
      if (row === undefined) continue;
      const place = {
        imageBit: table.get(row, PlcValue.ImageBit),
        bytes: table.get(row, PlcValue.Bytes),
        bigEndian,
        staleBit: table.get(row, PlcValue.StaleBit) - 1,
      };
      if (signal.direction === "output") {
        outputs.add(signal, place);
      } else {
        inputs.add(signal, place);
        rows.input.delete(signal.id);
      }
    }
  }
}

/** A frame of a copy plan, while the plan is being put together. */
export class FrameDraft {
  readonly moves: number[] = [];
  private firstByte: number = Move.MostImageBytes;
  private endByte: number = 0;

  add(field: Pick<BitField, "offset" | "bits" | "signed">, place: Place): this {
    const byte = place.imageBit >> 3;
    this.firstByte = Math.min(this.firstByte, byte);
    this.endByte = Math.max(this.endByte, byte + (place.bytes || 1));
    this.moves.push(
      field.offset |
        ((field.bits - 1) << Move.BitsShift) |
        ((32 - Math.clz32(place.bytes)) << Move.SizeShift) |
        (field.signed ? Move.Signed : 0) |
        (place.bigEndian ? Move.BigEndian : 0) |
        (place.imageBit << Move.ImageBitShift),
    );
    return this;
  }

  /** Appends the frame, with the words of its header that follow Planned. Returns where it begins. */
  appendTo(plan: number[], ...header: number[]): number {
    const at = plan.length;
    plan.push(this.moves.length, this.firstByte, this.endByte, ...header, ...this.moves);
    return at;
  }
}
