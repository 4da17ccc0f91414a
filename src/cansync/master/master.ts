import { freezeGenerators } from "../../base/frozen.js";
import { Handlers } from "../../base/handlers.js";
import type { TableSizes } from "../../block/block.js";
import { Stage, Status } from "../../block/layout.js";
import { Cansync, CansyncRole, CansyncSlaveRow } from "../../config/cansync-tables.js";
import type { Config } from "../../config/config.js";
import { Table } from "../../config/format.js";
import type { InputSignal, OutputSignal } from "../../image/signal.js";
import type { Host, Protocol } from "../../protocol.js";
import type { Peer } from "../../reports.js";
import type {
  CansyncAction,
  CansyncMapping,
  CansyncMaster,
  CansyncRemoteSlave,
  CansyncWireState,
} from "../api.js";
import { checkBits, checkRange } from "../error.js";
import { showState } from "../lights.js";
import { changedMappings } from "../mapping.js";
import { actualOf, answersTo, malformedValues, mappedActuals, Receivers, valueNumber } from "../received.js";
import { ReleasedFrames } from "../released.js";
import { offsetsOf } from "../timing.js";
import { actionWord, CansyncId, windowsAt } from "../wire.js";
import { CommandChannel } from "./command-channel.js";
import { type CycleEvents, MasterCycle } from "./cycle.js";
import { RemoteSlave, type SlaveContext } from "./remote-slave.js";

const ALL = -1;
/** A look at one slave costs an eighth of a 1 ms cycle, so there is one in so many cycles. */
const SUPERVISION_CYCLES = 4;
/** Drives take a few seconds to lock. After this the exchange begins without those that are not mandatory. */
const LOCK_WAIT_US = 10_000_000;
const SAFE_REPEAT_US = 128_000;

/** A CANsync master. The pump keeps the windows; the engine picks one command per cycle, and runs the handlers. */
export class Master implements Protocol, CansyncMaster, CycleEvents {
  readonly role = "master";
  readonly cycleUs: number;
  state: CansyncMaster["state"] = "checking";
  private readonly setting: (column: Cansync) => number;
  private readonly schedule: MasterCycle;
  private readonly references: ReleasedFrames;
  private readonly channel: CommandChannel;
  private readonly all: RemoteSlave[] = [];
  private readonly changes: Handlers<CansyncRemoteSlave>;
  /** Per frame, the slave that answers it, or ALL in turn. */
  private readonly polled: number[];
  private mayExchange: boolean;
  private turn: number = 0;
  private supervised: number = 0;
  /** How long the check has lasted, up to LOCK_WAIT_US. */
  private checkingUs: number = 0;
  private reviewDue: boolean = true;
  /** The pump's counts at the last look. */
  private sent: number = 0;
  private overruns: number = 0;
  /** For so many cycles frames have been due and none has got out. -1 where the last look found traffic. */
  private stuckCycles: number = 0;

  static isConfigured(config: Config): boolean {
    return config.table(Table.Cansync).get(0, Cansync.Role) === CansyncRole.Master;
  }

  static addNeeds(config: Config, sizes: TableSizes): void {
    sizes.inputs += 4 * config.table(Table.CansyncSlaves).rows;
    sizes.staged += 1;
    sizes.cycleFrames += 2;
    sizes.entries += MasterCycle.ENTRIES;
  }

  constructor(
    private readonly host: Host,
    config: Config,
  ) {
    const { core } = host;
    const setting = (this.setting = (column) => config.table(Table.Cansync).get(0, column));
    const windows = windowsAt(core.bitrate);
    const offsets = offsetsOf(windows);
    this.cycleUs = windows.cycleUs;
    host.cycle.takeOver(this.cycleUs, this.cycleUs - offsets.afterActualsUs + offsets.referenceUs[0]);
    this.mayExchange = !setting(Cansync.ManualStart);
    this.polled = [setting(Cansync.Poll1) - 1, setting(Cansync.Poll2) - 1];
    this.changes = new Handlers(host);
    this.channel = new CommandChannel(core);
    this.references = new ReleasedFrames(host, "ref", offsets.holdUs, setting(Cansync.LeaveOut) !== 0);
    const staged = { references: this.references.first, command: this.channel.staged };
    this.schedule = new MasterCycle(core, windows, setting(Cansync.ExternalSync) !== 0, staged, this);

    const context: SlaveContext = {
      host,
      channel: this.channel,
      receivers: new Receivers(host),
      timeoutUs: setting(Cansync.TimeoutUs),
      retries: setting(Cansync.Retries),
      blockBytes: setting(Cansync.BlockBytes),
      statusParameter: setting(Cansync.StatusParameter) - 1,
      missLimit: setting(Cansync.MissLimit),
      safeAction: setting(Cansync.SafeAction),
      safeCycles: (SAFE_REPEAT_US / this.cycleUs) | 0,
      slaveChanged: (slave, before) => this.slaveChanged(slave, before),
      mappingChanged: () => this.plan(),
    };
    const table = config.table(Table.CansyncSlaves);
    for (let row = 0; row < table.rows; row++) {
      const get = (column: CansyncSlaveRow): number => table.get(row, column);
      const name = config.text(get(CansyncSlaveRow.Name));
      const mappings = [get(CansyncSlaveRow.Actual1), get(CansyncSlaveRow.Actual2)];
      this.all.push(
        new RemoteSlave(
          context,
          get(CansyncSlaveRow.Number),
          name,
          get(CansyncSlaveRow.Mandatory) !== 0,
          mappings,
        ),
      );
    }
    this.setReferences([setting(Cansync.Reference1), setting(Cansync.Reference2)]);
    this.showState();
  }

