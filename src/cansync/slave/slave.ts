import { freezeGenerators } from "../../base/frozen.js";
import { Handlers } from "../../base/handlers.js";
import type { Timers } from "../../base/timers.js";
import type { TableSizes } from "../../block/block.js";
import { Action, Stage, Status } from "../../block/layout.js";
import { Cansync, CansyncRole, CansyncSlaveRow } from "../../config/cansync-tables.js";
import { type Config, ConfigError, type ConfigTable } from "../../config/config.js";
import { Table } from "../../config/format.js";
import type { InputSignal, OutputSignal } from "../../image/signal.js";
import type { Host, Protocol } from "../../protocol.js";
import type {
  CansyncAction,
  CansyncMapping,
  CansyncMemory,
  CansyncParameter,
  CansyncSlave,
  CansyncWireState,
} from "../api.js";
import { showState } from "../lights.js";
import { changedMappings, isMapped, Mapping } from "../mapping.js";
import {
  actualOf,
  answersTo,
  malformedValues,
  mappedActuals,
  Receivers,
  type Sender,
  valueNumber,
} from "../received.js";
import { ReleasedFrames } from "../released.js";
import { SyncWatch } from "../sync-watch.js";
import { offsetsOf } from "../timing.js";
import { CansyncId, StatusWord, windowsAt } from "../wire.js";
import { Actions } from "./actions.js";
import { JobServer } from "./job-server.js";
import { Parameters } from "./parameters.js";
import { SampledFrame, type Sampling } from "./sampled-frame.js";
import { SteadyReferences } from "./steady-references.js";
import { Transfers } from "./transfers.js";

/** The board's node switch, where it has one, overrides the network file. */
function chooseNumber(switched: number | undefined, configured: number, peers: ConfigTable): number {
  if (switched === undefined) return configured;
  if (switched >= CansyncId.Slaves)
    throw new ConfigError(`the node switch is at ${switched}; set it from 0 to 31`);
  for (let row = 0; row < peers.rows; row++) {
    if (peers.get(row, CansyncSlaveRow.Number) !== switched) continue;
    throw new ConfigError(`the node switch is at ${switched}, which is a peer's number; set it to another`);
  }
  return switched;
}

/** A CANsync slave. The pump answers polls and commands by itself; the engine runs once per cycle. */
export class Slave implements Protocol, CansyncSlave {
  readonly role = "slave";
  readonly cycleUs: number;
  readonly number: number;
  state: CansyncSlave["state"] = "waiting";
  private readonly words: Int32Array;
  private readonly timers: Timers;
  private readonly offsetUs: number;
  private readonly watch: SyncWatch;
  private readonly references: SampledFrame[];
  private readonly steady: SteadyReferences;
  private readonly others: Sender[] = [];
  private readonly peerFrames: SampledFrame[] = [];
  private readonly actuals: ReleasedFrames;
  private readonly actions: Actions;
  private readonly parameters: Parameters;
  private readonly transfers: Transfers;
  private readonly jobs: JobServer;
  private readonly changes: Handlers<CansyncSlave>;
  /** The half of an actual value, as a nibble of a mapping, or -1. */
  private readonly statusHalf: number;
  /** Cycles that the handlers have not been told of. */
  private owed: number = 0;
  private missedReferences: number = 0;

  static isConfigured(config: Config): boolean {
    return config.table(Table.Cansync).get(0, Cansync.Role) === CansyncRole.Slave;
  }

  static addNeeds(config: Config, sizes: TableSizes): void {
    sizes.inputs += 2 + 2 * config.table(Table.CansyncSlaves).rows;
    sizes.staged += JobServer.STAGED;
    sizes.cycleFrames += 2;
    sizes.replies += 2 + JobServer.REPLIES;
    sizes.entries += 4;
  }

