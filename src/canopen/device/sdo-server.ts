import { type FrameHandler, packWord, unpackWords } from "../../base/frame.js";
import { Timer } from "../../base/timers.js";
import { Info, Rec } from "../../block/layout.js";
import { Attribute } from "../../config/dictionary-tables.js";
import { Abort } from "../wire/abort-codes.js";
import { CobId, NmtState, Sdo } from "../wire/codes.js";
import { Index } from "../wire/objects.js";
import { type Context, type DeviceHost, Retry } from "./context.js";
import type { Dictionary } from "./dictionary.js";
import { Block, BlockDownload, BlockUpload } from "./sdo-block.js";
import { SegmentedDownload, SegmentedUpload } from "./sdo-segmented.js";
import type { SdoChannel, Transfer } from "./sdo-transfer.js";

const enum Server {
  TimeoutUs = 1_000_000,
  /** A segment's time on the slowest bus. The client cannot answer a block before all of it has gone. */
  SegmentUs = 13_500,
}

/** What the server needs of a node. The manager has these too, with a dictionary that it works out on request. */
export interface SdoServerContext extends Pick<Context, "nodeId" | "state" | "timers" | "sender"> {
  readonly host: Pick<DeviceHost, "bytes">;
  readonly dictionary: Pick<
    Dictionary,
    "find" | "nextIndex" | "attributes" | "size" | "get" | "read" | "checkLength"
  >;
}

/** The default SDO server. The timer is its time-out, or the next try of frames that found no room. */
export class SdoServer extends Timer implements FrameHandler, SdoChannel {
  private transfer: Transfer | undefined;
  /** Index and sub-index as they lie in a frame's first word. */
  private multiplexer: number = 0;
  private row: number = -1;
  /** The data words of frames that wait for room. */
  private readonly backlog: number[] = [];

  constructor(
    private readonly context: SdoServerContext,
    private readonly download: (row: number, value: Uint8Array) => Abort,
  ) {
    super();
  }

  /** The requests that come now are a block's segments, whose first byte is no command. */
  get inBlock(): boolean {
    return this.transfer?.inBlock === true;
  }

  /** Drops the transfer without a word. */
  close(): void {
    this.transfer = undefined;
    this.backlog.length = 0;
    this.stop();
  }

  receive(info: number, words: Int32Array, at: number): void {
    const length = info & Info.LengthMask;
    if (length === 0 || this.context.state === NmtState.Stopped) return;
    const data0 = words[at + Rec.Data0];
    const data1 = words[at + Rec.Data1];
    const { transfer } = this;
    if (length === 8 && this.backlog.length === 0 && transfer?.takeSegment?.(data0, data1))
      return this.context.timers.start(this, Server.TimeoutUs);
    const frame = unpackWords(data0, data1, length);
    const command = frame[0];
    let abort: Abort = Abort.None;
    if (transfer?.inBlock ? command === Sdo.Abort : (command & Sdo.SpecifierMask) === Sdo.Abort) this.close();
    else if (transfer && (transfer.inBlock || !isInitiate(command))) abort = transfer.receive(frame);
    else {
      // A client that starts afresh has given up on the transfer before.
      this.close();
      this.multiplexer = data0 & ~0xff;
      abort = isInitiate(command) && length >= 4 ? this.initiate(frame) : Abort.Command;
    }
    if (abort) this.abort(abort);
    this.flush();
  }

  expire(): void {
    if (this.backlog.length === 0) this.abort(Abort.Timeout);
    this.flush();
  }

  send(data0: number, data1: number): void {
    this.backlog.push(data0, data1);
  }

  respond(command: number, data1: number): void {
    this.send(command | this.multiplexer, data1);
  }

  crc(value: Uint8Array, length: number): number {
    return this.context.host.bytes.crcCcitt(value, 0, length, 0);
  }

  finish(value?: Uint8Array): Abort {
    this.transfer = undefined;
    return value ? this.download(this.row, value) : Abort.None;
  }

