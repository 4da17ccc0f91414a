import { formatFrame } from "../../../src/base/frame.js";
import { Abort } from "../../../src/canopen/wire/abort-codes.js";
import { CobId, NodeId, Sdo } from "../../../src/canopen/wire/codes.js";
import { Index } from "../../../src/canopen/wire/objects.js";
import { Refusal } from "../../../src/console/command.js";
import { type ConsoleClient, ReplyError } from "../client/client.js";
import { askConfig } from "../client/transfer.js";
import { UserError } from "../user-error.js";
import { ALL_NODE_IDS, type BusAccess, type Presence, type Progress } from "./bus-access.js";
import { type IdRange, RawConsole } from "./raw-console.js";
import { beginsSegments, sdoRequest, upload } from "./raw-sdo.js";

/** For a silent bus, the likeliest first: each wrong one costs an error frame. */
const BITRATES = [500e3, 250e3, 125e3, 1e6, 50e3, 20e3, 100e3, 800e3, 10e3];

const enum Wait {
  /** For the network to become safe, and for a simulator that runs late. */
  ReplyMs = 120_000,
  /** A little more than the period of a slow heartbeat. */
  WatchMs = 1100,
  /** Two frames on the slowest bus. */
  FrameMs = 30,
  RestartMs = 1000,
}

/** A request and its answer, with all stuff bits. */
const PROBE_BITS = 270;

const nodeRange = (base: number): IdRange => [base + 1, base + NodeId.Highest];
const isRefusal = (error: unknown, code: Refusal): boolean =>
  error instanceof ReplyError && error.code === code;
const probe = (nodeId: number): ReturnType<typeof sdoRequest> =>
  sdoRequest(nodeId, Sdo.CcsInitiateUpload, Index.DeviceType, 0);

export interface JoinOptions {
  /** Where it is known. */
  readonly bitrate?: number;
  readonly listenMs: number;
  readonly timeoutMs: number;
  tell(message: string): void;
}

/** Reads through a board that has been started without its network, so that it sends nothing of its own. */
export class BareBoard implements BusAccess {
  bitrate: number = 0;

  private constructor(
    private readonly raw: RawConsole,
    private readonly timeoutMs: number,
  ) {}

  static async open(client: ConsoleClient, options: JoinOptions): Promise<BareBoard> {
    await client.command("reboot bare", Wait.ReplyMs);
    const { offReason } = await askConfig(client);
    if (offReason) throw new UserError(`${client.name}: the board is ${offReason}`);
    const board = new BareBoard(new RawConsole(client), options.timeoutMs);
    if (await board.join(options)) return board;
    await client.command("listen on");
    const where = options.bitrate ? `at ${options.bitrate} bit/s` : "at any bit rate";
    throw new UserError(
      `no node acknowledges a frame ${where}; check the cable, its termination, the devices' power and the board's crystal`,
    );
  }

  async findNodes(progress: Progress): Promise<Presence> {
    const { raw } = this;
    const heard = await this.watch((done) => progress(done, 2));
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

  /** The identifiers of the heartbeats and of a master's frames that are on the bus. */
  private async watch(progress: (share: number) => void): Promise<Set<number>> {
    const { raw } = this;
    const own: IdRange[] = [CobId.Nmt, CobId.Sync].map((id) => [id, id]);
    await raw.receiveOnly(...own, nodeRange(CobId.SdoRequest), nodeRange(CobId.ErrorControl));
    const heard = new Set<number>();
    progress(0);
    for await (const { id } of raw.receive(Wait.WatchMs)) {
      // Once is enough, and a fast one would crowd the slow ones out of the queue.
      if (!heard.has(id)) await raw.command(`reject ${id}`);
      heard.add(id);
    }
    progress(1);
    return heard;
  }

  private async join({ bitrate, listenMs, tell }: JoinOptions): Promise<boolean> {
    const { raw } = this;
    if (bitrate !== undefined) {
      await raw.command(`bitrate ${(this.bitrate = bitrate)}`);
      await this.beginSending();
      // On a busy bus a single try may lose the arbitration.
      for (let tries = 8; tries > 0; tries--) if (await this.isAcknowledged()) return true;
      return false;
    }
    tell("Listening for the bit rate.");
    try {
      this.bitrate = Number(await raw.command(`bitrate detect ${listenMs}`, listenMs + Wait.ReplyMs));
      await this.beginSending();
      return true;
    } catch (error) {
      if (!isRefusal(error, Refusal.Timeout)) throw error;
    }
    tell("The bus is silent. Trying one frame at each bit rate.");
    for (const candidate of BITRATES) {
      try {
        await raw.command(`bitrate ${(this.bitrate = candidate)}`);
      } catch (error) {
        // The crystal cannot make it.
        if (isRefusal(error, Refusal.Syntax)) continue;
        throw error;
      }
      await this.beginSending();
      if (await this.isAcknowledged()) return true;
    }
    return false;
  }

  private async beginSending(): Promise<void> {
    await this.raw.command("listen off");
    await this.statusUntil(Wait.RestartMs, (status) => status.includes("network: running"));
  }

  /** A read that is not repeated where it fails. */
  private async isAcknowledged(): Promise<boolean> {
    const sent = (status: string): string | undefined => /(\d+) sent/.exec(status)?.[1];
    const before = sent(await this.raw.command("status"));
    await this.raw.command(`send ${formatFrame(probe(NodeId.Highest))} once`);
    return this.statusUntil(Wait.FrameMs, (status) => sent(status) !== before);
  }

  private async statusUntil(durationMs: number, holds: (status: string) => boolean): Promise<boolean> {
    for (const endMs = this.raw.nowMs + durationMs; ;) {
      const late = this.raw.nowMs >= endMs;
      if (holds(await this.raw.command("status"))) return true;
      if (late) return false;
    }
  }
}
