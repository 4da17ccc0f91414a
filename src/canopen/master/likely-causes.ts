import type { RecordedFrame } from "../../block/recorder.js";
import type { Config } from "../../config/config.js";
import { CobId, NmtState, NodeId, Sdo } from "../wire/codes.js";
import { Index } from "../wire/objects.js";
import { ConfiguredDevice } from "./configured.js";

/** What recorded frames, taken in order, tell of a CANopen network. */
export class LikelyCauses {
  /** By node number, the sign that two nodes have it. */
  readonly twins: Map<number, string> = new Map();
  shortestSyncUs: number = Infinity;
  longestSyncUs: number = 0;
  private syncUs: number | undefined = undefined;
  /** By node number, how many SDO answers may still come. */
  private readonly owed: Map<number, number> = new Map();
  /** By node number, the times of its latest heartbeats. */
  private readonly beats: Map<number, number[]> = new Map();

  constructor(
    private readonly config: Config,
    readonly syncId: number,
  ) {}

  /** A data frame with an identifier of 11 bits. PDOs tell nothing, and may be left out. */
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

  /** Frames are missing here, so nothing can be followed across. */
  skip(): void {
    this.syncUs = undefined;
    this.owed.clear();
    this.beats.clear();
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
