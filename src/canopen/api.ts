// The CANopen part of the user's API.

/** `unknown` is for a node outside the network file. */
export type NodeState =
  "operational" | "pre-operational" | "stopped" | "booting" | "missing" | "failed" | "unknown";

export type NmtAction = "start" | "stop" | "pre-operational" | "reset node" | "reset communication";

type Widths = 8 | 16 | 24 | 32 | 40 | 48;

/** The types of an SDO value, spelt as on the console, and what each is in TypeScript. */
export type SdoValues = Record<`${"i" | "u"}${Widths}` | "r32" | "r64", number> &
  Record<`${"i" | "u"}${56 | 64}`, bigint> & { b: boolean; vs: string; bytes: Uint8Array };

export type SdoType = keyof SdoValues;

export interface SdoOptions {
  /** How long to wait for each response. The default is the network file's. */
  readonly timeoutMs?: number;
  /** Uses block transfer for text and bytes, and falls back to segments where the device declines. */
  readonly block?: boolean;
}

/** Takes the next part of a value. The chunk is valid until it returns, or until its promise settles. */
export type ByteSink = (chunk: Uint8Array) => unknown;

/** The parts of a value, each of any length. */
export type ByteSource = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

export interface CanopenNode {
  readonly id: number;
  /** Empty for a node outside the network file. */
  readonly name: string;
  readonly state: NodeState;
  /** Why the node is in this state, where there is more to say. */
  readonly reason: string | undefined;
  /** An SDO upload. Transfers to one node take turns. Rejects with an SdoError. */
  read<T extends SdoType>(index: number, sub: number, type: T, options?: SdoOptions): Promise<SdoValues[T]>;
  /** An SDO download. Rejects with an SdoError, or a RangeError where the value does not fit its type. */
  write<T extends SdoType>(
    index: number,
    sub: number,
    type: T,
    value: SdoValues[T],
    options?: SdoOptions,
  ): Promise<void>;
  /** Throws where the command cannot be queued, or would start a device that must not run. */
  nmt(action: NmtAction): void;
  /** An upload of any size, through a fixed buffer. Where it rejects, what the sink has had may be wrong. */
  readStream(index: number, sub: number, sink: ByteSink, options?: SdoOptions): Promise<void>;
  /** A download of any size, through a fixed buffer. Some devices need to be told its `size`, in bytes. */
  writeStream(
    index: number,
    sub: number,
    chunks: ByteSource,
    options?: SdoOptions & { readonly size?: number },
  ): Promise<void>;
  /**
   * Makes the device pre-operational, and neither boots nor supervises it until a reset is addressed to it: for
   * a program download. Throws for a mandatory device while any device is operational.
   */
  detach(): void;
}

export type NetworkStateName = "off" | "pre-operational" | "operational" | "stopped";

/** The CANopen network as a whole. */
export interface CanopenManager {
  /** What the devices are taken to once they are configured. NMT commands to all nodes change it too. */
  readonly state: NetworkStateName;
  /** From `off`, all devices boot again. During the safe state it takes effect when that ends. */
  setState(state: NetworkStateName): void;
  /** Nothing has been heard for a second, and nobody answers or acknowledges. */
  readonly alone: boolean;
  /** Another node has sent a heartbeat or a boot-up message with the master's number within 30 s. */
  readonly nodeIdInUse: boolean;
  /** The period of the SYNC, sent or followed. 0 where the network file gives none. */
  readonly syncUs: number;
  /** Sends the outputs of all operational devices again, changed or not. */
  resendOutputs(): void;
  /** Sends the synchronous outputs, then one SYNC. False while the last is on its way, where SYNC has a counter or is followed, and while off. */
  sendSync(): boolean;
  /** The time of day as `Date` counts it, once it has been set or a TIME frame has been taken. */
  readonly timeMs: number | undefined;
  /** Sets the clock, and sends a TIME frame. */
  setTime(timeMs: number): void;
}

export interface Emergency {
  readonly nodeId: number;
  /** 0 where the device reports that an error has gone. */
  readonly code: number;
  readonly register: number;
  /** The manufacturer's five bytes. */
  readonly data: Uint8Array;
  /** The code in words. */
  readonly text: string;
  /** On the scale of `Controller.nowUs`. */
  readonly timeUs: number;
  /** The same in whole seconds since power-on, which tell the time of an old one too. */
  readonly uptimeS: number;
}

export interface MappedObject {
  readonly index: number;
  readonly sub: number;
  readonly bitOffset: number;
  readonly bits: number;
}

/** One PDO, as its device sees it. */
export interface PdoMapping {
  readonly kind: "TPDO" | "RPDO";
  /** Counted from 1. */
  readonly number: number;
  readonly id: number;
  readonly extended: boolean;
  /** The transmission type. Undefined where the boot leaves it as it is. */
  readonly type: number | undefined;
  /** Without the dummies. */
  readonly objects: readonly MappedObject[];
}
