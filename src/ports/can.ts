import { Id } from "../base/id.js";

/** The engine's hold on the pump. */
export interface PumpControl {
  /**
   * The shared block: zeroed, and never moved or freed. `selftest` calls it a second time, while the pump is
   * stopped: the pump then forgets all, and works on the new block.
   */
  allocate(wordCount: number): Int32Array;
  /** Starts the pump afresh and enables its interrupts. From now on it owns the SPI bus. */
  start(): void;
  /** Disables its interrupts. On return no pass is running. */
  stop(): void;
  /** Raises the pump's software interrupt: the engine has changed the block. */
  kick(): void;
}

/** The SPI bus in mode 0,0. The engine uses it only while the pump is stopped. */
export interface SpiPort {
  /** One chip-select period. The bytes received replace the bytes sent. */
  transfer(bytes: Uint8Array, length: number): void;
  /** Whether the chip's INT pin is low. */
  interruptLow(): boolean;
}

/** Lets in the frames whose bits of `mask` are as in one of the codes. All three are as `chipFilterBits` gives them. */
export interface ChipFilter {
  readonly mask: number;
  readonly codes: readonly [number, number];
}

/** An Id word with an 11-bit identifier moved up to where it lies in one of 29 bits. */
export function chipFilterBits(id: number): number {
  return id & Id.Extended ? id : id << 18;
}

export interface ChipSettings {
  readonly bitrate: number;
  /** The chip sends nothing, not even acknowledgements and error flags. */
  readonly listenOnly: boolean;
  /** It lets in every frame, whatever the configuration says. */
  readonly unfiltered?: boolean;
}

/** What a chip has made of the bus since it was set up. */
export const enum Heard {
  Nothing = 0,
  Frames = 1,
  /** Whether or not there were good frames too. */
  Errors = 2,
}

/** A CAN controller, as the engine sees it while the pump is stopped. */
export interface CanChip {
  /** The longest that one pass of its pump can take. */
  readonly passUs: number;
  readonly rtsWired: boolean;
  /** Why its pump has last stopped with Status.ChipFaults, where it can tell. */
  readonly fault?: string;
  /** What to call it in `status`, where it is a PC's adapter. */
  readonly adapter?: string;
  /** Takes the chip off the bus. `configure` may follow once the time returned, in µs, has passed. */
  reset(): number;
  /**
   * Puts the chip on the bus, by default as configured. Returns undefined, or what is wrong and what to check, or
   * null while it cannot tell yet: it is then asked again.
   */
  configure(settings?: ChipSettings): string | undefined | null;
  /** Undefined, or why the chip cannot run at this rate. */
  checkBitrate(bitrate: number): string | undefined;
  heard(): Heard;
}
