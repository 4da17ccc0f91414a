import { CallbackTimer } from "../base/timers.js";
import { Stage } from "../block/layout.js";
import type { ConfigTable } from "../config/config.js";
import { Table } from "../config/format.js";
import { FrameFlag, FrameRow } from "../config/layer2-tables.js";
import { MultiplexerRow, PageRow } from "../config/page-tables.js";
import type { FrameData } from "../image/bit-field.js";
import type { FrameOwner, OutputFrame } from "../image/output.js";
import { addMultiplexers, type Multiplexed, type Multiplexer } from "./multiplexer.js";
import { ImageTransmitObject, type TransmitServices } from "./objects.js";
import type { ObjectSafeFrame } from "./safe-frames.js";

/** The rest waits for a later step, so that this one stays short. */
const FRAMES_PER_FLUSH = 4;

/** The outputs that one value of a multiplexer selects, or one set of values. */
export class TransmitPage implements OutputFrame, Multiplexed {
  data0: number = 0;
  data1: number = 0;
  /** As last released. Frames are made of these alone, so none shows half of what a handler writes. */
  released0: number = 0;
  released1: number = 0;
  /** While it is in its object's list. */
  dirty: boolean = false;
  next: TransmitPage | undefined = undefined;
  /** The next in its object's ring of the pages in use. Undefined while it is as the configuration has it. */
  nextUsed: TransmitPage | undefined = undefined;
  /** It has been written, or is sent without that. */
  active: boolean = false;
  due: boolean = false;
  /** The latest round of the cycle in which a frame has carried it. */
  round: number = -1;
  multiplexers: Multiplexer | undefined = undefined;
  declare owner?: FrameOwner;

  constructor(
    private readonly object: PagedTransmitObject,
    readonly row: number,
    /** The page that holds its multiplexer. */
    readonly parent: TransmitPage | undefined,
  ) {}

  get open(): boolean {
    return this.object.open;
  }

  touch(): void {
    this.object.list(this);
    if (!this.object.dirty) this.object.touch();
  }
}

/**
 * A transmit object with multiplexed signals. Its own data is that of the signals in every frame. A page is sent
 * once it has been written: by itself on a change, and in turn with the others in the cycle.
 */
export class PagedTransmitObject extends ImageTransmitObject {
  /** Page 0 stands for the frame that the multiplexers select as they were written. */
  readonly pages: TransmitPage[] = [];
  private readonly pageTable: ConfigTable;
  private readonly frame: FrameData = { data0: 0, data1: 0 };
  private readonly rotation: CallbackTimer = new CallbackTimer(() => this.rotate());
  /** The bits of the multiplexers that are in every frame. */
  private selector0: number = 0;
  private selector1: number = 0;
  private first: TransmitPage | undefined = undefined;
  private last: TransmitPage | undefined = undefined;
  /** The page that the pump holds, for the cycle and for remote frames. */
  private current: TransmitPage;
  /** The ring begins with page 0. Most pages may never be used, and must then cost no time. */
  private lastUsed: TransmitPage;
  private round: number = 0;
  private activePages: number = 0;

  constructor(services: TransmitServices, table: ConfigTable, row: number) {
    super(services, table, row);
    const { config, host } = services;
    const { pages } = this;
    const multiplexers = config.table(Table.Multiplexers);
    const first = this.setting(FrameRow.FirstPage);
    this.pageTable = config.table(Table.FramePages);
    for (let at = first; at < first + this.setting(FrameRow.Pages); at++) {
      const multiplexer = this.pageTable.get(at, PageRow.Multiplexer) - 1;
      const parent =
        multiplexer < 0 ? undefined : pages[multiplexers.get(multiplexer, MultiplexerRow.Page) - first];
      pages.push(new TransmitPage(this, at, parent));
    }
    addMultiplexers(config, first, pages, host.core.scratch);
    for (let each = pages[0].multiplexers; each; each = each.next) {
      this.selector0 |= each.field.mask(0);
      this.selector1 |= each.field.mask(1);
    }
    this.current = this.lastUsed = pages[0];
    this.resetPages(pages);
  }

