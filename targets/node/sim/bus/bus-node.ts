import { BusState } from "../../../../src/block/layout.js";
import { Alarm } from "../clock.js";
import type { FrameBuffer } from "./frame-bits.js";

export const enum ErrorLimit {
  Warning = 96,
  Passive = 128,
  Off = 256,
}

/** A CAN controller as the bus sees it, with the fault confinement of ISO 11898-1. The bus calls the methods. */
export abstract class BusNode {
  /** 0 follows the bus. */
  bitrate: number = 0;
  /** Sends neither acknowledgements nor error flags, and counts no errors. */
  silent: boolean = false;
  tec: number = 0;
  rec: number = 0;

  // The bus's notes on this node.
  waiting: boolean = false;
  sendingOn: object | undefined = undefined;
  readyNs: number = 0;
  suspendedUntilNs: number = 0;
  joinedNs: number = 0;
  /** Sequences of 11 recessive bits that are still needed to leave bus-off. */
  runsToRecover: number = 0;
  readonly recovery: Alarm = new Alarm(() => this.setErrors(0, 0));

  get state(): BusState {
    const worst = this.tec > this.rec ? this.tec : this.rec;
    if (worst < ErrorLimit.Warning) return BusState.Active;
    if (this.tec >= ErrorLimit.Off) return BusState.Off;
    return worst < ErrorLimit.Passive ? BusState.Warning : BusState.Passive;
  }

  setErrors(tec: number, rec: number): void {
    this.tec = tec;
    this.rec = Math.min(rec, 255);
    this.errorsChanged?.();
  }

  /** The frame for the arbitration that begins now. One of the next three calls follows. */
  abstract offer(): FrameBuffer | undefined;
  abstract sent(frame: FrameBuffer): void;
  abstract lostArbitration(): void;
  abstract sendFailed(): void;
  abstract receive(frame: FrameBuffer): void;

  /** Another node's frame has ended in an error. */
  receiveFailed?(fragment: FrameBuffer): void;
  errorsChanged?(): void;
}
