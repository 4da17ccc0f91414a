import { BusState, Control, Setup, Status } from "../../src/block/layout.js";
import { PumpBlock } from "./pump-block.js";
import type { PumpFrame } from "./pump-frame.js";
import type { PumpPort } from "./pump-port.js";
import { DueQueue } from "./pump-queue.js";
import { Router } from "./pump-router.js";
import { NoEntry, PumpSchedule } from "./pump-schedule.js";
import { PumpSender } from "./pump-sender.js";

export function earlier(aUs: number, bUs: number): number {
  return ((aUs - bUs) | 0) < 0 ? aUs : bUs;
}

/**
 * The part of a pump that knows no CAN controller. A controller's pump hands it the frames that come in and the
 * controller's health, and takes the frames that go out from `sender`.
 */
export class PumpCore {
  readonly block: PumpBlock;
  readonly queue: DueQueue;
  readonly schedule: PumpSchedule;
  readonly sender: PumpSender;
  private readonly router: Router;

  constructor(
    readonly words: Int32Array,
    port: PumpPort,
  ) {
    this.block = new PumpBlock(words, port);
    this.queue = new DueQueue(this.block);
    this.router = new Router(this.block, this.queue);
    this.schedule = new PumpSchedule(this.block, this.queue, this.router, port);
    this.sender = new PumpSender(this.block, this.queue, this.schedule, this.router);
  }

  /** Forgets the frames that were due. */
  clear(): void {
    this.queue.clear();
    this.router.clear();
  }

  /** The engine has changed the block. Returns whether the exact entry has changed. */
  kicked(): boolean {
    this.sender.dirty = true;
    if (!this.schedule.refresh()) return false;
    this.sender.restartExact();
    return true;
  }

  receive(frame: PumpFrame, nowUs: number): void {
    this.words[Status.Received]++;
    this.block.record(frame, 0, nowUs);
    if (this.router.route(frame, 0, nowUs)) this.sender.dirty = true;
  }

  /** The earliest of `dueUs`, the dead-man's time and the schedule's, the exact entry aside. */
  earliest(dueUs: number): number {
    const soonerUs = this.block.halted ? dueUs : earlier(dueUs, this.deadManUs());
    return this.schedule.next === NoEntry.None ? soonerUs : earlier(soonerUs, this.schedule.nextUs);
  }

  checkDeadMan(nowUs: number): void {
    if (!this.block.halted && ((nowUs - this.deadManUs()) | 0) >= 0) this.halt(Status.DeadManTrips);
  }

  /** Carries out the entries that are due, the exact one aside. */
  fireDue(nowUs: number): void {
    const schedule = this.schedule;
    while (schedule.next !== NoEntry.None && ((nowUs - schedule.nextUs) | 0) >= 0) schedule.fire(nowUs);
  }

  setBusState(state: BusState): void {
    if (state === this.words[Status.BusState]) return;
    this.words[Status.BusState] = state;
    if (state === BusState.Off) this.halt(Status.BusOffs);
    else this.block.alert();
  }

  /** Nothing more is sent until the engine has thrown its old outputs away. */
  halt(cause: Status): void {
    this.words[cause]++;
    this.words[Status.Halts]++;
    this.clear();
    this.sender.dirty = true;
    this.block.alert();
  }

  private deadManUs(): number {
    return (this.words[Control.CheckInUs] + this.words[Setup.DeadManUs]) | 0;
  }
}
