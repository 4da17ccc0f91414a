// Where the objects of Layer 2 meet J1939, which knows how a parameter group travels.

/** A receive object that is a parameter group. */
export interface GroupObject {
  /** An Id word. */
  readonly id: number;
  /** Bits of FrameFlag. */
  readonly flags: number;
  takeFrame(length: number, data0: number, data1: number, timeUs: number): void;
  takeMessage(bytes: Uint8Array, length: number, timeUs: number): void;
}

export interface GroupCarrier {
  /** The board's, while it has one. */
  readonly address: number | undefined;
  onAddress(handler: () => void): void;
  /** Returns false where the frames of the object's own identifier would not come this way. */
  subscribe(object: GroupObject): boolean;
  /** Asks its sender for it. Returns false where the request cannot be sent. */
  request(object: GroupObject): boolean;
}
