import type { BytesPort } from "../../../ports/bytes.js";
import { Telegram, type TelegramPort } from "../../../ports/serial.js";
import type { Link } from "../link.js";
import { Address, Delimiter, FrameControl, Request, Response, Sap } from "./codes.js";
import type { DpTransmitter } from "./transmitter.js";

/** From the destination address on, where the checksum begins. */
const enum Field {
  Source = 1,
  Control = 2,
  Data = 3,
}

const enum Frame {
  /** Where the destination address is. */
  FixedHeader = 1,
  VariableHeader = 4,
  /** The checksum and the end delimiter. */
  Trailer = 2,
  Sd1Bytes = 6,
  Sd3Bytes = 14,
  MostBytes = 255,
  /** SD2's header as a little-endian word, without its two lengths. */
  Sd2Delimiters = Delimiter.Sd2 | (Delimiter.Sd2 << 24),
}

/** What a service returns: the length of its data, perhaps with High, or NoService. */
export const enum Reply {
  NoService = -1,
  LengthMask = 0xff,
  High = 0x100,
}

/** Where a service puts its data in `response`. */
export const enum ReplyAt {
  DataExchange = Frame.VariableHeader + Field.Data,
  Sap = DataExchange + 2,
}

/** A request's data are in `request`, from `at`. */
export interface Services {
  /** Send and request data, SRD, without an access point. */
  exchange(master: number, at: number, length: number): number;
  /** The same with one. */
  serve(master: number, sap: Sap, at: number, length: number): number;
  /** Send data with no acknowledge, SDN. */
  notify(master: number, sap: Sap, at: number, length: number): void;
}

/** The data link layer of a passive station: framing, addressing and the frame count bit. */
export class Fdl implements Link {
  readonly request: Uint8Array = new Uint8Array(Telegram.MostBytes);
  /** Kept until the next request, which may be a retry. */
  readonly response: Uint8Array = new Uint8Array(Telegram.MostBytes);
  /** Its first four bytes are SD2's header. */
  private readonly requestWords: Int32Array = new Int32Array(this.request.buffer);
  private responseLength: number = 0;
  /** The master and the reply of the data exchange whose envelope `response` still has, or -1. */
  private framed: number = -1;
  /** For answers that the frame count bit does not cover, and that must leave `response` alone. */
  private readonly aside: Uint8Array = new Uint8Array(Frame.Sd1Bytes);
  /** The master and the count bit of the request that `response` answers, or -1. */
  private counted: number = -1;

  constructor(
    private readonly port: TelegramPort,
    private readonly bytes: BytesPort,
    private readonly transmitter: DpTransmitter,
    private readonly address: number,
    private readonly services: Services,
  ) {}

  /** Takes all telegrams, which came after `sinceUs`. Returns whether the last called for an answer. */
  answer(sinceUs: number): boolean {
    const transmitter = this.transmitter;
    let answered = false;
    for (let length; (length = this.port.receive(this.request)) !== Telegram.None;) {
      // Whatever it is, the master no longer waits for an earlier answer.
      if (transmitter.later !== transmitter) transmitter.stop();
      answered = length >= Frame.Sd1Bytes && this.take(length, sinceUs);
    }
    return answered;
  }

  /** No later request counts as a retry. */
  forget(): void {
    this.counted = -1;
  }

