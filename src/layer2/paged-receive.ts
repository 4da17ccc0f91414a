import { type FrameHandler, packWord } from "../base/frame.js";
import { Id } from "../base/id.js";
import { Info, Rec, Route } from "../block/layout.js";
import type { Routes } from "../block/routes.js";
import type { ConfigTable } from "../config/config.js";
import { Table } from "../config/format.js";
import { FrameFlag, FrameRow } from "../config/layer2-tables.js";
import { PageRow } from "../config/page-tables.js";
import type { GroupObject } from "../image/parameter-group.js";
import { addMultiplexers } from "./multiplexer.js";
import { ImageReceiveObject } from "./objects.js";
import { lengthMask } from "./raw-frame.js";
import { ParameterPage, ReceivePage, storeInput } from "./receive-pages.js";
import { findCarrier, type Services } from "./services.js";

/** Bytes beyond the end count as ones, which J1939 takes for "not available". */
function paddedWord(bytes: Uint8Array, at: number, length: number): number {
  if (at + 4 <= length)
    return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  return packWord(bytes, at, length) | ~lengthMask(length - at);
}

/** A receive object whose frames the engine sorts into pages: a multiplexed one, or one of J1939. */
export class PagedReceiveObject extends ImageReceiveObject implements GroupObject {
  readonly pages: readonly ReceivePage[];
  /** Those that are in every frame. */
  private readonly roots: readonly ReceivePage[];
  private readonly words: Int32Array;
  private readonly wordAt: number;
  /** Of the frame or the long message that is being sorted. */
  private bytes: Uint8Array | undefined = undefined;
  private length: number = 0;
  private timeUs: number = 0;
  private heard: ReceivePage | undefined = undefined;

  constructor(services: Services, table: ConfigTable, row: number) {
    super(services, table, row);
    const { config, host } = services;
    const pageTable = config.table(Table.FramePages);
    const first = this.setting(FrameRow.FirstPage);
    const Page = this.flags & FrameFlag.J1939 ? ParameterPage : ReceivePage;
    this.pages = Array.from(
      { length: this.setting(FrameRow.Pages) },
      (_, i) => new Page(this, host.core, pageTable, first + i),
    );
    this.roots = this.pages.filter((_, i) => pageTable.get(first + i, PageRow.Multiplexer) === 0);
    addMultiplexers(config, first, this.pages, host.core.scratch);
    this.words = host.core.words;
    this.wordAt = host.core.inputs.wordAt(this.input);
  }

  get flags(): number {
    return this.setting(FrameRow.Flags);
  }

  /** What a route to it must ask of a frame's length. */
  get leastLength(): number {
    return this.flags & FrameFlag.J1939 ? 0 : this.setting(FrameRow.Length);
  }

  /** J1939 has requests in place of remote frames. */
  override request(): boolean {
    const { host, transmitter } = this.services;
    if (!(this.flags & FrameFlag.J1939)) return super.request();
    return transmitter.open && (findCarrier(host)?.request(this) ?? false);
  }

  takeFrame(length: number, data0: number, data1: number, timeUs: number): void {
    this.bytes = undefined;
    if (length >= 8) this.take(length, data0, data1, timeUs);
    else this.take(length, data0 | ~lengthMask(length), data1 | ~lengthMask(length - 4), timeUs);
  }

  takeMessage(bytes: Uint8Array, length: number, timeUs: number): void {
    this.bytes = bytes;
    this.take(length, paddedWord(bytes, 0, length), paddedWord(bytes, 4, length), timeUs);
  }

  private take(length: number, data0: number, data1: number, timeUs: number): void {
    const roots = this.roots;
    this.length = length;
    this.timeUs = timeUs;
    storeInput(this.words, this.wordAt, data0, data1, timeUs);
    for (let i = 0; i < roots.length; i++) this.fill(roots[i], data0, data1);
    // Only now, so that a handler finds all signals of the frame in place.
    while (this.heard) {
      const page: ReceivePage = this.heard;
      this.heard = page.nextHeard;
      page.handlers?.emit(undefined);
    }
  }

  private fill(page: ReceivePage, first0: number, first1: number): void {
    const { bytes, length } = this;
    const data0 = bytes ? paddedWord(bytes, page.at, length) : first0;
    const data1 = bytes ? paddedWord(bytes, page.at + 4, length) : first1;
    page.store(this.words, data0, data1, this.timeUs, length);
    if (page.handlers) {
      page.nextHeard = this.heard;
      this.heard = page;
    }
    for (let each = page.multiplexers; each; each = each.next) {
      each.choose(data0, data1);
      for (let choice = each.first; choice < each.end; choice++)
        this.fill(this.pages[each.pageOf(choice)], data0, data1);
    }
  }
}

/** Brings the frames of one identifier each to such objects. */
export class PagedRoutes implements FrameHandler {
  private readonly objects: PagedReceiveObject[] = [];
  private route: number = 0;

  constructor(private readonly routes: Routes) {}

  add(object: PagedReceiveObject): void {
    this.route ||= this.routes.addHandler(this);
    const slot = this.objects.push(object) - 1;
    this.routes.set(object.id, this.route | (slot << Route.SlotShift) | object.leastLength);
  }

  receive(info: number, words: Int32Array, at: number): void {
    if (words[at + Rec.Id] & Id.Remote) return;
    const object = this.objects[(info >> Route.SlotShift) & Route.SlotMask];
    object.takeFrame(
      info & Info.LengthMask,
      words[at + Rec.Data0],
      words[at + Rec.Data1],
      words[at + Rec.TimeUs],
    );
  }
}
