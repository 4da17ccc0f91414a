import { type FrameSender, packWord } from "../../../../src/base/frame.js";
import { Info } from "../../../../src/block/layout.js";
import { isInitiate } from "../../../../src/canopen/device/sdo-server.js";
import { Abort } from "../../../../src/canopen/wire/abort-codes.js";
import { CobId, NmtState, Sdo } from "../../../../src/canopen/wire/codes.js";
import { CobIdBit, Index, isMappingIndex, PdoSub } from "../../../../src/canopen/wire/objects.js";
import type { Outbox } from "./outbox.js";
import type { Quirks } from "./quirks.js";

const JUNK = 0xa5a5a5a5 | 0;
const SIZE_BITS = Sdo.SizeIndicated | (Sdo.UnusedMask << Sdo.UnusedShift);
const RESERVED_BIT = 0x10;
const PRODUCT_CODE_SUB = 2;

const indexOf = (data0: number): number => (data0 >> 8) & 0xffff;
const withJunk = (word: number, size: number): number => (size < 4 ? word | (JUNK << (size * 8)) : word);

/** Lies between a correct stack and the bus, and spoils its traffic as the quirks say. */
export class Misbehaviour implements FrameSender {
  /** The first word of the request that is being answered, or -1 for a segment of a block. */
  private request: number = -1;
  /** A small value that has been announced as segmented. */
  private segment: readonly [number, number] | undefined;
  private previous: readonly [number, number, number] | undefined;

  constructor(
    private readonly quirks: Quirks,
    public nodeId: number,
    private readonly outbox: Outbox,
    private readonly isTpdo: (id: number) => boolean,
    /** The application's verdict on an expedited write to sub-index 0. */
    private readonly judge: (index: number, value: number) => Abort,
  ) {}

  reset(): void {
    this.segment = this.previous = undefined;
  }

  /** Sees each SDO request before the stack does. Returns true where it has answered in the stack's place. */
  intercept(data0: number, data1: number, inBlock: boolean): boolean {
    const segment = this.segment;
    this.segment = undefined;
    this.request = inBlock ? -1 : data0;
    if (segment && (data0 & 0xff) === Sdo.CcsUploadSegment) return this.reply(8, ...segment);
    const abort = inBlock || !isInitiate(data0 & 0xff) ? Abort.None : this.refusal(data0, data1);
    return abort !== Abort.None && this.reply(8, (data0 & ~0xff) | Sdo.Abort, abort);
  }

  /** An expedited write to another node's SDO server. */
  write(nodeId: number, index: number, sub: number, data: Uint8Array): void {
    const size = this.quirks.omitsSize ? 0 : Sdo.SizeIndicated | ((4 - data.length) << Sdo.UnusedShift);
    const data0 = Sdo.CcsInitiateDownload | Sdo.Expedited | size | (index << 8) | (sub << 24);
    const length = this.quirks.shortSdoFrames ? 4 + data.length : 8;
    this.outbox.send(CobId.SdoRequest + nodeId, length, data0, packWord(data, 0));
  }

  send(id: number, length: number, data0: number, data1: number): boolean {
    const quirks = this.quirks;
    if (id === CobId.SdoResponse + this.nodeId) return this.spoilReply(data0, data1);
    if (id === CobId.ErrorControl + this.nodeId) {
      if (data0 === NmtState.BootUp) return quirks.noBootUp || this.outbox.send(id, length, data0, data1);
      if (quirks.stuckToggle) data0 &= NmtState.Mask;
      // Of these frames, only a heartbeat is not a reply.
      if (quirks.strayBits && this.outbox.delayNs === 0) data0 |= NmtState.Toggle;
    } else if (quirks.tpdoExtraBytes && this.isTpdo(id)) {
      length = Math.max(0, Math.min(8, (length & Info.LengthMask) + quirks.tpdoExtraBytes));
    }
    return this.outbox.send(id, length, data0, data1);
  }