  get wire(): CansyncWireState {
    return this.schedule.wire;
  }

  get counts(): CansyncMaster["counts"] {
    const { malformed, unanswered } = this.channel;
    return { malformedFrames: malformed + malformedValues(this.host), unansweredJobs: unanswered };
  }

  start(firstCycleUs: number): void {
    this.schedule.start(firstCycleUs);
    this.broadcast(Cansync.SyncAction);
  }

  flush(): void {
    this.references.flush();
  }

  /** The references stop, since zeros would be a jump in position. The slaves notice, and fault. */
  enterSafeState(): void {
    this.state = "stopped";
    this.mayExchange = !this.setting(Cansync.ManualStart);
    this.references.block();
    this.channel.dropActions(true);
    for (const slave of this.all) slave.stop();
    this.broadcast(Cansync.SafeAction);
    this.showState();
  }

  get makingSafe(): boolean {
    return this.all.some((slave) => slave.unconfirmed && slave.state !== "missing");
  }

  *unconfirmedOutputs(): Iterable<readonly string[]> {
    for (const slave of this.all) if (slave.unconfirmed) yield [slave.control.id];
  }

  leaveSafeState(): void {
    this.state = "checking";
    this.checkingUs = 0;
    this.reviewDue = true;
    this.references.unblock();
    this.broadcast(Cansync.SyncAction);
    for (const slave of this.all) if (this.state === "checking") slave.restart();
  }

  findSignals(name: string): (InputSignal | OutputSignal)[] {
    const text = name.toLowerCase();
    if (valueNumber(text, "ref") >= 0) return [this.references.values[valueNumber(text, "ref")]];
    const dot = text.indexOf(".");
    const member = text.slice(dot + 1);
    const slaves = this.all.filter((slave) => dot < 0 || answersTo(slave, text.slice(0, dot)));
    if (member === "control") return slaves.map((slave) => slave.control);
    const number = valueNumber(member, "act");
    return number < 0 ? [] : slaves.map((slave) => actualOf(slave, number));
  }

  *signals(): Iterable<InputSignal | OutputSignal> {
    yield* this.references.mappedValues();
    for (const slave of this.all) {
      yield slave.control;
      yield* mappedActuals(slave);
    }
  }

  slave(nameOrNumber: string | number): CansyncRemoteSlave {
    const slave = this.all.find((each) => answersTo(each, String(nameOrNumber).toLowerCase()));
    if (slave) return slave;
    throw new RangeError(`the network file lists no slave ${nameOrNumber}`);
  }

  slaves(): Iterable<CansyncRemoteSlave> {
    return this.all.slice();
  }

  peers(): Iterable<Peer> {
    return this.all.map(({ number, name, state }) => ({ id: number, name, state }));
  }

  onPeerFailure(handler: (id: number, failed: boolean) => void): void {
    this.changes.add(({ number, state }) => state !== "checking" && handler(number, state === "missing"));
  }

  onSlaveChange(handler: (slave: CansyncRemoteSlave) => void): () => void {
    return this.changes.add(handler);
  }

  startExchange(): void {
    if (this.state === "stopped") throw new Error("the network is in its safe state");
    this.mayExchange = this.reviewDue = true;
  }

  poll(frame: 1 | 2, slave: number | "all"): void {
    this.polled[checkRange(frame, 1, 2, "the frame") - 1] = slave === "all" ? ALL : this.slave(slave).number;
    this.plan();
  }

  mapReferences(mapping: CansyncMapping): void {
    this.setReferences(changedMappings(mapping, this.references.frames));
  }

  sendAction(mask: number, { command, byte, word }: CansyncAction, priority: number = 2): boolean {
    const data = actionWord(
      checkRange(command, 1, 255, "the command"),
      checkRange(byte, 0, 255, "the byte"),
      checkBits(word, 16, "the word"),
    );
    const slaves = checkBits(mask, 32, "the mask");
    checkRange(priority, 0, 2, "the priority");
    return this.state !== "stopped" && this.channel.addAction(slaves, data, priority);
  }

