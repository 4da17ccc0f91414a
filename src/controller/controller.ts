import { type Frame, idWord, packWord, parseFrame } from "../base/frame.js";
import { freezeGenerators } from "../base/frozen.js";
import { Id } from "../base/id.js";
import { CallbackTimer, Time } from "../base/timers.js";
import { Info } from "../block/layout.js";
import type { FlightRecorder } from "../block/recorder.js";
import type { CanopenManager, CanopenNode, Emergency, NmtAction, PdoMapping } from "../canopen/api.js";
import type { LocalDevice } from "../canopen/device/role/api.js";
import { DeviceRole } from "../canopen/device/role/role.js";
import type { LssMaster } from "../canopen/lss/api.js";
import { ConfiguredDevice } from "../canopen/master/configured.js";
import { CanopenMaster } from "../canopen/master/master.js";
import { NodeId } from "../canopen/wire/codes.js";
import type { Cansync, CansyncMaster, CansyncSlave } from "../cansync/api.js";
import { Master } from "../cansync/master/master.js";
import { Slave } from "../cansync/slave/slave.js";
import type { BusControl, BusStatus } from "../engine/bus-api.js";
import type { CycleStatus } from "../engine/cycle-api.js";
import type { ProtocolHost } from "../engine/protocol-host.js";
import type { SafeStateCause } from "../engine/safe-state.js";
import type { OutputQueue, SignalSet } from "../image/api.js";
import { BankQueue } from "../image/output-queue.js";
import { ImageOutput } from "../image/output.js";
import { RepeatedOutput } from "../image/repeated-output.js";
import { PlannedSignalSet } from "../image/signal-set.js";
import type { InputSignal, OutputSignal, Signal } from "../image/signal.js";
import type { J1939 } from "../j1939/api.js";
import { J1939Node } from "../j1939/node.js";
import type { Layer2 } from "../layer2/api.js";
import type { Peer } from "../reports.js";
import type { SaveOptions, Variable } from "../variables/api.js";
import { Variables } from "../variables/variables.js";
import type { CommandHandler, Controller, Health, SignalOf } from "./api.js";
import { surveyHealth } from "./health.js";

const MOST_NAMES_LISTED = 4;

/** The user's API, which api.ts describes. It checks arguments and hands on. */
export class NetworkController implements Controller {
  constructor(
    private readonly host: ProtocolHost,
    private readonly addCommand: (name: string, handler: CommandHandler, summary: string) => () => void,
  ) {}

  get nowUs(): number {
    return this.host.core.timers.nowUs;
  }

  get uptimeUs(): number {
    return this.host.core.uptime.at(this.nowUs);
  }

  get cycleUs(): number {
    return this.host.cycle.periodUs;
  }

  get cycle(): CycleStatus {
    return this.host.cycle;
  }

  get manager(): CanopenManager {
    return this.master().manager;
  }

  get safeReason(): string | undefined {
    return this.host.safeState.reason;
  }

  get device(): LocalDevice {
    const role = this.host.find(DeviceRole);
    if (!role) throw new Error("the board is not a CANopen device; that takes `role: device` under canopen");
    return role.own;
  }

  get lss(): LssMaster {
    return this.host.lss;
  }

  get bus(): BusControl {
    return this.host.bus;
  }

  get recorder(): FlightRecorder {
    return this.host.core.recorder;
  }

  get layer2(): Layer2 {
    return this.host.layer2;
  }

  get j1939(): J1939 {
    const node = this.host.find(J1939Node);
    if (!node) throw new Error("the network file has no j1939 section");
    return node;
  }

  cansync(): Cansync;
  cansync(role: "slave"): CansyncSlave;
  cansync(role: "master"): CansyncMaster;
  cansync(role?: Cansync["role"]): Cansync {
    const node = this.host.find(Slave) ?? this.host.find(Master);
    if (!node) throw new Error("the network file has no cansync section");
    if (role !== undefined && role !== node.role)
      throw new Error(`this is a CANsync ${node.role}, not a ${role}`);
    return node;
  }

  signal<Name extends string>(name: Name): SignalOf<Name> {
    return this.findSignal(name, undefined) as SignalOf<Name>;
  }

  input(name: string): InputSignal {
    return this.findSignal(name, "input") as InputSignal;
  }

  output(name: string): OutputSignal {
    return this.findSignal(name, "output") as OutputSignal;
  }

