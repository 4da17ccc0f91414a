import { frozen } from "../base/frozen.js";
import { Config, ConfigError, ConfigTable } from "../config/config.js";
import { Board, General, Table } from "../config/format.js";
import type { PinPort } from "../ports/system.js";

/** The table of CiA 305. It reserves index 5, which was 100 kbit/s and still is on most devices. */
export const BITRATES_KBIT: readonly number[] = frozen([1000, 800, 500, 250, 125, 100, 50, 20, 10]);

/** A configuration in which the board's switches have the last word. They are read once, at the start. */
export class SwitchedConfig extends Config {
  /** Undefined without a node switch. */
  nodeId: number | undefined = undefined;
  private general: ConfigTable | undefined = undefined;

  override table(table: Table): ConfigTable {
    return (table === Table.General ? this.general : undefined) ?? super.table(table);
  }

  /** Throws a ConfigError for a position that stands for nothing. */
  readSwitches(pins: PinPort): void {
    this.nodeId = this.position(pins, Board.NodeSwitchPins);
    const index = this.position(pins, Board.BitrateSwitchPins);
    if (index === undefined) return;
    if (index >= BITRATES_KBIT.length) {
      throw new ConfigError(`the bit rate switch is at ${index}; set it from 0 (1 Mbit/s) to 8 (10 kbit/s)`);
    }
    const { words, at, columns } = super.table(Table.General);
    const row = words.slice(at, at + columns);
    row[General.Bitrate] = BITRATES_KBIT[index] * 1000;
    this.general = new ConfigTable(row, 0, 1, columns);
  }

  private position(pins: PinPort, column: Board): number | undefined {
    const numbers = this.blob(this.table(Table.Board).get(0, column));
    if (numbers.length === 0) return undefined;
    return numbers.reduce((position, pin, bit) => position | (pins.read(pin) ? 0 : 1 << bit), 0);
  }
}
