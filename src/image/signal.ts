export interface Signal {
  /** As the console lists it, such as `axis.6064:00`. */
  readonly id: string;
  /** Its name in the network file or the device's description. */
  readonly name: string;
  readonly direction: "input" | "output";
  readonly kind: "unsigned" | "signed" | "real";
  readonly bits: number;
  /** As the network file gives it, such as `mm`. Empty or absent where it gives none. */
  readonly unit?: string;
  /** The current value. It allocates nothing. Integers beyond 2^53 are rounded. */
  read(): number;
  /** The exact value of an integer of any width. It allocates. */
  readBigInt(): bigint;
}

export interface InputSignal extends Signal {
  readonly direction: "input";
  /** True before the first frame, while the device is not operational, and when a cyclic frame is overdue. */
  readonly stale: boolean;
  /** The time since the last frame. Infinity where there is none, or none for 20 minutes. */
  readonly ageUs: number;
  /** Calls `handler` with the value in each frame, in order. Returns a function that ends this. */
  onReceive(handler: (value: number) => void): () => void;
}

export interface OutputSignal extends Signal {
  readonly direction: "output";
  /**
   * Sets the value. All that one handler writes goes out together, after it has returned. Throws a RangeError
   * where the value does not fit or the PLC owns it. Returns false, and changes nothing, while the device is lost
   * or the network is in its safe state.
   */
  write(value: number | bigint): boolean;
}