  /** Has the page looked at in the next flush. */
  list(page: TransmitPage): void {
    if (page.dirty) return;
    if (!page.nextUsed) this.use(page);
    page.dirty = true;
    page.next = undefined;
    if (this.last) this.last.next = page;
    else this.first = page;
    this.last = page;
  }

  override run(): void {
    super.run();
    const periodUs = this.setting(FrameRow.PeriodUs);
    if (periodUs === 0) return;
    // Halfway between two frames, where a late step does least harm.
    const { timers } = this.services.host.core;
    const phaseUs = (this.setting(FrameRow.PhaseUs) + (periodUs >> 1)) % periodUs;
    timers.start(this.rotation, this.services.uptime.untilUs(timers.nowUs, periodUs, phaseUs) || periodUs);
  }

  override flush(): boolean {
    const id = this.frameId;
    if (id < 0 || this.owner?.overlay(this) === false) {
      this.dirty = false;
      return true;
    }
    this.releasePages();
    this.stage(id);
    const { transmitter } = this.services;
    const info = this.queueInfo;
    for (let left = FRAMES_PER_FLUSH; this.first;) {
      const page: TransmitPage = this.first;
      if (page.due) {
        if (left-- === 0 || transmitter.room === 0) return false;
        this.lay(this.pages[0], page, true);
        transmitter.normal.send(id, info, this.frame.data0, this.frame.data1);
      }
      page.dirty = false;
      this.first = page.next;
    }
    this.last = undefined;
    this.dirty = false;
    return true;
  }

  override get holdsSetPoint(): boolean {
    const differs = ({ row, released0, released1 }: TransmitPage): number => {
      const get = (column: PageRow): number => this.pageTable.get(row, column);
      return (
        ((released0 ^ get(PageRow.Data0)) & get(PageRow.SafeMask0)) |
        ((released1 ^ get(PageRow.Data1)) & get(PageRow.SafeMask1))
      );
    };
    return this.drives && this.usedPages().some(differs);
  }

  /** One for each page with a safe value, with the safe values that are in every frame. `reset` must follow. */
  override safeFrames(): ObjectSafeFrame[] {
    const { pages, pageTable, frame } = this;
    const frames: ObjectSafeFrame[] = [];
    if (!this.drives) return frames;
    const used = this.usedPages();
    for (const page of used) {
      const get = (column: PageRow): number => pageTable.get(page.row, column);
      page.released0 ^= (page.released0 ^ get(PageRow.Data0)) & get(PageRow.SafeMask0);
      page.released1 ^= (page.released1 ^ get(PageRow.Data1)) & get(PageRow.SafeMask1);
      page.due = (get(PageRow.SafeMask0) | get(PageRow.SafeMask1)) !== 0;
    }
    const send = (page: TransmitPage): void => {
      this.lay(pages[0], page, true);
      frames.push({ id: this.frameId, length: this.setting(FrameRow.Length), ...frame });
    };
    const safePages = used.filter((page) => page.due && page.parent);
    for (const page of safePages) if (page.due) send(page);
    // The frame that a safe multiplexer selects comes last, since it is the one to stay.
    const safeSelector =
      (this.setting(FrameRow.SafeMask0) & this.selector0) |
      (this.setting(FrameRow.SafeMask1) & this.selector1);
    if (safeSelector) send(pages[0]);
    else if (pages[0].due && safePages.length === 0) send(this.current);
    return frames;
  }

  override reset(): void {
    super.reset();
    this.rotation.stop();
    this.resetPages(this.usedPages());
  }

  private use(page: TransmitPage): void {
    this.lastUsed.nextUsed = page;
    page.nextUsed = this.pages[0];
    this.lastUsed = page;
  }

  private usedPages(): TransmitPage[] {
    const used = [this.pages[0]];
    for (let page = used[0].nextUsed; page?.parent; page = page.nextUsed) used.push(page);
    return used;
  }

  /** Page 0 comes first. */
  private resetPages(pages: readonly TransmitPage[]): void {
    this.first = this.last = undefined;
    this.lastUsed = pages[0];
    this.activePages = 0;
    for (const page of pages) {
      page.data0 = page.released0 = this.pageTable.get(page.row, PageRow.Data0);
      page.data1 = page.released1 = this.pageTable.get(page.row, PageRow.Data1);
      page.dirty = page.due = false;
      page.nextUsed = undefined;
      page.active = this.pageTable.get(page.row, PageRow.Standing) !== 0;
      if (page.active || !page.parent) this.use(page);
      if (page.active && page.parent) this.activePages++;
    }
    this.current = pages.find((page) => this.isActive(page)) ?? pages[0];
  }

