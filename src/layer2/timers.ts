import { idWord } from "../base/frame.js";
import { Id } from "../base/id.js";
import { Action, Setup, Stage } from "../block/layout.js";
import type { ConfigTable } from "../config/config.js";
import { FrameFlag, FrameRow } from "../config/layer2-tables.js";
import type { AnyFrame, FrameTimer } from "./api.js";
import { checkedFrame, lengthMask } from "./raw-frame.js";
import { NamedRow, type Services } from "./services.js";

const enum Wait {
  /** A first turn any sooner might be over before the pump hears of it. */
  FirstTurnUs = 1000,
  /** It hears at the end of the step, which is long where the network starts. */
  PerStagedFrameUs = 300,
}

/** Has the pump fire `entry` at the period and phase of the table's row. */
export function startOnPhase(
  services: Services,
  entry: number,
  table: ConfigTable,
  row: number,
  atStart: boolean,
): void {
  const { timers, schedule, words, staged, periodicBank } = services.host.core;
  const periodUs = table.get(row, FrameRow.PeriodUs);
  // The pump needs most of a pass to load the frame into the chip, so it begins that much early.
  const bytes = table.get(row, FrameRow.Id) & Id.Remote ? 0 : table.get(row, FrameRow.Length);
  const leadUs = ((words[Setup.PassUs] * (16 + bytes)) / 28) | 0;
  const stagedCount = staged.rows.count + periodicBank.rows.count;
  const earliestUs =
    (timers.nowUs + Wait.FirstTurnUs + (atStart ? stagedCount * Wait.PerStagedFrameUs : 0)) | 0;
  const untilUs = services.uptime.untilUs(earliestUs, periodUs, table.get(row, FrameRow.PhaseUs));
  schedule.start(entry, (earliestUs + untilUs - leadUs) | 0, periodUs);
  services.host.requestFlush();
}

/** A frame that the pump sends with a period and a phase. */
export class PumpTimer extends NamedRow implements FrameTimer {
  running: boolean = false;
  /** It belongs to the state after power-on, and so runs whenever the network does. */
  standing: boolean;
  private readonly staged: number;
  private readonly entry: number;

  constructor(services: Services, table: ConfigTable, row: number) {
    super(services, table, row);
    const core = services.host.core;
    this.staged = core.staged.rows.claim();
    this.entry = core.schedule.add(Action.Send, this.staged, 1);
    this.standing = !(this.setting(FrameRow.Flags) & FrameFlag.ManualStart);
    this.reset();
  }

  get periodUs(): number {
    return this.setting(FrameRow.PeriodUs);
  }

  get phaseUs(): number {
    return this.setting(FrameRow.PhaseUs);
  }

  start(): boolean {
    if (this.services.transmitter.open) this.run();
    return this.services.transmitter.open;
  }

  stop(): void {
    this.standing = false;
    this.pause();
  }

  write(given: AnyFrame): boolean {
    const frame = checkedFrame(given);
    if (!this.services.transmitter.open) return false;
    const bytes = frame.remote ? 0 : frame.length;
    this.release(
      idWord(frame),
      frame.length,
      frame.data0 & lengthMask(bytes),
      frame.data1 & lengthMask(bytes - 4),
    );
    return true;
  }

  /** Starts it, in the safe state too. */
  run(atStart: boolean = false): void {
    if (this.running) return;
    this.running = true;
    this.services.host.core.staged.enable(this.staged);
    startOnPhase(this.services, this.entry, this.table, this.row, atStart);
  }

  /** Stops it, and puts back the frame of the network file. */
  reset(): void {
    this.pause();
    this.release(
      this.setting(FrameRow.Id),
      this.setting(FrameRow.Length),
      this.setting(FrameRow.Data0),
      this.setting(FrameRow.Data1),
    );
  }

  private pause(): void {
    if (!this.running) return;
    const host = this.services.host;
    this.running = false;
    host.core.schedule.stop(this.entry);
    host.core.staged.disable(this.staged);
    host.requestFlush();
  }

  private release(id: number, length: number, data0: number, data1: number): void {
    const echo = this.setting(FrameRow.Flags) & FrameFlag.Echo ? Stage.Echo : 0;
    const state = length | echo | (this.running ? Stage.Enabled : 0);
    this.services.host.core.staged.release(this.staged, id, state, data0, data1);
  }
}
