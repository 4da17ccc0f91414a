import type { RecordedFrame } from "../../block/recorder.js";
import type { Config } from "../../config/config.js";
import type { Findings, RecordingReader } from "../../reports.js";
import { CobId, NmtState, NodeId, Sdo } from "../wire/codes.js";
import { Index } from "../wire/objects.js";
import { ConfiguredDevice } from "./configured.js";

/** What the master knows without a recording. */
export interface MasterFacts {
  sharedNodeIds(): Iterable<number>;
  readonly manager: { readonly nodeIdInUse: boolean; readonly alone: boolean };
  readonly emergencies: { readonly count: number };
}

/** What recorded frames, taken in order, tell of a CANopen network. */
export class LikelyCauses implements RecordingReader {
  /** PDOs tell nothing. */
  readonly lowestId: number = CobId.SdoResponse;
  /** By node number, the sign that two nodes have it. */
  private readonly twins: Map<number, string> = new Map();
  private shortestSyncUs: number = Infinity;
  private longestSyncUs: number = 0;
  private syncUs: number | undefined = undefined;
  /** By node number, how many SDO answers may still come. */
  private readonly owed: Map<number, number> = new Map();
  /** By node number, the times of its latest heartbeats. */
  private readonly beats: Map<number, number[]> = new Map();

  constructor(
    private readonly config: Config,
    readonly syncId: number,
    private readonly master: MasterFacts,
  ) {}

  take(frame: RecordedFrame): void {
    const id = frame.id;
    const nodeId = id & NodeId.Highest;
    const base = id - nodeId;
    if (id === this.syncId) this.takeSync(frame.uptimeUs);
    else if (frame.sent) {
      if (base === CobId.SdoRequest) this.takeRequest(nodeId, frame.data[0] & Sdo.SpecifierMask);
    } else if (base === CobId.SdoResponse) this.takeAnswer(nodeId);
    else if (base === CobId.ErrorControl && frame.length === 1) {
      if (frame.data[0] === NmtState.BootUp) this.beats.delete(nodeId);
      else this.takeHeartbeat(nodeId, frame.uptimeUs);
    }
  }

  skip(): void {
    this.syncUs = undefined;
    this.owed.clear();
    this.beats.clear();
  }

  findings(frozen: boolean): Findings {
    const { master, twins, shortestSyncUs: shortest, longestSyncUs: longest } = this;
    const where = frozen ? " in the frozen recording" : "";
    const causes = Array.from(twins, ([id, sign]) => `node number ${id} is used twice: ${sign}${where}`);
    for (const id of master.sharedNodeIds()) {
      if (!twins.has(id)) causes.push(`node number ${id} is used twice: two nodes answered its boot`);
    }
    if (master.manager.nodeIdInUse)
      causes.push("the master's node number is used twice; change one of the two");
    return {
      causes,
      silence: master.manager.alone ? "no device answers; check their power and node numbers" : undefined,
      syncPeriodUs: longest > 0 ? { shortest, longest } : undefined,
      emergencyCount: master.emergencies.count,
    };
  }

  private takeSync(timeUs: number): void {
    if (this.syncUs !== undefined) {
      this.shortestSyncUs = Math.min(this.shortestSyncUs, timeUs - this.syncUs);
      this.longestSyncUs = Math.max(this.longestSyncUs, timeUs - this.syncUs);
    }
    this.syncUs = timeUs;
  }

  /** Other requests, such as those of a block transfer, may rightly get several answers. */
  private takeRequest(nodeId: number, specifier: number): void {
    if (specifier === Sdo.CcsInitiateUpload || specifier === Sdo.CcsInitiateDownload) {
      // The first request may be overtaken by the answer to one from before the recording.
      this.owed.set(nodeId, (this.owed.get(nodeId) ?? 1) + 1);
    } else if (specifier !== Sdo.Abort) this.owed.delete(nodeId);
  }

  private takeAnswer(nodeId: number): void {
    const owed = this.owed.get(nodeId);
    if (owed === 0) this.twins.set(nodeId, "more SDO answers than requests");
    else if (owed !== undefined) this.owed.set(nodeId, owed - 1);
  }

  /** Five heartbeats of one node span four periods. Those of two nodes span two, whatever their phases. */
  private takeHeartbeat(nodeId: number, timeUs: number): void {
    const timesUs = this.beats.get(nodeId) ?? [];
    this.beats.set(nodeId, timesUs);
    if (timesUs.push(timeUs) < 5) return;
    const periodUs = this.heartbeatUs(nodeId);
    const spanUs = timeUs - timesUs.splice(0, 4)[0];
    if (Math.abs(spanUs - 2 * periodUs) < periodUs / 8)
      this.twins.set(nodeId, "heartbeats come at twice their rate");
  }

  private heartbeatUs(nodeId: number): number {
    return (ConfiguredDevice.find(this.config, nodeId)?.written(Index.ProducerHeartbeat, 0) ?? 0) * 1000;
  }
}