  constructor(
    private readonly host: Host,
    config: Config,
  ) {
    const { core } = host;
    const { schedule, replies, routes } = core;
    const setting = (column: Cansync): number => config.table(Table.Cansync).get(0, column);
    const windows = windowsAt(core.bitrate);
    const cycleUs = (this.cycleUs = windows.cycleUs);
    const offsets = offsetsOf(windows);
    const peers = config.table(Table.CansyncSlaves);
    const number = (this.number = chooseNumber(host.switchedNodeId, setting(Cansync.Number), peers));
    ({ words: this.words, timers: this.timers } = core);
    this.offsetUs = peers.rows > 0 ? offsets.afterActualsUs : offsets.afterReferencesUs;
    host.cycle.takeOver(cycleUs, cycleUs - this.offsetUs + offsets.preloadUs[0]);
    this.changes = new Handlers(host);

    const actuals = new ReleasedFrames(host, "act", offsets.holdUs, setting(Cansync.LeaveOut) !== 0);
    this.actuals = actuals;
    this.statusHalf = setting(Cansync.StatusWord) - 1;
    if (this.statusHalf >= 0)
      this.actuals.values[this.statusHalf >> 1].fixed = StatusWord.Locked << (16 * (this.statusHalf & 1));
    this.setActuals([setting(Cansync.Actual1), setting(Cansync.Actual2)]);

    const receivers = new Receivers(host);
    const sample = (
      firstId: number,
      idCount: number,
      mappings: number[],
      sampling: Sampling,
    ): SampledFrame[] =>
      mappings.map((mapping, n) => {
        const frame = new SampledFrame(
          receivers,
          firstId + n * CansyncId.SecondFrame,
          idCount,
          n * Mapping.ValuesPerFrame,
          sampling,
        );
        frame.map(mapping);
        return frame;
      });
    for (let n = 0; n < 2; n++) {
      const staged = this.actuals.first + n;
      routes.set(
        CansyncId.Reference + n * CansyncId.SecondFrame + number,
        replies.route(replies.add(staged, false)),
      );
      schedule.followWire(schedule.add(Action.Preload, staged), offsets.preloadUs[n]);
    }
    this.references = sample(
      CansyncId.Reference,
      CansyncId.Slaves,
      [setting(Cansync.Reference1), setting(Cansync.Reference2)],
      { cycleUs, limit: setting(Cansync.MissLimit), held: setting(Cansync.Held) },
    );
    for (let row = 0; row < peers.rows; row++) {
      const get = (column: CansyncSlaveRow): number => peers.get(row, column);
      const frames = sample(
        CansyncId.Actual + get(CansyncSlaveRow.Number),
        1,
        [get(CansyncSlaveRow.Actual1), get(CansyncSlaveRow.Actual2)],
        { cycleUs, limit: get(CansyncSlaveRow.StaleCycles), held: -1 },
      );
      this.others.push({
        number: get(CansyncSlaveRow.Number),
        name: config.text(get(CansyncSlaveRow.Name)),
        frames,
      });
      this.peerFrames.push(...frames.filter((frame) => frame.mapping !== 0));
    }

    this.actions = new Actions(host, number);
    this.parameters = new Parameters(
      config.table(Table.CansyncParameters),
      setting(Cansync.Number),
      setting(Cansync.StatusParameter) - 1,
      () => this.statusWord(),
    );
    this.transfers = new Transfers(config.table(Table.CansyncMemory), setting(Cansync.Number));
    this.jobs = new JobServer(host, number, this.parameters, this.transfers, setting(Cansync.TimeoutUs));
    schedule.followWire(schedule.add(Action.Answer), 0);
    const offsetUs = this.offsetUs;
    const entry = schedule.addNotice((turns) => {
      if (steady.active && steady.take()) actuals.runCycle(1, (steady.edgeUs + offsetUs) | 0);
      else this.cycle(turns);
    });
    schedule.followWire(entry, this.offsetUs);
    this.watch = new SyncWatch(core, cycleUs, entry, this);
    const steady = (this.steady = new SteadyReferences(core, this.references, this.watch));
    this.changed();
  }

  get wire(): CansyncWireState {
    return this.watch.state;
  }

  get counts(): CansyncSlave["counts"] {
    return {
      missedReferences: this.missedReferences,
      malformedFrames: this.actions.malformed + this.jobs.malformed + malformedValues(this.host),
      reservedActions: this.actions.reserved,
    };
  }

  start(): void {
    this.actuals.open();
    this.actuals.refresh();
  }

  flush(): void {
    this.actuals.flush();
  }

  /** Without actual values the master notices. Jobs go on. */
  enterSafeState(): void {
    this.actuals.block();
  }

  /** The frames return with the next release, so that the handlers come before the zeros. */
  leaveSafeState(): void {
    this.actuals.unblock();
    this.actuals.open();
  }

  findSignals(name: string): (InputSignal | OutputSignal)[] {
    const text = name.toLowerCase();
    if (text === "control") return [this.actions];
    if (valueNumber(text, "ref") >= 0) return [this.steady.values[valueNumber(text, "ref")]];
    if (valueNumber(text, "act") >= 0) return [this.actuals.values[valueNumber(text, "act")]];
    const [peer, member = ""] = text.split(".");
    const number = valueNumber(member, "act");
    return this.others
      .filter((each) => number >= 0 && answersTo(each, peer))
      .map((each) => actualOf(each, number));
  }

