/** Loops over bytes, values and frames, which are too slow in the interpreter. drivers/native has them for all targets. */
export interface BytesPort {
  /** The CRC-32 of IEEE 802.3 over `length` bytes from `start`. */
  crc32(bytes: Uint8Array, start: number, length: number): number;
  /** The CRC-16 of Modbus. */
  crc16(bytes: Uint8Array, start: number, length: number): number;
  /** The CRC of an SDO block transfer, x^16 + x^12 + x^5 + 1. `crc` is that of the bytes before, or 0. */
  crcCcitt(bytes: Uint8Array, start: number, length: number, crc: number): number;
  /** The sum modulo 256, as in PROFIBUS. */
  sum8(bytes: Uint8Array, start: number, length: number): number;
  /** As `memmove`. Unlike `set` with `subarray` it allocates nothing. */
  copy(from: Uint8Array, start: number, length: number, to: Uint8Array, at: number): void;
  /**
   * Brings all stale bits of `image` up to date, and the values of each frame in `plan` (copy-plan.ts) that has
   * any from byte `start` to before `end`. It never sees half of a frame. `marks` is `Inputs.marks`.
   */
  gather(
    plan: Int32Array,
    block: Int32Array,
    marks: Int32Array,
    image: Uint8Array,
    start: number,
    end: number,
    nowUs: number,
  ): void;
  /**
   * Puts together each frame in `plan` that has values from byte `start` to before `end`, once `written` has had a
   * 1 for each of their bits in `image`. Where one has changed, and is enabled in the cycle's bank, it is put there.
   * Returns the first of the others that have changed or have just become complete, or -1.
   */
  scatter(
    plan: Int32Array,
    block: Int32Array,
    written: Uint8Array,
    image: Uint8Array,
    start: number,
    end: number,
  ): number;
  /** Decodes the inputs of `plan` into `values` and `stale`. Those of one frame come from one. Returns whether any is stale. */
  gatherValues(
    plan: Int32Array,
    block: Int32Array,
    marks: Int32Array,
    values: number[],
    stale: boolean[],
    nowUs: number,
  ): boolean;
  /**
   * Brings `values` and the working copy of the cycle's bank into line: whichever has changed counts, and the bank
   * where its frame is closed. Returns the index of the first value that does not fit, and stops there, or -1.
   */
  exchangeValues(plan: Int32Array, block: Int32Array, values: number[]): number;
  /** Rounds `values` into the queue's entry that lies `offset` words after its first. Returns as `exchangeValues`. */
  queueValues(plan: Int32Array, block: Int32Array, values: number[], offset: number): number;
  /**
   * Checks in with the dead-man, and hands a batch of each receive ring's frames to their RingHandlers, the high ring
   * first. It stops at a handler that throws. `dispatch` is `Routes.dispatch`. Returns News bits.
   */
  takeEvents(block: Int32Array, dispatch: unknown[], nowUs: number): number;
  /** One Field of the latest frame of a row of Core.inputs. It never sees half of a frame. */
  readValue(block: Int32Array, input: number, field: number): number;
  /** Sets one Field of the frame whose Data0 is at `offset` in the cycle's bank. False where the value does not fit. */
  writeValue(block: Int32Array, offset: number, field: number, value: unknown): boolean;
  /**
   * Commits the working copy of the Bank at `headerAt`, with these Commit.CycleShift bits, and copies it to the other.
   * Returns where that one is.
   */
  commitBank(block: Int32Array, headerAt: number, cycle: number): number;
}
