import { earlier, PumpCore } from "../../../drivers/pump/pump-core.js";
import { PumpFrame } from "../../../drivers/pump/pump-frame.js";
import { NoEntry } from "../../../drivers/pump/pump-schedule.js";
import { Origin, OutgoingFrame } from "../../../drivers/pump/pump-sender.js";
import { type BusState, Control, Entry, Ring, Setup, Status } from "../../../src/block/layout.js";
import type { AdapterDriver, WordFrame } from "../adapter/driver.js";

/** For all but the SYNC. A cycle that waits for its inputs would look far more often, and each frame brings a pass. */
const LEAST_WAIT_US = 250;

export interface AdapterPumpHost {
  wakeEngine(): void;
  sent(frame: WordFrame): void;
}

/** Moves frames between a PC's adapter and the shared block. A frame counts as sent once the adapter has taken it. */
export class AdapterPump {
  running: boolean = false;
  private readonly core: PumpCore;
  private readonly received: PumpFrame = new PumpFrame();
  private readonly queued: OutgoingFrame = new OutgoingFrame(Origin.Rings);
  private readonly exact: OutgoingFrame = new OutgoingFrame(Origin.Exact);
  private readonly staged: OutgoingFrame = new OutgoingFrame(Origin.Staged);

  constructor(
    private readonly words: Int32Array,
    private readonly driver: AdapterDriver,
    private readonly host: AdapterPumpHost,
  ) {
    // `pass` returns its alarm, and no network here has a SYNC wire.
    const nothing = (): void => undefined;
    const port = { wakeEngine: () => host.wakeEngine(), setAlarm: nothing, driveSyncWire: nothing };
    this.core = new PumpCore(words, port);
  }

  /** The next frame might be lost, unless the engine runs first. */
  get full(): boolean {
    return this.isFull(Ring.Receive) || this.isFull(Ring.ReceiveHigh);
  }

  /** No frame waits in a transmit ring. */
  get idle(): boolean {
    const { block } = this.core;
    return block.halted || !(block.hasFrameToSend(Ring.TransmitHigh) || block.hasFrameToSend(Ring.Transmit));
  }

  start(nowUs: number): void {
    const { schedule } = this.core;
    this.running = true;
    this.core.clear();
    this.core.kicked();
    // It came due while the pump was stopped, which is no jitter.
    if (this.exactDue(nowUs)) schedule.advance(schedule.exact, nowUs);
  }

  kicked(): void {
    this.core.kicked();
  }

  receive({ id, length, data0, data1 }: WordFrame, nowUs: number): void {
    const frame = this.received;
    frame.id = id;
    frame.length = length;
    frame.data0 = data0;
    frame.data1 = data1;
    this.core.receive(frame, nowUs);
  }

  setBusState(state: BusState, transmitErrors: number, receiveErrors: number): void {
    this.words[Status.TransmitErrors] = transmitErrors;
    this.words[Status.ReceiveErrors] = receiveErrors;
    this.core.setBusState(state);
  }

  count(loss: Status.LostInChip | Status.LostCancelled, frames: number): void {
    this.words[loss] += frames;
  }

  fail(): void {
    this.running = false;
    this.core.halt(Status.ChipFaults);
  }

  /** Does all that is due, in the order of its times however late it is. Returns how long until more is due. */
  pass(nowUs: number): number {
    if (!this.running) return Infinity;
    const { core, driver } = this;
    const { schedule } = core;
    core.checkDeadMan(nowUs);
    let room: boolean;
    for (;;) {
      room = this.sendStaged(nowUs);
      const nextDue = schedule.next !== NoEntry.None && ((nowUs - schedule.nextUs) | 0) >= 0;
      if (this.exactDue(nowUs) && !(nextDue && ((schedule.nextUs - schedule.exactUs) | 0) < 0)) {
        // A SYNC in the middle of a cycle's outputs would give the axes targets of different cycles.
        room &&= this.sendExact(nowUs);
        if (!room) break;
      } else if (nextDue) schedule.fire(nowUs);
      else break;
    }
    room &&= this.sendQueued(nowUs);
    driver.flush();
    if (!room && this.exactDue(nowUs)) return driver.retryInUs;
    const otherInUs = (core.earliest((nowUs + this.words[Setup.DeadManUs]) | 0) - nowUs) | 0;
    const otherUs = (nowUs + Math.max(otherInUs, LEAST_WAIT_US)) | 0;
    const dueUs = schedule.exact === NoEntry.None ? otherUs : earlier(otherUs, schedule.exactUs);
    return Math.min((dueUs - nowUs) | 0, room ? Infinity : driver.retryInUs);
  }

  private isFull(ring: Ring): boolean {
    const { words } = this;
    const level = (words[Status.Position + ring] - words[Control.Position + ring]) | 0;
    return level >= words[Setup.RingCapacity + ring];
  }

  private exactDue(nowUs: number): boolean {
    const { schedule } = this.core;
    return schedule.exact !== NoEntry.None && ((nowUs - schedule.exactUs) | 0) >= 0;
  }

  /** This and the next two return false where the adapter has no room. */
  private sendStaged(nowUs: number): boolean {
    const { queue, sender } = this.core;
    while (queue.head) if (sender.takeStaged(this.staged) && !this.send(this.staged, nowUs)) return false;
    return true;
  }

  private sendQueued(nowUs: number): boolean {
    const { sender } = this.core;
    while (!this.idle)
      if (sender.takeRecord(this.queued, nowUs) && !this.send(this.queued, nowUs)) return false;
    return true;
  }

  private sendExact(nowUs: number): boolean {
    const { schedule, sender } = this.core;
    if (sender.wantsExact()) {
      sender.takeExact(this.exact);
      if (!this.send(this.exact, nowUs)) return false;
      sender.countExact(nowUs);
      const periodUs = this.words[schedule.entryAt(schedule.exact) + Entry.PeriodUs];
      this.words[Status.LostExact] += Math.floor(((nowUs - schedule.exactUs) | 0) / periodUs);
    }
    schedule.advance(schedule.exact, nowUs);
    return true;
  }

  private send(frame: OutgoingFrame, nowUs: number): boolean {
    if (!this.driver.send(frame)) return false;
    this.core.sender.sent(frame, nowUs);
    this.host.sent(frame);
    return true;
  }
}