  private take(length: number, sinceUs: number): boolean {
    const request = this.request;
    const delimiter: Delimiter = request[0];
    const head = delimiter === Delimiter.Sd2 ? Frame.VariableHeader : Frame.FixedHeader;
    const destination = request[head];
    const broadcast = (destination & Address.Mask) !== this.address;
    if (broadcast && (destination & Address.Mask) !== Address.Broadcast) return false;
    const end = length - Frame.Trailer;
    const summed = end - head;
    const whole =
      delimiter === Delimiter.Sd2
        ? this.requestWords[0] === (Frame.Sd2Delimiters | (summed << 8) | (summed << 16)) &&
          summed >= Field.Data &&
          length <= Frame.MostBytes
        : length ===
          (delimiter === Delimiter.Sd1 ? Frame.Sd1Bytes : delimiter === Delimiter.Sd3 ? Frame.Sd3Bytes : 0);
    if (
      !whole ||
      request[end + 1] !== Delimiter.End ||
      request[end] !== this.bytes.sum8(request, head, summed)
    )
      return false;

    const source = request[head + Field.Source];
    const control = request[head + Field.Control];
    const master = source & Address.Mask;
    if ((control & (FrameControl.Reserved | FrameControl.Request)) !== FrameControl.Request) return false;
    if (master === Address.Broadcast) return false;

    let at = head + Field.Data;
    let sap = Sap.DataExchange;
    if ((destination | source) & Address.HasSap) {
      // DP names both access points or neither, and has no segment addresses.
      if (!(destination & source & Address.HasSap) || at + 2 > end) return false;
      sap = request[at];
      if ((sap | request[at + 1]) > Sap.Highest) return false;
      at += 2;
    }

    const code: Request = control & FrameControl.FunctionMask;
    if (code === Request.SdnHigh || code === Request.SdnLow) {
      this.services.notify(master, sap, at, end - at);
      return false;
    }
    if (broadcast) return false;
    if (code !== Request.SrdHigh && code !== Request.SrdLow) return this.answerAside(master, code, sinceUs);

    const count = (master << 8) | (control & FrameControl.CountBit);
    if (!(control & FrameControl.CountValid) || count !== this.counted) {
      const reply =
        sap === Sap.DataExchange
          ? this.services.exchange(master, at, end - at)
          : this.services.serve(master, sap, at, end - at);
      this.responseLength = this.frame(master, sap, at, reply);
      this.counted = control & (FrameControl.CountBit | FrameControl.CountValid) ? count : -1;
    }
    this.transmitter.answer(this.response, this.responseLength, sinceUs);
    return true;
  }

  private answerAside(master: number, code: Request, sinceUs: number): boolean {
    const refused =
      code === Request.SdaLow ||
      code === Request.SdaHigh ||
      code === Request.Ident ||
      code === Request.SapStatus;
    if (!refused && code !== Request.Status) return false;
    const length = this.frameEmpty(this.aside, master, refused ? Response.NoService : Response.Ok);
    this.transmitter.answer(this.aside, length, sinceUs);
    return true;
  }

  /** Puts the frame round a service's data, and returns its length. */
  private frame(master: number, sap: Sap, requestAt: number, reply: number): number {
    const response = this.response;
    const framed = this.framed;
    this.framed = -1;
    if (reply === Reply.NoService) return this.frameEmpty(response, master, Response.NoService);
    if (reply === Reply.High) return this.frameEmpty(response, master, Response.DataHigh);
    if (reply === 0) {
      response[0] = Delimiter.ShortAcknowledge;
      return 1;
    }
    let summed = Field.Data + (reply & Reply.LengthMask);
    if (sap !== Sap.DataExchange) {
      response[ReplyAt.Sap - 2] = this.request[requestAt - 1];
      response[ReplyAt.Sap - 1] = sap;
      this.writeEnvelope(master, Address.HasSap, (summed += 2), reply);
    } else if (framed !== (this.framed = (master << 16) | reply)) {
      this.writeEnvelope(master, 0, summed, reply);
    }
    const end = Frame.VariableHeader + summed;
    response[end] = this.bytes.sum8(response, Frame.VariableHeader, summed);
    return end + Frame.Trailer;
  }

  private writeEnvelope(master: number, hasSap: number, summed: number, reply: number): void {
    const response = this.response;
    response[0] = response[3] = Delimiter.Sd2;
    response[1] = response[2] = summed;
    response[Frame.VariableHeader + summed + 1] = Delimiter.End;
    response[Frame.VariableHeader] = master | hasSap;
    response[Frame.VariableHeader + Field.Source] = this.address | hasSap;
    response[Frame.VariableHeader + Field.Control] =
      reply & Reply.High ? Response.DataHigh : Response.DataLow;
  }

  private frameEmpty(frame: Uint8Array, master: number, control: Response): number {
    frame[0] = Delimiter.Sd1;
    frame[Frame.FixedHeader] = master;
    frame[Frame.FixedHeader + Field.Source] = this.address;
    frame[Frame.FixedHeader + Field.Control] = control;
    frame[Frame.Sd1Bytes - 2] = master + this.address + control;
    frame[Frame.Sd1Bytes - 1] = Delimiter.End;
    return Frame.Sd1Bytes;
  }
}
