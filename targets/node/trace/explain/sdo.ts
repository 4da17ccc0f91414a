import { packWord } from "../../../../src/base/frame.js";
import { hex } from "../../../../src/base/text.js";
import { Block } from "../../../../src/canopen/device/sdo-block.js";
import { abortText } from "../../../../src/canopen/wire/abort-codes.js";
import { Sdo } from "../../../../src/canopen/wire/codes.js";
import type { Address } from "../../compiler/canopen/dictionary.js";
import type { CanopenNames } from "./canopen-names.js";
import { count, fault, type Finding, wrongLength } from "./explanation.js";
import { SdoTransfer } from "./sdo-transfer.js";

type Verb = SdoTransfer["verb"];

/** The command, the index and the sub-index. */
const HEADER_BYTES = 4;

const addressOf = (data: Uint8Array): Address => ({ index: packWord(data, 1, 3), sub: data[3] });
const toggleOf = (data: Uint8Array): string => `toggle ${data[0] & Sdo.Toggle ? 1 : 0}`;

/** Follows both sides of one node's default SDO channel. Devices send short frames, so those are taken too. */
export class SdoChannel {
  private transfer?: SdoTransfer;

  constructor(
    private readonly nodeId: number,
    private readonly names: CanopenNames,
  ) {}

  explain(request: boolean, data: Uint8Array): Finding {
    if (data.length === 0) return wrongLength("SDO", data, 8);
    // Data flows from the client in a write, and from the server in a read.
    const [sending, receiving]: Verb[] = request ? ["write", "read"] : ["read", "write"];
    const { transfer } = this;
    // No segment has the number 0, so an abort can be told from one.
    if (transfer?.inBlock && transfer.verb === sending && data[0] !== Sdo.Abort) {
      const note = transfer.addBlockSegment(data) ? "" : ", out of sequence";
      const last = data[0] & Block.Last ? ", last" : "";
      return { text: `SDO block ${sending}, segment ${data[0] & Block.MostSegments}${last}${note}` };
    }
    switch (data[0] & Sdo.SpecifierMask) {
      case Sdo.CcsDownloadSegment:
        return this.segment(sending, data);
      case request ? Sdo.CcsUploadSegment : Sdo.ScsDownloadSegment:
        return { text: `SDO ${receiving}, segment ${request ? "request" : "confirmed"}, ${toggleOf(data)}` };
      case request ? Sdo.CcsInitiateDownload : Sdo.ScsInitiateUpload:
        return this.withObject(data, (object) => this.initiate(sending, object, data));
      case request ? Sdo.CcsInitiateUpload : Sdo.ScsInitiateDownload:
        if (request || transfer?.block) this.transfer = undefined;
        return this.withObject(data, (object) => ({
          text: `SDO ${receiving} ${object}${request ? "" : " confirmed"}`,
        }));
      case Sdo.CcsBlockDownload:
        return this.fromBlockSender(sending, data);
      case Sdo.CcsBlockUpload:
        return this.fromBlockReceiver(receiving, data);
      case Sdo.Abort:
        this.transfer = undefined;
        return this.withObject(data, (object) => {
          const code = packWord(data, 4) >>> 0;
          const reason = data.length < 8 ? "no code" : `0x${hex(code, 8)} ${abortText(code)}`;
          return fault(`SDO abort by the ${request ? "client" : "server"}, ${object}: ${reason}`);
        });
      default:
        return fault(`SDO with unknown command 0x${hex(data[0], 2)}`);
    }
  }

  private withObject(data: Uint8Array, explain: (object: string) => Finding): Finding {
    if (data.length < HEADER_BYTES) return wrongLength("SDO", data, 8);
    return explain(this.names.object(this.nodeId, addressOf(data)));
  }

