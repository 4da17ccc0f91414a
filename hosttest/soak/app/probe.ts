// What passes between the app, which runs on the board, and the campaign outside it. It takes no simulated time.

export type Probe = (what: Ask | Tell, a?: number, b?: number, c?: number, d?: number) => number;

/** Each is answered with 0 where there is nothing to do. */
export const enum Ask {
  /** (place): a character of the Plan. */
  Plan,
  /** The value just before which the counters start. */
  Wrap,
  /** (output): the serial number to write. */
  SetPoint,
  Throw,
  /** The serial number of a frame to send. */
  Frame,
  /** The number of a job to begin. */
  Job,
  /** The serial number to store. */
  Store,
  /** An Order, with its argument from bit 8 on. */
  Order,
}

export const enum Order {
  /** (NetworkState) */
  Network = 1,
  /** These four take a node number. */
  Stop,
  PreOperational,
  Reset,
  Detach,
  Restart,
  /** (on) */
  Listen,
  /** (time-out in ms) */
  Detect,
  /** (kbit/s) */
  Bitrate,
}

export const enum Tell {
  Started = 16,
  /** (entered) */
  Safe,
  /** (character, 0 at the end): the reason for a safe state, which is an exception that was not asked for. */
  Exception,
  /** (node, operational, lost, configured and held) */
  Node,
  /** (input, first value, second value): it is not stale. */
  Fresh,
  /** (input, first value), from `onReceive`. */
  Value,
  /** (output, serial number) */
  Written,
  /** (Id word, length, data0, data1) */
  Delivered,
  Queued,
  /** (data0, data1): a packet's share of a long J1939 message. */
  Packet,
  /** (receive queues, chip overflows, cancelled) */
  Losses,
  /** (job, succeeded, result) */
  Ended,
  /** (first value, second value): the parameters at the start. */
  Restored,
  /** (serial number) */
  Stored,
  /** (obeyed) */
  Obeyed,
  /** (place in `judged`, driven, reported as not confirmed, detached or the network off) */
  Output,
  /** (kept): the history has the safe state that has just ended. */
  History,
}

/** An input or an output is two signals of 32 bits, which fill one frame. */
export interface Plan {
  inputs: string[][];
  outputs: string[][];
  tickMs: number;
  frames?: "layer2" | "j1939";
  /** Layer 2: the app empties the queue, and has no handler. */
  pulls?: boolean;
  jobs?: "sdo" | "j1939" | "cansync";
  /** The nodes or slaves that get the jobs, in turn. */
  targets?: number[];
  /** The board is a CANopen device. */
  device?: boolean;
  /** The outputs that have a safe value, with the CANopen node or the CANsync slave that takes each. */
  judged?: { id: string; node?: number; slave?: number }[];
  /** CANsync control words, which the app keeps at ENABLED. */
  controls?: string[];
  /** The device for the drive helper, and one that LSS gives its number. */
  drive?: string;
  lss?: { nodeId: number; address: [number, number, number, number] };
}

export const enum RawId {
  In = 0x6a0,
  InHigh = 0x6a1,
  InExtended = 0x1abcde00,
  Out = 0x6b0,
  OutHigh = 0x6b1,
}

export const enum Pgn {
  Single = 0xff10,
  Long = 0xef00,
}

export const ENABLED = 0xf;
export const J1939_PEER = 0x20;

/** What goes with a serial number, so that halves of two values do not fit together. */
export const mate = (serial: number) => Math.imul(serial, 0x9e3779b1) >>> 1;

export const hashText = (text: string) => [...text].reduce((hash, c) => mate(hash + c.charCodeAt(0)), 0);

/** In packets of seven bytes. */
export const packetsOf = (job: number) => 2 + (mate(job) % 7);

/** The first word of a probe from XS. No text begins so. */
export const XS_MARK = 0x00fdfeff;
