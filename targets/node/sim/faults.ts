// The faults that a user can inject, through `Simulation` and `sim` lines.
import { type Frame, idWord } from "../../../src/base/frame.js";
import type { Board } from "./board/board.js";
import type { Bus, Mishap, WireFrame } from "./bus/bus.js";
import { ErrorLimit } from "./bus/bus-node.js";
import { sendFrame } from "./bus/frames.js";
import { Station } from "./bus/station.js";
import { Alarm } from "./clock.js";

/** A node's connection to the bus. */
export interface Cable {
  connected: boolean;
}

/** It befalls the frames with this Id word, or any, until either limit is reached. */
interface Disturbance {
  readonly mishap: Mishap;
  readonly id: number | undefined;
  readonly endNs: number;
  framesLeft: number;
}

/** What a failed frame adds to its sender's count of errors. */
const SENDER_PENALTY = 8;
/** Outranks all but NMT, and means nothing in any of our protocols. */
const BABBLE: Frame = { id: 1, extended: false, remote: false, data: new Uint8Array(8) };

/** Each fault begins at once, and lasts while time passes. */
export class Faults {
  private disturbances: Disturbance[] = [];
  /** The board's frames are destroyed until then, and until it has gone bus-off once. */
  private jam: { endNs: number; wentOff: boolean } | undefined;
  private readonly endings = new Map<object, Alarm>();
  private babbler: Station | undefined;

  constructor(
    private readonly bus: Bus,
    private readonly board: Board,
  ) {}

  cut(cable: Cable, durationNs: number = Infinity): void {
    cable.connected = false;
    this.endAfter(cable, durationNs, () => (cable.connected = true));
  }

  connect(cable: Cable): void {
    this.endAfter(cable, Infinity, () => undefined);
    cable.connected = true;
  }

  /** The controller recovers by itself, and is driven off again for as long as the time lasts. */
  busOff(durationNs: number = 0): void {
    this.jam = { endNs: this.bus.clock.nowNs + durationNs, wentOff: false };
    this.watchBus();
  }

  /** Another node sends this frame back to back. */
  babble(durationNs: number, frame: Frame = BABBLE): void {
    const station = (this.babbler ??= new Station(this.bus));
    station.onSent = () => sendFrame(station, frame);
    if (station.queued === 0) sendFrame(station, frame);
    this.endAfter(station, durationNs, () => {
      station.onSent = undefined;
      station.clear();
    });
  }

  /** The board then starts afresh, with what its flash holds. */
  cyclePower(offNs: number = 0): void {
    const { board } = this;
    board.pumpControl.stop();
    board.stall(offNs);
    board.chip.reset();
    board.peripherals.cutPower(offNs);
  }

  disturb(mishap: Mishap, target: Frame | undefined, frames: number, durationNs: number): void {
    const id = target && idWord(target);
    this.disturbances.push({ mishap, id, endNs: this.bus.clock.nowNs + durationNs, framesLeft: frames });
    this.watchBus();
  }

  /** A later fault of the same thing replaces the end of an earlier one. */
  private endAfter(thing: object, durationNs: number, end: () => unknown): void {
    const { clock } = this.bus;
    const earlier = this.endings.get(thing);
    if (earlier) clock.cancel(earlier);
    if (durationNs === Infinity) return;
    const alarm = new Alarm(() => void end());
    this.endings.set(thing, alarm);
    clock.set(alarm, clock.nowNs + durationNs);
  }

  private watchBus(): void {
    this.bus.mishap = (frame) => this.jammed() ?? this.disturbed(frame);
  }

  private jammed(): Mishap | undefined {
    const { jam } = this;
    const { controller } = this.board.chip;
    if (!jam) return undefined;
    if (!controller.sendingOn || (jam.wentOff && this.bus.clock.nowNs >= jam.endNs)) return undefined;
    jam.wentOff ||= controller.tec + SENDER_PENALTY >= ErrorLimit.Off;
    return "destroyed";
  }

  private disturbed({ id }: WireFrame): Mishap | undefined {
    const { nowNs } = this.bus.clock;
    this.disturbances = this.disturbances.filter(({ endNs, framesLeft }) => nowNs < endNs && framesLeft > 0);
    const found = this.disturbances.find((each) => (each.id ?? id) === id);
    if (found) found.framesLeft--;
    return found?.mishap;
  }
}