  private refusal(data0: number, data1: number): Abort {
    const quirks = this.quirks;
    const index = indexOf(data0);
    const specifier = data0 & Sdo.SpecifierMask;
    const block = specifier === Sdo.CcsBlockDownload || specifier === Sdo.CcsBlockUpload;
    if (block && quirks.noBlockTransfer) return Abort.Command;
    const lack = quirks.lacks?.find((it) => it.index === index && (it.sub ?? data0 >>> 24) === data0 >>> 24);
    if (lack) return lack.sub === undefined ? Abort.NoObject : Abort.NoSubIndex;
    const writes = specifier === Sdo.CcsInitiateDownload || specifier === Sdo.CcsBlockDownload;
    if (writes && quirks.readOnlyMapping && isMappingIndex(index)) return Abort.ReadOnly;
    if (specifier !== Sdo.CcsInitiateDownload || !(data0 & Sdo.Expedited)) return Abort.None;
    const sub = data0 >>> 24;
    const tpdoCobId = index >= Index.TpdoCommunication && index < Index.TpdoMapping && sub === PdoSub.CobId;
    if (quirks.needsNoRemoteBit && tpdoCobId && !(data1 & CobIdBit.NoRemote)) return Abort.InvalidValue;
    return sub === 0 ? this.judge(index, data1) : Abort.None;
  }

  private spoilReply(data0: number, data1: number): boolean {
    const { quirks, request } = this;
    const asked = request & Sdo.SpecifierMask;
    const specifier = data0 & Sdo.SpecifierMask;
    if (asked === Sdo.CcsInitiateUpload && specifier === Sdo.ScsInitiateUpload)
      return this.spoilUpload(data0, data1);
    if (asked === Sdo.CcsInitiateDownload && specifier === Sdo.ScsInitiateDownload) {
      const slow = quirks.slowWrites;
      const delayUs = slow && (slow.index ?? indexOf(data0)) === indexOf(data0) ? slow.delayUs : 0;
      return quirks.strayBits
        ? this.reply(4, data0 | RESERVED_BIT, JUNK, delayUs)
        : this.reply(4, data0, 0, delayUs);
    }
    const upload = asked === Sdo.CcsUploadSegment && specifier === Sdo.ScsUploadSegment;
    if (!upload && !(asked === Sdo.CcsDownloadSegment && specifier === Sdo.ScsDownloadSegment))
      return this.reply(8, data0, data1);
    const length = upload ? 8 - ((data0 >> Sdo.SegmentUnusedShift) & Sdo.SegmentUnusedMask) : 1;
    return this.reply(length, quirks.stuckToggle ? data0 & ~Sdo.Toggle : data0, data1);
  }

  private spoilUpload(data0: number, data1: number): boolean {
    const quirks = this.quirks;
    const index = indexOf(data0);
    const sub = data0 >>> 24;
    let size = 4;
    if (data0 & Sdo.Expedited) {
      size -= (data0 >> Sdo.UnusedShift) & Sdo.UnusedMask;
      if (index === Index.Identity && sub === PRODUCT_CODE_SUB) data1 = quirks.productCode ?? data1;
      if (quirks.mappingLengthBit7 && isMappingIndex(index) && sub > 0 && data1) data1 |= 0x80;
      if (quirks.padsValues || quirks.strayBits) data1 = withJunk(data1, size);
      if (quirks.padsValues) [data0, size] = [(data0 & ~SIZE_BITS) | Sdo.SizeIndicated, 4];
      if (quirks.segmentsSmallValues) {
        this.segment = [Sdo.LastSegment | (data1 << 8), data1 >>> 24];
        [data0, data1, size] = [(data0 & ~0xff) | Sdo.ScsInitiateUpload | Sdo.SizeIndicated, size, 4];
      }
    }
    if (quirks.omitsSize) [data0, data1] = [data0 & ~SIZE_BITS, data0 & Sdo.Expedited ? data1 : 0];
    return this.reply(4 + size, quirks.strayBits ? data0 | RESERVED_BIT : data0, data1);
  }

  /** `used` bytes of the frame mean something. */
  private reply(used: number, data0: number, data1: number, delayUs: number = 0): boolean {
    const { quirks, outbox, previous } = this;
    const id = CobId.SdoResponse + this.nodeId;
    if (quirks.lostReplies) return quirks.lostReplies-- > 0;
    const frame = [quirks.shortSdoFrames ? used : 8, data0, data1] as const;
    const frames = [frame];
    if (quirks.staleReplies && previous) frames.unshift(previous);
    if (quirks.doubledReplies) frames.push(frame);
    this.previous = frame;
    const send = (): boolean => frames.every((each) => outbox.send(id, ...each));
    delayUs += quirks.replyDelayUs ?? 0;
    if (delayUs === 0) return send();
    outbox.later(delayUs * 1000, send);
    return true;
  }
}