  *signals(): Iterable<Signal> {
    for (const protocol of this.host.protocols)
      for (const signal of protocol.signals())
        yield signal.direction === "output" ? this.guard(signal) : signal;
  }

  variable(name: string): Variable {
    const variable = this.host.find(Variables)?.find(String(name));
    if (variable) return variable;
    throw new RangeError(`no variable is named ${name}; declare it under variables in the network file`);
  }

  async saveVariables(options?: SaveOptions): Promise<void> {
    await this.host.find(Variables)?.saver?.save(options?.mayErase === true);
  }

  onCycle(handler: (cycles: number) => void): () => void {
    return this.host.cycle.addHandler(handler);
  }

  signalSet({
    inputs = [],
    outputs = [],
  }: {
    inputs?: readonly string[];
    outputs?: readonly string[];
  }): SignalSet {
    const { core, cycle, protocols } = this.host;
    const set = new PlannedSignalSet(
      core,
      inputs.map((name) => this.input(name)),
      this.distinctOutputs(outputs),
    );
    for (const protocol of protocols) protocol.onSenderChange?.((sender) => set.senderChanged(sender));
    cycle.addSet(set);
    return set;
  }

  outputQueue(names: readonly string[]): OutputQueue {
    const { core } = this.host;
    const signals = this.distinctOutputs(names);
    const ids = (list: readonly Signal[]): string => list.map(({ id }) => id).join("\n");
    const known = (core.cycleBank.overlays as BankQueue[]).find(
      (queue) => ids(queue.signals) === ids(signals),
    );
    return known ?? new BankQueue(core, signals);
  }

  sleep(durationMs: number): Promise<void> {
    return new Promise((resolve) => {
      if (!(durationMs >= 0 && durationMs * 1000 <= Time.LongestDelayUs)) {
        throw new RangeError(`a sleep is from 0 ms to 30 minutes, not ${durationMs} ms`);
      }
      this.host.core.timers.start(new CallbackTimer(resolve), Math.ceil(durationMs * 1000) | 0);
      this.host.requestFlush();
    });
  }

  node(nameOrId: string | number): CanopenNode {
    return (this.host.find(DeviceRole) ?? this.master()).node(nameOrId);
  }

  nodes(): Iterable<CanopenNode> {
    if (this.host.find(DeviceRole)) return [this.device];
    return this.host.find(CanopenMaster)?.devices() ?? [];
  }

  *peers(): Iterable<Peer> {
    for (const protocol of this.host.protocols) yield* protocol.peers?.() ?? [];
  }

  pdos(nodeId: number): PdoMapping[] {
    return ConfiguredDevice.find(this.host.config, nodeId)?.pdos() ?? [];
  }

  nmt(action: NmtAction): void {
    this.master().nmt(action, NodeId.All);
  }

  onNodeChange(handler: (node: CanopenNode) => void): () => void {
    return this.host.find(DeviceRole)?.changes.add(handler) ?? this.master().onNodeChange(handler);
  }

  onEmergency(handler: (emergency: Emergency) => void): () => void {
    return this.master().emergencies.handlers.add(handler);
  }

  emergencies(): { latest: readonly Emergency[]; dropped: number } {
    return this.host.find(CanopenMaster)?.emergencies.latest() ?? { latest: [], dropped: 0 };
  }

  enterSafeState(reason: string): void {
    this.host.safeState.enter(String(reason), true);
  }

  restart(): void {
    this.host.safeState.restart();
  }

  onSafeState(handler: (reason: string | undefined) => void): () => void {
    return this.host.safeState.handlers.add(handler);
  }

  safeStateHistory(): readonly SafeStateCause[] {
    return this.host.safeState.history.map((cause) => ({ ...cause }));
  }

  *unconfirmedOutputs(): Iterable<string> {
    for (const protocol of this.host.protocols)
      for (const ids of protocol.unconfirmedOutputs?.() ?? []) yield* ids;
  }

