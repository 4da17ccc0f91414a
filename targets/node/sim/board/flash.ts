import { Flash, type FlashPort } from "../../../../src/ports/flash.js";
import { Random } from "../random.js";

/** Typical of the 25Q32 chips on ESP32 modules. */
const enum Takes {
  EraseNs = 45_000_000,
  WriteNs = 30_000,
  WriteByteNs = 2_500,
}

/** Thrown by the operation during which the power fails, and by each after it. */
export class PowerCut extends Error {
  override readonly name: string = "PowerCut";
}

/** A region of NOR flash: an erase sets a sector's bits, and a write can only clear them. */
export class FlashModel implements FlashPort {
  readonly bytes: Uint8Array;
  /** So many more bytes are written or erased before the power fails. */
  bytesToPowerCut: number = Infinity;
  /** Hears of each operation, and of how long it stops the engine. */
  onBusy: ((durationNs: number, erases: boolean) => void) | undefined;
  /** Hears of a power cut in place of the caller, which goes on as if all were well. */
  onPowerCut: (() => void) | undefined;
  /** Hears of the bytes that an operation may have changed. */
  onChange: ((offset: number, length: number) => void) | undefined;
  /** The numbers of the sectors in which no cell changes any more. */
  readonly worn = new Set<number>();
  private readonly random: Random = new Random(1);

  constructor(sectors: number) {
    this.bytes = new Uint8Array(sectors * Flash.SectorBytes).fill(0xff);
  }

  erase(offset: number): void {
    this.checkRange(offset, Flash.SectorBytes);
    if (offset % Flash.SectorBytes !== 0) throw new RangeError(`no sector starts at ${offset}`);
    if (this.bytesToPowerCut < 0) return this.cut("the power is off");
    const done = this.spend(Flash.SectorBytes);
    this.onBusy?.(Takes.EraseNs, true);
    if (this.worn.has(offset / Flash.SectorBytes)) return;
    if (done === Flash.SectorBytes) {
      this.bytes.fill(0xff, offset, offset + done);
      return this.onChange?.(offset, done);
    }
    // All cells of a sector change together. The later the cut, the more of its bytes are noise.
    for (let i = 0; i < done; i++) {
      this.bytes[offset + this.random.below(Flash.SectorBytes)] = this.random.below(256);
    }
    this.onChange?.(offset, Flash.SectorBytes);
    this.cut("the power has failed during an erase");
  }

  write(offset: number, bytes: Uint8Array): void {
    this.checkRange(offset, bytes.length);
    if (this.bytesToPowerCut < 0) return this.cut("the power is off");
    const done = this.spend(bytes.length);
    this.onBusy?.(Takes.WriteNs + bytes.length * Takes.WriteByteNs, false);
    if (this.worn.has(Math.floor(offset / Flash.SectorBytes))) return;
    for (let i = 0; i < done; i++) this.bytes[offset + i] &= bytes[i];
    if (done < bytes.length) this.bytes[offset + done] &= bytes[done] | this.random.below(256);
    this.onChange?.(offset, bytes.length);
    if (done < bytes.length) this.cut("the power has failed during a write");
  }

  private checkRange(offset: number, length: number): void {
    if (offset < 0 || offset + length > this.bytes.length)
      throw new RangeError(`${offset} is outside the flash`);
  }

  private cut(message: string): void {
    if (!this.onPowerCut) throw new PowerCut(message);
    this.onPowerCut();
  }

  private spend(count: number): number {
    const done = Math.min(count, this.bytesToPowerCut);
    this.bytesToPowerCut -= count;
    return done;
  }
}
