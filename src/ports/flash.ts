export const enum Flash {
  SectorBytes = 4096,
}

/** One region of NOR flash, of an even number of sectors. Each call returns when it is done, or throws. */
export interface FlashPort {
  /** The whole region, mapped read-only. It shows each write and erase at once. */
  readonly bytes: Uint8Array;
  /** Sets the sector that starts at `offset` to FFh. */
  erase(offset: number): void;
  /** Clears the bits that are 0 in `bytes`. Any offset, any length; `bytes` is in RAM. */
  write(offset: number, bytes: Uint8Array): void;
}
