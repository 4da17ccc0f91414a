import type { DeviceDescription } from "../eds/description.js";
import type { Traffic } from "./timing/traffic.js";

/** What the axes of a simulated drive meet, in counts from where they are at power-on. */
export interface Mechanics {
  readonly homeSwitch?: number;
  /** Each of these is the lower one, and then the upper. */
  readonly limitSwitches?: readonly number[];
  readonly endStops?: readonly number[];
}

export interface NetworkDevice {
  readonly name: string;
  readonly nodeId: number;
  /** Absent where the network file names no EDS. */
  readonly description?: DeviceDescription;
  /** The inputs of its simulated stand-in move. */
  readonly lively?: boolean;
  readonly mechanics?: Mechanics;
  /** It sends the SYNC that the master follows. */
  readonly producesSync?: boolean;
}

export interface NetworkSignal {
  /** As the console spells it, such as `axis.6064:00`. */
  readonly id: string;
  readonly name: string;
  readonly direction: "input" | "output";
  /** As the console spells it, such as `i32`. */
  readonly type: string;
  /** The frame that carries it, and its place there. */
  readonly canId: number;
  readonly extended: boolean;
  readonly bitOffset: number;
  readonly bits: number;
  /** No frame carries it until a master maps it, so `canId` and `bitOffset` are 0. */
  readonly unmapped?: boolean;
  /** It is in a frame only for some values of a multiplexer. A PLC gets it only where it has an address. */
  readonly multiplexed?: boolean;
  /** Inputs with the same text here go stale together. Without one, those of a frame do. */
  readonly staleWith?: string;
  /** It is a pin or a variable, which no frame ever carries. */
  readonly frameless?: boolean;
  /** A variable's. */
  readonly writer?: "app" | "plc" | "master";
  readonly unit?: string;
  /** What the frame has, where `type` is the real number that this scale makes of it. */
  readonly scaled?: { readonly type: string; readonly scale: number; readonly offset: number };
  /** A named bit's: the id of its signal. */
  readonly partOf?: string;
  /** Integers wider than 48 bits are decimal strings. */
  readonly safe?: number | string;
  readonly initial?: number | string;
}

/** A section's part of what `check` prints. */
export interface SectionReport {
  /** For `--json`. */
  readonly data: object;
  /** For people: at most 80 columns each. */
  lines(): string[];
}

/** A network file, checked and compiled. */
export interface Network {
  readonly path: string;
  /** The board's binary configuration. */
  readonly config: Uint8Array;
  readonly bitrate: number;
  readonly board: { readonly crystalHz: number; readonly spiHz: number; readonly rtsWired: boolean };
  readonly devices: readonly NetworkDevice[];
  readonly signals: readonly NetworkSignal[];
  /** When the cycle handlers run. Without `roomUs` they have a whole period. */
  readonly cycle: {
    readonly periodUs: number;
    readonly offsetUs: number;
    readonly roomUs?: number;
    readonly waitUs?: number;
  };
  /** Of the cyclic frames, with the most stuff bits that they can have. */
  readonly busLoad: { readonly percent: number; readonly parts: Readonly<Record<string, number>> };
  readonly traffic: readonly Traffic[];
  /** By the section's key. */
  readonly sections: Readonly<Record<string, SectionReport>>;
  /** The EDS of the board's dictionary, where it is a CANopen device without an EDS of the user's. */
  readonly exportEds?: () => string;
  /** Each names the file and the line. */
  readonly warnings: readonly string[];
}