  send(frameOrText: Frame | string): boolean {
    if (this.host.raw) return this.host.raw.send(frameOrText);
    const frame = typeof frameOrText === "string" ? parseFrame(frameOrText) : frameOrText;
    const { id, data } = frame;
    if ((id & (frame.extended ? Id.ExtendedMask : Id.StandardMask)) !== id) {
      throw new RangeError(`${id} is not an identifier of ${frame.extended ? 29 : 11} bits`);
    }
    if (data.length > 8) throw new RangeError(`a frame has at most 8 bytes, not ${data.length}`);
    const host = this.host;
    if (host.safeState.reason !== undefined) return false;
    host.requestFlush();
    const end = frame.remote ? 0 : data.length;
    return host.core.transmit.send(
      idWord(frame),
      data.length | Info.Output,
      packWord(data, 0, end),
      packWord(data, 4, end),
    );
  }

  status(): BusStatus {
    return this.host.bus.status();
  }

  health(): Promise<Health> {
    return surveyHealth(this.host, this);
  }

  startAdapter(): void {
    const host = this.host;
    if (host.protocols.some((protocol) => protocol !== host.raw) || host.raw?.plain === false) {
      throw new Error(
        "an adapter needs a network file without protocols, filters, objects, timers and scripts",
      );
    }
    host.consolePort.startAdapterSoon(host);
  }

  command(name: string, handler: CommandHandler, summary: string = "A command of the app"): () => void {
    if (typeof handler !== "function") throw new TypeError("a handler must be a function");
    // An error that the handler means to throw is its reply as it stands. A slip needs its place.
    const placed = (error: unknown): never => {
      const slip = error instanceof TypeError || error instanceof ReferenceError;
      throw slip ? new Error(this.host.describe(error)) : error;
    };
    const run: CommandHandler = (words) => {
      try {
        const reply = handler(words);
        return reply instanceof Promise ? reply.catch(placed) : reply;
      } catch (error) {
        return placed(error);
      }
    };
    return this.addCommand(name, run, summary);
  }

  /** For the target, which alone can tell where in the user's source an exception arose. */
  locateErrors(placeOf: (error: unknown) => string | undefined): void {
    this.host.placeOf = placeOf;
  }

  log(text: string): void {
    this.host.log(String(text));
    this.host.requestFlush();
  }

  private guard(signal: OutputSignal): OutputSignal {
    return this.host.ownership?.guard(signal) ?? signal;
  }

  private distinctOutputs(names: readonly string[]): OutputSignal[] {
    if (!Array.isArray(names)) throw new TypeError("the names of the outputs must be in an array");
    const signals = names.map((name) => this.output(name));
    const twice = signals.find(({ id }, index) => signals.findIndex((other) => other.id === id) < index);
    if (twice) throw new RangeError(`${twice.id} is listed twice`);
    return signals;
  }

  private master(): CanopenMaster {
    const master = this.host.find(CanopenMaster);
    if (!master) throw new Error("this network has no CANopen master");
    return master;
  }

  /** An object may be mapped more than once, and both ways. Then the input is meant, unless `direction` says otherwise. */
  private findSignal(name: string, direction: Signal["direction"] | undefined): InputSignal | OutputSignal {
    const { protocols } = this.host;
    let all: (InputSignal | OutputSignal)[] = [];
    for (let i = 0; i < protocols.length; i++) all = all.concat(protocols[i].findSignals(name));
    // What the user's code asks for as an output it will write, and that must not allocate.
    if (direction === "output") for (const signal of all) if (signal instanceof ImageOutput) signal.claim();
    const only = all.length === 1 ? all[0] : undefined;
    if (only?.direction === "input" && direction !== "output") return only;
    if (only?.direction === "output" && direction !== "input") return this.guard(only);
    if (all.length === 0) throw new RangeError(`no signal is named ${name}; \`canductor check\` lists them`);
    const found = all.filter((signal) => signal.direction === (direction ?? signal.direction));
    if (found.length === 0) throw new RangeError(`${name} is an ${all[0].direction}, not an ${direction}`);
    const ids = [...new Set(found.map((signal) => signal.id))];
    if (ids.length > 1) {
      const more = ids.length > MOST_NAMES_LISTED ? ", ..." : "";
      throw new RangeError(`${name} could be ${ids.slice(0, MOST_NAMES_LISTED).join(" or ")}${more}`);
    }
    const outputs = found.filter((signal) => signal.direction === "output");
    const input = found.find((signal) => signal.direction === "input");
    if (outputs.length > 1) return input ?? new RepeatedOutput(outputs.map((output) => this.guard(output)));
    return input ?? this.guard(outputs[0]);
  }
}
freezeGenerators(NetworkController);