  private isActive(page: TransmitPage): boolean {
    return page.active || (!page.parent && this.activePages === 0);
  }

  /** Takes over what has been written, and marks the pages that are to be sent now. */
  private releasePages(): void {
    const { pages, data0, data1 } = this;
    const root = pages[0];
    const onChange = (this.setting(FrameRow.Flags) & FrameFlag.OnChange) !== 0;
    const cyclic = this.setting(FrameRow.PeriodUs) !== 0;
    let anyDue = false;
    for (let page = this.first; page; page = page.next) {
      if (page === root || page.owner?.overlay(page) === false) continue;
      if (page.active && page.data0 === page.released0 && page.data1 === page.released1) continue;
      page.released0 = page.data0;
      page.released1 = page.data1;
      if (!page.active) this.activePages++;
      page.active = true;
      if (onChange) page.due = anyDue = true;
      if (!cyclic || !this.isActive(this.current)) this.current = page;
    }
    const changes0 = data0 ^ root.released0;
    const changes1 = data1 ^ root.released1;
    root.released0 = data0;
    root.released1 = data1;
    if ((changes0 & this.selector0) | (changes1 & this.selector1)) {
      root.active = true;
      if (!cyclic) this.current = root;
      if (onChange) this.markDue(root);
    } else if (changes0 | changes1 && onChange && !anyDue) {
      this.markDue(this.current);
    }
    for (let page = root; this.sendDue; page = page.nextUsed ?? root) {
      if (this.isActive(page)) this.markDue(page);
      if (page === this.lastUsed) this.sendDue = false;
    }
  }

  private markDue(page: TransmitPage): void {
    page.due = true;
    this.list(page);
  }

  private rotate(): void {
    const root = this.pages[0];
    this.services.host.core.timers.repeat(this.rotation, this.setting(FrameRow.PeriodUs));
    let page = this.current;
    do {
      page = page.nextUsed ?? root;
      if (page === root) this.round = (this.round + 1) & 0xffffff;
    } while (!this.isActive(page) || page.round === this.round);
    this.current = page;
    if (this.staging.isEnabled(this.staged)) this.stage(this.frameId);
  }

  private stage(id: number): void {
    const { frame } = this;
    this.lay(this.pages[0], this.current, false);
    this.staging.release(
      this.staged,
      id,
      this.setting(FrameRow.Length) | Stage.Enabled,
      frame.data0,
      frame.data1,
    );
  }

  /** Lays `page` into the frame, and then those that its multiplexers select, which are made to select `wanted`. */
  private lay(page: TransmitPage, wanted: TransmitPage, queued: boolean): void {
    const { frame, pages, pageTable } = this;
    frame.data0 ^= (frame.data0 ^ page.released0) & pageTable.get(page.row, PageRow.Mask0);
    frame.data1 ^= (frame.data1 ^ page.released1) & pageTable.get(page.row, PageRow.Mask1);
    if (!queued) page.round = this.round;
    else if (page.parent || page === wanted) page.due = false;
    let child: TransmitPage | undefined = wanted;
    while (child && child.parent !== page) child = child.parent;
    for (let each = page.multiplexers; each; each = each.next) {
      each.choose(frame.data0, frame.data1);
      if (
        child &&
        pageTable.get(child.row, PageRow.Multiplexer) === each.row + 1 &&
        !this.selects(each, child)
      ) {
        each.field.set(frame, pageTable.get(child.row, PageRow.Value) >>> 0);
        each.choose(frame.data0, frame.data1);
      }
      for (let choice = each.first; choice < each.end; choice++)
        this.lay(pages[each.pageOf(choice)], wanted, queued);
    }
  }

  private selects(multiplexer: Multiplexer, page: TransmitPage): boolean {
    for (let choice = multiplexer.first; choice < multiplexer.end; choice++)
      if (this.pages[multiplexer.pageOf(choice)] === page) return true;
    return false;
  }
}