  private initiate(verb: Verb, object: string, data: Uint8Array): Finding {
    const sized = (data[0] & Sdo.SizeIndicated) !== 0;
    if (!(data[0] & Sdo.Expedited)) {
      this.transfer = new SdoTransfer(addressOf(data), verb, false);
      return { text: `SDO ${verb} ${object}, segmented${this.announce(sized, data)}` };
    }
    this.transfer = undefined;
    const end = sized ? 8 - ((data[0] >> Sdo.UnusedShift) & Sdo.UnusedMask) : Math.max(data.length, 5);
    if (data.length < end) return wrongLength(`SDO ${verb} ${object} in a frame`, data, 8);
    const message = data.slice(HEADER_BYTES, end);
    const value = this.names.value(this.nodeId, addressOf(data), message, !sized);
    return { text: `SDO ${verb} ${object} = ${value}`, message };
  }

  private announce(sized: boolean, data: Uint8Array): string {
    if (!sized) return "";
    const size = packWord(data, 4) >>> 0;
    if (this.transfer) this.transfer.size = size;
    return `, ${count(size, "byte")}`;
  }

  private segment(verb: Verb, data: Uint8Array): Finding {
    const transfer = this.current(verb, false);
    transfer?.addSegment(data);
    if (transfer && data[0] & Sdo.LastSegment)
      return this.complete(`SDO ${verb}`, transfer, transfer.finish());
    return { text: `SDO ${verb}, segment, ${toggleOf(data)}${transfer ? "" : ", of no known transfer"}` };
  }

  private fromBlockSender(verb: Verb, data: Uint8Array): Finding {
    const title = `SDO block ${verb}`;
    const transfer = this.current(verb, true);
    if (data[0] & Block.End) {
      if (!transfer) return { text: `${title}, end of no known transfer` };
      const unused = (data[0] >> Block.UnusedShift) & Block.UnusedMask;
      return this.complete(title, transfer, transfer.finish(unused, packWord(data.subarray(1, 3), 0)));
    }
    return this.withObject(data, (object) => {
      this.openBlock(verb, verb === "write", data);
      return { text: `${title} ${object}${this.announce((data[0] & Block.SizeIndicated) !== 0, data)}` };
    });
  }

  private fromBlockReceiver(verb: Verb, data: Uint8Array): Finding {
    const title = `SDO block ${verb}`;
    const transfer = this.current(verb, true);
    switch (data[0] & Block.SubcommandMask) {
      case Block.Initiate:
        return this.withObject(data, (object) => {
          this.openBlock(verb, verb === "read", data).inBlock = verb === "write";
          return { text: `${title} ${object}, ${count(data[4] ?? 0, "segment")} a block` };
        });
      case Block.Acknowledge:
        if (data.length < 3) return wrongLength("SDO", data, 8);
        transfer?.acknowledge(data[1]);
        return { text: `${title}, received up to segment ${data[1]}, ${data[2]} in the next block` };
      case Block.StartUpload:
        if (transfer) transfer.inBlock = true;
        return { text: `${title}, start` };
      default:
        if (transfer) this.transfer = undefined;
        return { text: `${title}, end confirmed` };
    }
  }

  /** Takes either side's first frame. The client's begins a new transfer. */
  private openBlock(verb: Verb, request: boolean, data: Uint8Array): SdoTransfer {
    const earlier = request ? undefined : this.current(verb, true);
    const transfer = (this.transfer = earlier ?? new SdoTransfer(addressOf(data), verb, true));
    transfer.withCrc = (request || transfer.withCrc) && (data[0] & Block.Crc) !== 0;
    return transfer;
  }

  private current(verb: Verb, block: boolean): SdoTransfer | undefined {
    return this.transfer?.verb === verb && this.transfer.block === block ? this.transfer : undefined;
  }

  private complete(title: string, { address }: SdoTransfer, message: Uint8Array | string): Finding {
    this.transfer = undefined;
    const text = `${title} ${this.names.object(this.nodeId, address)}`;
    if (typeof message === "string") return fault(`${text} ends, but is not joined: ${message}`);
    return { text: `${text} = ${this.names.value(this.nodeId, address, message, false)}`, message };
  }
}
