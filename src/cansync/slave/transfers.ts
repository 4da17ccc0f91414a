import { hex } from "../../base/text.js";
import { Access, CansyncMemory as Column } from "../../config/cansync-tables.js";
import type { ConfigTable } from "../../config/config.js";
import type { CansyncMemory } from "../api.js";
import { checkHandler } from "../error.js";
import {
  doubleWordOf,
  ErrorCode,
  Field,
  fieldOf,
  header,
  JobBit,
  type Message,
  ResponseBit,
  subAddressOf,
  Transfer,
} from "../wire.js";
import { type Late, type Outcome, type Service, whenDone } from "./service.js";

class Area implements CansyncMemory {
  private store: Uint8Array | undefined = undefined;

  constructor(
    readonly address: number,
    readonly length: number,
    readonly subAddress: number,
    readonly access: number,
  ) {}

  get bytes(): Uint8Array {
    return (this.store ??= new Uint8Array(this.length));
  }

  upload = (offset: number, length: number): Uint8Array | Promise<Uint8Array> =>
    this.bytes.slice(offset, offset + (length || Field.Highest));

  download = (offset: number, bytes: Uint8Array): void | Promise<void> => this.bytes.set(bytes, offset);

  onUpload(handler: Area["upload"]): void {
    this.upload = checkHandler(handler);
  }

  onDownload(handler: Area["download"]): void {
    this.download = checkHandler(handler);
  }
}

/** What one start has opened. */
interface Block {
  readonly area: Area;
  readonly areaOffset: number;
  /** JobBit.Download or 0. */
  readonly direction: number;
  bytes: Uint8Array | undefined;
  /** The offset that is expected. Beyond the end once the block is complete. */
  next: number;
}

/** A slave's uploads and downloads. A download takes effect only when its last frame has come. */
export class Transfers implements Service {
  private readonly areas: Area[] = [];
  private block: Block | undefined = undefined;
  private abandoned: boolean = false;

  constructor(table: ConfigTable, slave: number) {
    for (let row = 0; row < table.rows; row++) {
      const get = (column: Column): number => table.get(row, column) >>> 0;
      if (get(Column.Slave) !== slave) continue;
      this.areas.push(
        new Area(get(Column.Address), get(Column.Length), get(Column.SubAddress), get(Column.Access)),
      );
    }
  }

  find(address: number, subAddress: number): CansyncMemory {
    const area = this.areas.find((each) => each.address === address && each.subAddress === subAddress);
    if (area) return area;
    throw new RangeError(`the network file lists no memory that begins at 0x${hex(address, 4)}`);
  }

  /** The master has been silent for too long. */
  abandon(): void {
    const block = this.block;
    this.abandoned = block !== undefined && block.next < (block.bytes?.length ?? 1);
    this.block = undefined;
  }

  serve(job: Message, response: Message): Outcome | Late {
    const step = job.data0 & JobBit.StepMask;
    if (step === JobBit.Start) return this.start(job, response);
    const block = this.block;
    const bytes = block?.bytes;
    if (!block || !bytes) return this.abandoned ? ErrorCode.Cancelled : ErrorCode.WrongStep;
    if (step === 0 || (job.data0 & JobBit.Download) !== block.direction) return ErrorCode.WrongStep;

    const offset = fieldOf(job.data0);
    // A master that has missed our response sends the frame before once more.
    const repeated = offset === block.next - Transfer.BytesPerFrame;
    if (!repeated && block.next >= bytes.length) return ErrorCode.WrongStep;
    if (!repeated && offset !== block.next) return ErrorCode.WrongOffset;
    const last = offset + Transfer.BytesPerFrame >= bytes.length;
    if (last !== (step === JobBit.Last)) return last ? ErrorCode.EndExpected : ErrorCode.EndTooEarly;

    const head = header(ResponseBit.Transfer, offset);
    if (block.direction) {
      job.copyBytes(bytes, offset, bytes.length);
      if (last && !repeated) return this.commit(block, bytes, head, response);
      response.set(2, head, 0);
    } else {
      response.setBytes(head, bytes, offset, bytes.length);
    }
    block.next = offset + Transfer.BytesPerFrame;
    return 0;
  }

  private start({ data0, data1 }: Message, response: Message): Outcome | Late {
    const length = fieldOf(data0);
    const address = doubleWordOf(data0, data1) >>> 0;
    const subAddress = subAddressOf(8, data0, data1);
    const direction = data0 & JobBit.Download;
    this.block = undefined;
    this.abandoned = false;
    response.set(2, ResponseBit.Transfer, 0);
    if (address === 0 && length === 0) return 0;

    const area = this.areas.find(
      (each) =>
        each.subAddress === subAddress && address >= each.address && address - each.address < each.length,
    );
    if (!area) return ErrorCode.AddressNotAllowed;
    if (!(area.access & (direction ? Access.Write : Access.Read)) || (direction && length === 0))
      return ErrorCode.NotPossible;
    const areaOffset = address - area.address;
    if (length > area.length - areaOffset) return ErrorCode.TooLong;
    const block: Block = {
      area,
      areaOffset,
      direction,
      bytes: direction ? new Uint8Array(length) : undefined,
      next: 0,
    };
    this.block = block;
    if (direction) return 0;
    return whenDone(area.upload(areaOffset, length), response, (bytes, into) => {
      if (!(bytes instanceof Uint8Array)) throw new TypeError("an upload's handler must return a Uint8Array");
      if (bytes.length < (length || 1)) return ErrorCode.NotPossible;
      block.bytes = bytes.slice(0, length || Field.Highest);
      into.set(2, header(ResponseBit.Transfer, length ? 0 : block.bytes.length), 0);
      return 0;
    });
  }

  private commit(block: Block, bytes: Uint8Array, head: number, response: Message): Outcome | Late {
    return whenDone<unknown>(block.area.download(block.areaOffset, bytes), response, (_, into) => {
      block.next += Transfer.BytesPerFrame;
      into.set(2, head, 0);
      return 0;
    });
  }
}
