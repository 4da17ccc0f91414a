import { BYTES } from "../../host/bytes.js";
import { BITRATES_KBIT } from "../../../../src/board/switches.js";
import { Cansync } from "../../../../src/config/cansync-tables.js";
import { Config } from "../../../../src/config/config.js";
import { Board, General, Table } from "../../../../src/config/format.js";
import type { PinPort } from "../../../../src/ports/system.js";

/** The board's LEDs and switches, by GPIO number. */
export class SlowPins implements PinPort {
  /** The pins that the firmware drives high. */
  readonly lit = new Set<number>();
  /** The pins that a closed switch pulls low. */
  readonly closed = new Set<number>();

  /** `pins` has the lowest bit first. */
  setSwitch(pins: Iterable<number>, position: number): void {
    [...pins].forEach((pin, bit) => ((position >> bit) & 1 ? this.closed.add(pin) : this.closed.delete(pin)));
  }

  /** Turns the configuration's switches, if it has any, to its bit rate and its CANsync slave number. */
  followConfig(bytes: Uint8Array): void {
    const config = new Config(bytes, BYTES);
    const pins = config.blob(config.table(Table.Board).get(0, Board.BitrateSwitchPins));
    this.setSwitch(pins, BITRATES_KBIT.indexOf(config.table(Table.General).get(0, General.Bitrate) / 1000));
    const nodePins = config.blob(config.table(Table.Board).get(0, Board.NodeSwitchPins));
    this.setSwitch(nodePins, config.table(Table.Cansync).get(0, Cansync.Number));
  }

  write(pin: number, high: boolean): void {
    if (high) this.lit.add(pin);
    else this.lit.delete(pin);
  }

  read(pin: number): boolean {
    return !this.closed.has(pin);
  }
}
