import { frameLength, Mapping, packValues } from "../../../../src/cansync/mapping.js";
import { Parameters } from "../../../../src/cansync/slave/parameters.js";
import { setError } from "../../../../src/cansync/slave/service.js";
import { Transfers } from "../../../../src/cansync/slave/transfers.js";
import {
  ActionCode,
  CansyncId,
  Field,
  isJob,
  JobBit,
  Message,
  ResponseBit,
  StatusWord,
} from "../../../../src/cansync/wire.js";
import { Cansync, CansyncSlaveRow } from "../../../../src/config/cansync-tables.js";
import type { Config } from "../../../../src/config/config.js";
import { Table } from "../../../../src/config/format.js";
import type { Bus } from "../bus/bus.js";
import type { WireFrame } from "../bus/frame-bits.js";
import type { SyncWire } from "../bus/sync-wire.js";
import { Alarm } from "../clock.js";
import { CansyncNode } from "./node.js";

const EDGES_TO_LOCK = 10;

/** One of a master's slaves. Each actual value follows the reference of its number, until it is set. */
export class SimulatedSlave extends CansyncNode {
  readonly number: number;
  /** From the end of a poll to the request of its answer, and from the edge to that of a response. */
  actualDelayNs: number = 35_000;
  responseDelayNs: number = 40_000;
  /** It answers so many of the next commands with BUSY. */
  busyTurns: number = 0;
  private edges: number = 0;
  /** Bit n: actual value n has been set. */
  private pinned: number = 0;
  private polledFrame: number = 0;
  private readonly referenceMappings: number[];
  private readonly actualMappings: number[];
  private readonly parameters: Parameters;
  private readonly transfers: Transfers;
  private readonly job = new Message();
  private readonly response = new Message();
  private readonly actualAlarm = new Alarm(() => this.sendActual());
  private readonly responseAlarm = new Alarm(() => this.respond());

  constructor(config: Config, row: number, bus: Bus, syncWire: SyncWire) {
    const get = (column: CansyncSlaveRow): number => config.table(Table.CansyncSlaves).get(row, column);
    const setting = (column: Cansync): number => config.table(Table.Cansync).get(0, column);
    super(config.text(get(CansyncSlaveRow.Name)), bus);
    this.number = get(CansyncSlaveRow.Number);
    this.referenceMappings = [setting(Cansync.Reference1), setting(Cansync.Reference2)];
    this.actualMappings = [get(CansyncSlaveRow.Actual1), get(CansyncSlaveRow.Actual2)];
    const status = (): number => (this.edges >= EDGES_TO_LOCK ? StatusWord.Locked : 0);
    this.parameters = new Parameters(
      config.table(Table.CansyncParameters),
      this.number,
      setting(Cansync.StatusParameter) - 1,
      status,
    );
    this.transfers = new Transfers(config.table(Table.CansyncMemory), this.number);
    syncWire.onFallingEdge((atNs) => {
      if (!this.station.connected) return;
      this.edges++;
      if (this.job.length > 0) bus.clock.set(this.responseAlarm, atNs + this.responseDelayNs);
    });
  }

  override set(signal: string, value: number): void {
    super.set(signal, value);
    if (/^act/i.test(signal)) this.pinned |= 1 << Number(signal[3]);
  }

  override unplug(): void {
    super.unplug();
    this.bus.clock.cancel(this.actualAlarm);
    this.bus.clock.cancel(this.responseAlarm);
    this.edges = this.control = this.job.length = 0;
  }

  protected receive(frame: WireFrame): void {
    const { id, length, data0, data1 } = frame;
    const { clock } = this.bus;
    if ((id & ~CansyncId.SecondFrame & -CansyncId.Slaves) === CansyncId.Reference) {
      const n = id & CansyncId.SecondFrame ? 1 : 0;
      this.unpack(this.referenceMappings[n], frame, this.references);
      if (id % CansyncId.Slaves !== this.number || this.actualMappings[n] === 0) return;
      this.polledFrame = n;
      clock.set(this.actualAlarm, clock.nowNs + this.actualDelayNs);
    } else if (id === CansyncId.Command + this.number && isJob(length, data0)) {
      this.job.set(length, data0, data1);
    } else if (
      id === CansyncId.Action &&
      (data0 >> this.number) & 1 &&
      (data1 & 0xff) === ActionCode.ControlWord
    ) {
      this.control = data1 >>> 16;
    }
  }

  private sendActual(): void {
    const { actuals, polledFrame } = this;
    for (let n = 0; n < Mapping.Values; n++) if (!((this.pinned >> n) & 1)) actuals[n] = this.references[n];
    const mapping = this.actualMappings[polledFrame];
    const id = CansyncId.Actual + polledFrame * CansyncId.SecondFrame + this.number;
    this.station.send(
      id,
      frameLength(mapping),
      packValues(mapping, actuals, 0),
      packValues(mapping, actuals, 1),
    );
  }

  private respond(): void {
    const { job, response } = this;
    if (this.busyTurns > 0) {
      this.busyTurns--;
      response.set(4, ResponseBit.Busy | (job.data0 & (JobBit.Transfer | Field.Bits)), 0);
    } else {
      const outcome = (job.data0 & JobBit.Transfer ? this.transfers : this.parameters).serve(job, response);
      if (typeof outcome === "number" && outcome !== 0) setError(job, outcome, response);
    }
    job.length = 0;
    this.station.send(CansyncId.Response + this.number, response.length, response.data0, response.data1);
  }
}
