// What the user's code sees. It is the same on the board and in the simulator.
import type { Frame } from "../base/frame.js";
import type { FlightRecorder } from "../block/recorder.js";
import type { CanopenManager, CanopenNode, Emergency, NmtAction, PdoMapping } from "../canopen/api.js";
import type { LocalDevice } from "../canopen/device/role/api.js";
import type { LssMaster } from "../canopen/lss/api.js";
import type { Cansync, CansyncMaster, CansyncSlave } from "../cansync/api.js";
import type { BusControl, BusStatus } from "../engine/bus-api.js";
import type { SafeStateCause } from "../engine/safe-state.js";
import type { CycleStatus } from "../engine/cycle-api.js";
import type { OutputQueue, SignalSet } from "../image/api.js";
import type { InputSignal, OutputSignal, Signal } from "../image/signal.js";
import type { J1939 } from "../j1939/api.js";
import type { Layer2 } from "../layer2/api.js";
import type { Peer } from "../reports.js";
import type { SaveOptions, Variable } from "../variables/api.js";

/** The default export of the user's module. It runs once, before the network starts. */
export type App = (controller: Controller) => void | Promise<void>;

/** Nothing is `OK`, and an array is a listing with a line for each element. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type
export type CommandReply = void | string | number | readonly string[];

/** Takes the words after the command's name. */
export type CommandHandler = (words: string[]) => CommandReply | Promise<CommandReply>;

/** The file that `canductor types` writes adds `inputs`, `outputs` and `variables` here. Without it, any string is a name. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface NetworkSignals {}

export type InputName = NetworkSignals extends { inputs: infer Name extends string } ? Name : string;
export type OutputName = NetworkSignals extends { outputs: infer Name extends string } ? Name : string;
export type VariableName = NetworkSignals extends { variables: infer Name extends string } ? Name : string;
export type SignalName = InputName | OutputName;

/** A name that is both means the input. */
export type SignalOf<Name> = string extends InputName
  ? InputSignal | OutputSignal
  : Name extends InputName
    ? InputSignal
    : OutputSignal;

export interface QueuePeak {
  /** The most frames that have waited. For a transmit queue it may be low by an eighth of the capacity. */
  readonly peak: number;
  readonly capacity: number;
}

export interface Health {
  /** Both ways, in the last whole second. */
  readonly framesPerSecond: number;
  /** An estimate from that and the lengths of the recorded frames. Undefined where there are none. */
  readonly loadPercent: number | undefined;
  readonly queues: Readonly<Record<"receive" | "receiveHigh" | "transmit" | "transmitHigh", QueuePeak>>;
  /** The most by which the request of a SYNC has been late. */
  readonly syncLateUs: number;
  /** Between the ends of a master's recorded SYNC frames, so with any wait for the bus. */
  readonly syncPeriodUs: { readonly shortest: number; readonly longest: number } | undefined;
  /** In the JavaScript heap and the C heap. Undefined in the simulator. */
  readonly freeBytes: { readonly engine: number | undefined; readonly system: number | undefined };
  /** Since power-on. */
  readonly emergencyCount: number;
  /** The likely causes of what is wrong, in words. */
  readonly causes: readonly string[];
}

/**
 * An exception in any handler is reported on the console and puts the network in its safe state. Each `on...`
 * method returns a function that removes the handler.
 */
export interface Controller {
  /**
   * When the engine's current step began, which is also the time that ages refer to. Microseconds as a wrapping
   * 32-bit integer: take differences as `(a - b) | 0`.
   */
  readonly nowUs: number;
  /** The same moment in microseconds since power-on. It does not wrap. */
  readonly uptimeUs: number;
  /** The period of `onCycle`. */
  readonly cycleUs: number;
  readonly cycle: CycleStatus;