  private initiate(frame: Uint8Array): Abort {
    const dictionary = this.context.dictionary;
    const index = frame[1] | (frame[2] << 8);
    const row = (this.row = dictionary.find(index, frame[3]));
    if (row < 0) return dictionary.nextIndex(index) === index ? Abort.NoSubIndex : Abort.NoObject;
    const attributes = dictionary.attributes(row);
    // A dummy is there to be mapped only.
    if (!(attributes & (Attribute.Readable | Attribute.Writable))) return Abort.NoObject;
    const specifier = frame[0] & Sdo.SpecifierMask;
    if (specifier === Sdo.CcsInitiateDownload || specifier === Sdo.CcsBlockDownload) {
      if (!(attributes & Attribute.Writable)) return Abort.ReadOnly;
      const expedited = specifier === Sdo.CcsInitiateDownload && frame[0] & Sdo.Expedited;
      return expedited ? this.downloadExpedited(frame) : this.startDownload(frame);
    }
    if (!(attributes & Attribute.Readable)) return Abort.WriteOnly;
    if (index === Index.ErrorHistory && frame[3] > dictionary.get(index, 0)) return Abort.NoData;
    return this.startUpload(frame, dictionary.read(row));
  }

  private downloadExpedited(frame: Uint8Array): Abort {
    const dictionary = this.context.dictionary;
    let size = 4 - ((frame[0] >> Sdo.UnusedShift) & Sdo.UnusedMask);
    if (!(frame[0] & Sdo.SizeIndicated)) {
      const variable = dictionary.attributes(this.row) & Attribute.Variable;
      size = Math.min(dictionary.size(this.row), variable ? frame.length - 4 : 4);
    }
    if (frame.length < 4 + size) return Abort.TooShort;
    const abort = this.finish(frame.subarray(4, 4 + size));
    if (!abort) this.respond(Sdo.ScsInitiateDownload, 0);
    return abort;
  }

  private startDownload(frame: Uint8Array): Abort {
    const dictionary = this.context.dictionary;
    const block = (frame[0] & Sdo.SpecifierMask) === Sdo.CcsBlockDownload;
    const announced = frame[0] & (block ? Block.SizeIndicated : Sdo.SizeIndicated) && frame.length > 4;
    const size = announced ? packWord(frame, 4) >>> 0 : dictionary.size(this.row);
    const abort = dictionary.checkLength(this.row, size);
    if (abort) return abort;
    const buffer = new Uint8Array(size);
    this.transfer = block
      ? new BlockDownload(this, buffer, !!announced, (frame[0] & Block.Crc) !== 0)
      : new SegmentedDownload(this, buffer, !!announced);
    return Abort.None;
  }

  private startUpload(frame: Uint8Array, value: Uint8Array): Abort {
    const size = value.length;
    if ((frame[0] & Sdo.SpecifierMask) === Sdo.CcsBlockUpload) {
      const segments = packWord(frame, 4) & 0xff;
      if (segments < 1 || segments > Block.MostSegments) return Abort.BlockSize;
      const threshold = packWord(frame, 5) & 0xff;
      if (threshold === 0 || size > threshold) {
        this.transfer = new BlockUpload(this, value, segments, (frame[0] & Block.Crc) !== 0);
        return Abort.None;
      }
    }
    if (size === 0 || size > 4) this.transfer = new SegmentedUpload(this, value);
    else {
      const unused = (4 - size) << Sdo.UnusedShift;
      this.respond(Sdo.ScsInitiateUpload | Sdo.Expedited | Sdo.SizeIndicated | unused, packWord(value, 0));
    }
    return Abort.None;
  }

  private abort(code: Abort): void {
    this.close();
    this.respond(Sdo.Abort, code);
  }

  private flush(): void {
    const { backlog, context } = this;
    const id = CobId.SdoResponse + context.nodeId;
    let sent = 0;
    while (sent < backlog.length && context.sender.send(id, 8, backlog[sent], backlog[sent + 1])) sent += 2;
    backlog.splice(0, sent);
    const blockUs = sent > 2 ? (sent >> 1) * Server.SegmentUs : 0;
    if (backlog.length > 0) context.timers.start(this, Retry.AfterUs);
    else if (this.transfer) context.timers.start(this, Server.TimeoutUs + blockUs);
    else this.stop();
  }
}

export function isInitiate(command: number): boolean {
  const specifier = command & Sdo.SpecifierMask;
  if (specifier === Sdo.CcsBlockDownload) return !(command & Block.End);
  if (specifier === Sdo.CcsBlockUpload) return (command & Block.SubcommandMask) === Block.Initiate;
  return specifier === Sdo.CcsInitiateDownload || specifier === Sdo.CcsInitiateUpload;
}