  choose(): void {
    const all = this.all;
    this.channel.choose();
    if ((this.turn = (this.turn + 1) | 0) % SUPERVISION_CYCLES !== 0 || all.length === 0) return;
    if (++this.supervised === all.length) this.supervised = 0;
    if (this.sent === (this.sent = this.host.core.words[Status.Sent])) this.checkBus();
    else this.stuckCycles = -1;
    all[this.supervised].supervise(this.turn, this.state === "running");
  }

  cycle(cycles: number, dueUs: number): void {
    if (this.state === "checking" && this.checkingUs < LOCK_WAIT_US) {
      this.reviewDue ||= (this.checkingUs += cycles * this.cycleUs) >= LOCK_WAIT_US;
    }
    if (this.reviewDue) this.review();
    this.references.runCycle(cycles, dueUs);
  }

  wireChanged(before: CansyncWireState): void {
    this.reviewDue = true;
    this.showState();
    if (this.wire === "locked" || before === "locked") this.host.log(`CANsync: SYNC wire ${this.wire}`);
    if (before === "locked" && this.state === "running") this.host.fail(`SYNC wire ${this.wire}`);
  }

  /**
   * Nothing has been sent since the last look. With a cut cable or without the last slave nobody acknowledges, so
   * no poll counts as unanswered, and the frame in the chip would go out whenever the bus returns.
   */
  private checkBus(): void {
    const overrun = this.overruns !== (this.overruns = this.host.core.words[Status.LostOverrun]);
    const limit = this.setting(Cansync.MissLimit);
    // After a look that found traffic, `overruns` may be old.
    this.stuckCycles =
      overrun && this.stuckCycles >= 0 ? Math.min(this.stuckCycles + SUPERVISION_CYCLES, limit) : 0;
    if (this.stuckCycles === 0) return;
    this.references.withdraw();
    if (this.stuckCycles < limit) return;
    this.channel.dropActions(false);
    for (let i = 0; i < this.all.length; i++) this.all[i].unreachable();
  }

  /** Just before the handlers, so that the first references are theirs. */
  private review(): void {
    this.reviewDue = false;
    if (this.state === "running" || this.state === "stopped") return;
    const waited = this.checkingUs >= LOCK_WAIT_US;
    const settled = ({ state, mandatory }: RemoteSlave): boolean =>
      state === "operational" || (!mandatory && (waited || state === "missing"));
    if (this.wire !== "locked" || !this.all.every(settled)) this.state = "checking";
    else this.state = this.mayExchange ? "running" : "ready";
    if (this.state !== "running") return;
    this.references.open();
    this.showState();
    this.host.log("CANsync: the exchange begins");
  }

  private slaveChanged(slave: RemoteSlave, before: CansyncRemoteSlave["state"]): void {
    const { name, number, state } = slave;
    const text = `slave ${number} (${name}) is ${state}`;
    this.reviewDue = true;
    this.showState();
    if (state === "missing" || before === "missing") this.host.log(`CANsync: ${text}`);
    if (before === "missing" && state !== "checking") this.broadcast(Cansync.SyncAction, 1 << number);
    if (state === "missing" && before === "operational") this.host.core.recorder.trigger("node-lost", text);
    if (slave.mandatory && before === "operational" && this.state === "running")
      this.host.fail(`mandatory ${text}`);
    this.changes.emit(slave);
  }

  private showState(): void {
    const missing = this.all.some((slave) => slave.state === "missing");
    showState(this.host.indicators, this.state === "running", this.wire, missing);
  }

  private broadcast(column: Cansync, mask: number = ALL): void {
    if (this.setting(column) !== 0) this.channel.addOwnAction(mask, this.setting(column));
  }

  private setReferences(mappings: number[]): void {
    mappings.forEach((mapping, n) => (this.references.frames[n].mapping = mapping));
    this.plan();
  }

  /** A frame without references is still needed where it polls. */
  private plan(): void {
    const inTurn = 1 + Math.max(0, ...this.all.map((slave) => slave.number));
    this.references.frames.forEach((frame, n) => {
      const polled = this.polled[n];
      const needed = frame.mapping !== 0 || this.all.some((slave) => slave.frames[n].mapping !== 0);
      const rotation = polled === ALL ? Stage.Rotates | (inTurn << Stage.EveryShift) : 0;
      frame.id = CansyncId.Reference + n * CansyncId.SecondFrame + Math.max(polled, 0);
      frame.flags = needed ? Stage.Enabled | Stage.Echo | rotation : 0;
      for (const { number, frames } of this.all) {
        const period = polled === ALL ? inTurn : polled === number ? 1 : 0;
        frames[n].maxAgeUs = period && (period + 1) * this.cycleUs;
      }
    });
    this.references.changed();
  }
}
freezeGenerators(Master);
