import { Handlers, type UserFailures } from "../base/handlers.js";
import type { Core } from "../block/core.js";
import type { InputFrame } from "../block/inputs.js";
import { Input } from "../block/layout.js";
import type { ConfigTable } from "../config/config.js";
import { PageRow } from "../config/page-tables.js";
import type { BitField } from "../image/bit-field.js";
import { ImageInput } from "../image/input.js";
import type { Subscriptions } from "../image/subscriptions.js";
import type { Multiplexed, Multiplexer } from "./multiplexer.js";
import { lengthMask } from "./raw-frame.js";

/** A row of the process image that the engine fills, and the pump never. */
export class ReceivePage implements InputFrame, Multiplexed {
  readonly input: number;
  readonly maxAgeUs: number;
  multiplexers: Multiplexer | undefined = undefined;
  /** These take RAM only where they are used. */
  declare handlers?: Handlers<undefined>;
  declare nextHeard?: ReceivePage;
  protected readonly wordAt: number;

  constructor(
    private readonly object: InputFrame,
    core: Core,
    table: ConfigTable,
    row: number,
  ) {
    this.input = core.inputs.rows.claim();
    this.wordAt = core.inputs.wordAt(this.input);
    this.maxAgeUs = table.get(row, PageRow.TimeoutUs);
  }

  get id(): number {
    return this.object.id;
  }

  get source(): InputFrame["source"] {
    return this.object.source;
  }

  /** The first of its eight bytes in the message. */
  get at(): number {
    return 0;
  }

  /** `length` is that of the whole message. */
  store(words: Int32Array, data0: number, data1: number, timeUs: number, length: number): void;
  store(words: Int32Array, data0: number, data1: number, timeUs: number): void {
    storeInput(words, this.wordAt, data0, data1, timeUs);
  }
}

/** Nobody reads the row during a step but the engine, so its sequence number need never be odd. */
export function storeInput(
  words: Int32Array,
  at: number,
  data0: number,
  data1: number,
  timeUs: number,
): void {
  words[at + Input.Data0] = data0;
  words[at + Input.Data1] = data1;
  words[at + Input.TimeUs] = timeUs;
  words[at + Input.Sequence] += 2;
}

/** The bits of the fields whose highest bit is in `flagged`. Bit 31 stands for a field that goes on in the next word. */
function spread(flagged: number, tested: number, tops: number): number {
  let bits = 0;
  for (let left = flagged; left !== 0; left &= ~bits) {
    const below = (-1 >>> Math.clz32(left)) >>> 1;
    const lowerTops = tops & below;
    const others = lowerTops === 0 ? 0 : -1 >>> Math.clz32(lowerTops);
    bits |= ((below << 1) | 1) & ~others;
  }
  return bits & tested;
}

/** A page of a J1939 message. A signal that is not available, or beyond the message's end, keeps its last value. */
export class ParameterPage extends ReceivePage {
  /** The bits that the latest message had no valid value for. */
  held0: number = 0;
  held1: number = 0;
  private readonly firstByte: number;
  private readonly tested0: number;
  private readonly tested1: number;
  private readonly top0: number;
  private readonly top1: number;
  private readonly room0: number;
  private readonly room1: number;
  /** What the held bits were worked out from. They seldom change. */
  private flagged0: number = 0;
  private flagged1: number = 0;
  private length: number = -1;

  constructor(object: InputFrame, core: Core, table: ConfigTable, row: number) {
    super(object, core, table, row);
    this.firstByte = table.get(row, PageRow.At);
    this.tested0 = table.get(row, PageRow.Tested0);
    this.tested1 = table.get(row, PageRow.Tested1);
    this.top0 = table.get(row, PageRow.Top0);
    this.top1 = table.get(row, PageRow.Top1);
    this.room0 = table.get(row, PageRow.Room0);
    this.room1 = table.get(row, PageRow.Room1);
  }

  override get at(): number {
    return this.firstByte;
  }

  /**
   * Tests all fields in one addition: a field is above its highest valid value where adding its room carries out
   * of its top bit. The top bits stay out of the sum, so that no carry reaches the next field.
   */
  override store(words: Int32Array, data0: number, data1: number, timeUs: number, length: number): void {
    const { top0, top1, room0, room1, wordAt } = this;
    const low = data0 & this.tested0 & ~top0;
    const lowRoom = room0 & ~top0;
    const sum0 = (low + lowRoom) | 0;
    const carry = ((low & lowRoom) | ((low | lowRoom) & ~sum0)) >>> 31;
    const sum1 = ((data1 & this.tested1 & ~top1) + (room1 & ~top1) + carry) | 0;
    const flagged0 = top0 & ((data0 & room0) | ((data0 | room0) & sum0));
    const flagged1 = top1 & ((data1 & room1) | ((data1 | room1) & sum1));
    if (flagged0 !== this.flagged0 || flagged1 !== this.flagged1 || length !== this.length)
      this.hold(flagged0, flagged1, length);
    const { held0, held1 } = this;
    if (held0 === 0) words[wordAt + Input.Data0] = data0;
    else words[wordAt + Input.Data0] ^= (words[wordAt + Input.Data0] ^ data0) & ~held0;
    if (held1 === 0) words[wordAt + Input.Data1] = data1;
    else words[wordAt + Input.Data1] ^= (words[wordAt + Input.Data1] ^ data1) & ~held1;
    words[wordAt + Input.TimeUs] = timeUs;
    words[wordAt + Input.Sequence] += 2;
  }

  private hold(flagged0: number, flagged1: number, length: number): void {
    const { tested0, top0, top1 } = this;
    const bytes = length - this.firstByte;
    // Only the lowest field of the second word can have begun in the first.
    const crossing = flagged1 & top1 & -top1 ? tested0 & ~top0 & (1 << 31) : 0;
    this.held0 = spread(flagged0 | crossing, tested0, top0) | ~lengthMask(bytes);
    this.held1 = spread(flagged1, this.tested1, top1) | ~lengthMask(bytes - 4);
    this.flagged0 = flagged0;
    this.flagged1 = flagged1;
    this.length = length;
  }
}

/** A signal of a page. */
export class PageInput extends ImageInput {
  declare readonly frame: ReceivePage;
  private readonly mask0: number;
  private readonly mask1: number;

  constructor(
    id: string,
    name: string,
    field: BitField,
    page: ReceivePage,
    private readonly host: UserFailures & { readonly core: Core },
    subscriptions: Subscriptions,
  ) {
    super(id, name, field, page, host.core, subscriptions);
    this.mask0 = field.mask(0);
    this.mask1 = field.mask(1);
  }

  override get direct(): boolean {
    return !(this.frame instanceof ParameterPage);
  }

  override get stale(): boolean {
    return this.held || super.stale;
  }

  override get ageUs(): number {
    return this.held ? Infinity : super.ageUs;
  }

  private get held(): boolean {
    const page = this.frame;
    return page instanceof ParameterPage && ((page.held0 & this.mask0) | (page.held1 & this.mask1)) !== 0;
  }

  override onReceive(handler: (value: number) => void): () => void {
    if (typeof handler !== "function") throw new TypeError("a handler must be a function");
    return (this.frame.handlers ??= new Handlers(this.host)).add(() =>
      this.held ? undefined : handler(this.read()),
    );
  }
}