  /** Looks a signal up by `device.index:sub`, `device.Name` or a name that only one signal has. Throws otherwise. */
  signal<Name extends SignalName>(name: Name): SignalOf<Name>;
  input(name: InputName): InputSignal;
  output(name: OutputName): OutputSignal;
  signals(): Iterable<Signal>;
  /** Declare a set once, when the app starts. From then on it is exchanged in every cycle. */
  signalSet(names: { inputs?: readonly InputName[]; outputs?: readonly OutputName[] }): SignalSet;
  /** The same names give the same queue. There can be four, which drive up to 16 PDOs in all. */
  outputQueue(names: readonly OutputName[]): OutputQueue;
  /** A variable of the network file. Throws where there is none of this name. */
  variable(name: VariableName): Variable;
  /** Resolves once all that has been written to retained variables is in flash. Rejects where it cannot be. */
  saveVariables(options?: SaveOptions): Promise<void>;

  /** Runs once per cycle, after the synchronous inputs have come. `cycles` is above 1 where some were missed. */
  onCycle(handler: (cycles: number) => void): () => void;
  /** Resolves after at least this time. */
  sleep(durationMs: number): Promise<void>;

  /** A device of the network file by name, or any node by number. */
  node(nameOrId: string | number): CanopenNode;
  /** The devices of the network file. */
  nodes(): Iterable<CanopenNode>;
  /** The nodes that the board looks after, in any protocol: those of `nodes`, or a CANsync master's slaves. */
  peers(): Iterable<Peer>;
  /** The PDOs that the network file gives a device. None for any other node. */
  pdos(nodeId: number): PdoMapping[];
  /** Sends an NMT command to all nodes. */
  nmt(action: NmtAction): void;
  /** Runs when a device of the network file has changed its state. */
  onNodeChange(handler: (node: CanopenNode) => void): () => void;
  onEmergency(handler: (emergency: Emergency) => void): () => void;
  /** The latest emergencies, oldest first, and how many earlier ones have been pushed out. */
  emergencies(): { readonly latest: readonly Emergency[]; readonly dropped: number };

  /** The CANopen network as a whole. Throws where the board is not a CANopen master. */
  readonly manager: CanopenManager;
  /** The board as a CANopen device. Throws in any other role. */
  readonly device: LocalDevice;
  /** Sets the node numbers and bit rates of CANopen devices. */
  readonly lss: LssMaster;
  /** Raw frames. Where the network file has no `layer2`, they are received from the first use of this on. */
  readonly layer2: Layer2;
  /** Throws where the network file has no `j1939`. */
  readonly j1939: J1939;
  /** Throws where the network file has no `cansync`, or gives it another role. */
  cansync(): Cansync;
  cansync(role: "slave"): CansyncSlave;
  cansync(role: "master"): CansyncMaster;

  /** Why the network is in its safe state, or undefined while it is not. */
  readonly safeReason: string | undefined;
  /** Puts the network in its safe state and keeps it there until `restart`. */
  enterSafeState(reason: string): void;
  /** Ends the safe state and boots the network again. Does nothing outside the safe state. */
  restart(): void;
  /** Runs on entering the safe state, with the reason, and on leaving it, with undefined. */
  onSafeState(handler: (reason: string | undefined) => void): () => void;
  /** The latest 16 causes of the safe state, oldest first. */
  safeStateHistory(): readonly SafeStateCause[];
  /** The ids of the outputs that we no longer drive, and whose devices have not confirmed their safe values. */
  unconfirmedOutputs(): Iterable<string>;

  /** Queues a frame, such as `123#0102`. Returns false where the queue is full or the network is in its safe state. */
  send(frame: Frame | string): boolean;
  status(): BusStatus;
  /** Looks through the counters and the flight recorder, which takes up to half a second. */
  health(): Promise<Health>;
  readonly recorder: FlightRecorder;
  readonly bus: BusControl;
  /** Makes the console's port an SLCAN adapter. Throws where the network does anything by itself. */
  startAdapter(): void;
  /**
   * Adds a command to the console, and to `help` with its summary. What the handler throws becomes an error
   * reply, and does not lead to the safe state. Throws where the console has the name already.
   */
  command(name: string, handler: CommandHandler, summary?: string): () => void;
  /** Prints a line on the console. */
  log(text: string): void;
}