  *signals(): Iterable<InputSignal | OutputSignal> {
    for (let n = 0; n < Mapping.Values; n++)
      if (isMapped(this.references[n >> 2].mapping, n)) yield this.steady.values[n];
    yield this.actions;
    yield* this.actuals.mappedValues();
    for (const peer of this.others) yield* mappedActuals(peer);
  }

  onChange(handler: (slave: CansyncSlave) => void): () => void {
    return this.changes.add(handler);
  }

  onAction(handler: (action: CansyncAction) => void): () => void {
    return this.actions.handlers.add(handler);
  }

  mapReferences(mapping: CansyncMapping): void {
    this.steady.map(changedMappings(mapping, this.references));
  }

  mapActuals(mapping: CansyncMapping): void {
    this.setActuals(changedMappings(mapping, this.actuals.frames));
  }

  parameter(number: number, subAddress: number = 0): CansyncParameter {
    return this.parameters.find(number, subAddress);
  }

  memory(address: number, subAddress: number = 0): CansyncMemory {
    return this.transfers.find(address, subAddress);
  }

  wireChanged(before: CansyncWireState): void {
    const { wire, statusHalf } = this;
    this.steady.leave(1);
    if (statusHalf >= 0) {
      const value = this.actuals.values[statusHalf >> 1];
      value.set(wire === "locked" ? value.value | value.fixed : value.value & ~value.fixed);
      this.actuals.refresh();
    }
    if (wire === "silent") this.actions.stale = true;
    if (wire === "locked" || before === "locked") this.host.log(`CANsync: SYNC wire ${wire}`);
    this.changed();
  }

  noCycles(): void {
    const { references, peerFrames } = this;
    references[0].idle();
    references[1].idle();
    for (let i = 0; i < peerFrames.length; i++) peerFrames[i].idle();
    if (this.state === "running") this.enter("fault");
  }

  private cycle(turns: number): void {
    const edgeUs = this.words[Status.EdgeUs];
    const cycles = turns + this.owed;
    // A late engine may find the next cycle begun, and only some of its frames there. It waits for the rest.
    if (((this.timers.nowUs - edgeUs) | 0) < this.offsetUs) {
      this.owed = cycles;
      return;
    }
    this.owed = 0;
    this.watch.cycle(edgeUs, cycles);
    const { references, peerFrames } = this;
    const first = references[0];
    const second = references[1];
    let missed = first.mapping === 0 || first.take(edgeUs, cycles) ? 0 : 1;
    if (second.mapping !== 0 && !second.take(edgeUs, cycles)) missed++;
    for (let i = peerFrames.length; i > 0;) peerFrames[--i].take(edgeUs, cycles);
    if (missed !== 0 || this.state !== "running") this.review(missed);
    else if (peerFrames.length === 0 && this.watch.state === "locked") this.steady.enter(edgeUs);
    this.actuals.runCycle(cycles, (edgeUs + this.offsetUs) | 0);
  }

  private review(missed: number): void {
    if (missed === 0) return this.enter("running");
    if (this.state === "waiting") return;
    this.missedReferences += missed;
    if (this.references[0].lost || this.references[1].lost) this.enter("fault");
  }

  private enter(state: CansyncSlave["state"]): void {
    const before = this.state;
    if (state === before) return;
    this.state = state;
    if (state === "fault") {
      this.actions.stale = true;
      this.host.core.recorder.trigger("node-lost", "the references have stopped");
      this.host.log("CANsync: fault: the references have stopped");
    } else if (before === "fault") {
      this.host.log("CANsync: the references are back");
    }
    this.changed();
  }

  private changed(): void {
    showState(this.host.indicators, this.state === "running", this.wire, this.state === "fault");
    this.changes.emit(this);
  }

  private statusWord(): number {
    const half = this.statusHalf;
    if (half < 0) return this.wire === "locked" ? StatusWord.Locked : 0;
    return (this.actuals.values[half >> 1].value >> (16 * (half & 1))) & 0xffff;
  }

  private setActuals(mappings: number[]): void {
    mappings.forEach((mapping, n) => {
      const id = CansyncId.Actual + n * CansyncId.SecondFrame + this.number;
      this.actuals.frames[n] = { id, mapping, flags: mapping === 0 ? 0 : Stage.Enabled };
    });
    this.actuals.changed();
  }
}
freezeGenerators(Slave);
