import { Abort } from "../../../src/canopen/wire/abort-codes.js";
import { CobId, NodeId, Sdo } from "../../../src/canopen/wire/codes.js";
import { Index } from "../../../src/canopen/wire/objects.js";
import {
  ALL_NODE_IDS,
  type BusAccess,
  type IdRange,
  type Presence,
  type Progress,
  type RawFrames,
} from "./bus-access.js";
import { beginsSegments, sdoRequest, upload } from "./raw-sdo.js";

/** A little more than the period of a slow heartbeat. */
const WATCH_MS = 1100;
/** A request and its answer, with all stuff bits. */
const PROBE_BITS = 270;

const nodeRange = (base: number): IdRange => [base + 1, base + NodeId.Highest];
export const probe = (nodeId: number): ReturnType<typeof sdoRequest> =>
  sdoRequest(nodeId, Sdo.CcsInitiateUpload, Index.DeviceType, 0);

/** Reads from the devices with raw frames, and so sends nothing that a master would. */
export class RawBus implements BusAccess {
  bitrate: number = 0;

  constructor(
    protected readonly raw: RawFrames,
    protected readonly timeoutMs: number,
  ) {}

  async findNodes(progress: Progress): Promise<Presence> {
    const heard = await this.watch((done) => progress(done, 2));
    const found = await this.askAll();
    progress(2, 2);
    return {
      nodeIds: ALL_NODE_IDS.filter((nodeId) => found.has(nodeId)),
      muteIds: ALL_NODE_IDS.filter((nodeId) => heard.has(CobId.ErrorControl + nodeId) && !found.has(nodeId)),
      otherMaster: [...heard].some((id) => id < CobId.ErrorControl),
    };
  }

  upload(nodeId: number, index: number, sub: number): ReturnType<BusAccess["upload"]> {
    return upload(this.raw, nodeId, index, sub, this.timeoutMs);
  }

  async close(): Promise<void> {
    await this.raw.receiveOnly();
  }

  /** The nodes that answer a read of 1000h. */
  protected async askAll(): Promise<Set<number>> {
    const { raw } = this;
    await raw.receiveOnly(nodeRange(CobId.SdoResponse));
    await raw.send(ALL_NODE_IDS.map(probe));
    const found = new Set<number>();
    const wireMs = (ALL_NODE_IDS.length * PROBE_BITS * 1000) / this.bitrate;
    for await (const { id, data } of raw.receive(2 * wireMs + this.timeoutMs)) {
      const nodeId = id - CobId.SdoResponse;
      if (beginsSegments(data) && !found.has(nodeId))
        await raw.send([sdoRequest(nodeId, Sdo.Abort, Index.DeviceType, 0, Abort.General)]);
      found.add(nodeId);
    }
    return found;
  }

  /** The identifiers of the heartbeats and of a master's frames that are on the bus. */
  private async watch(progress: (share: number) => void): Promise<Set<number>> {
    const { raw } = this;
    const own: IdRange[] = [CobId.Nmt, CobId.Sync].map((id) => [id, id]);
    await raw.receiveOnly(...own, nodeRange(CobId.SdoRequest), nodeRange(CobId.ErrorControl));
    const heard = new Set<number>();
    progress(0);
    for await (const { id } of raw.receive(WATCH_MS)) {
      // Once is enough, and a fast one would crowd the slow ones out of the queue.
      if (!heard.has(id)) await raw.ignore(id);
      heard.add(id);
    }
    progress(1);
    return heard;
  }
}
