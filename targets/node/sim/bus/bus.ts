import { worstFrameBits } from "../../../../src/base/frame.js";
import { BusState } from "../../../../src/block/layout.js";
import { Alarm, type Clock } from "../clock.js";
import { Listeners } from "../listeners.js";
import type { Random } from "../random.js";
import { type BusNode, ErrorLimit } from "./bus-node.js";
import {
  arbitrationKey,
  Bits,
  compareContent,
  FrameBuffer,
  frameBits,
  type WireFrame,
} from "./frame-bits.js";

export type { WireFrame };
export type FrameListener = (frame: WireFrame, startNs: number, endNs: number) => void;

/**
 * `lost`: the sender succeeds, but no receiver takes the frame, as where they are error-passive and see an error.
 * `doubled`: the receivers take it, but the sender sees an error in the last bit, and repeats it.
 */
export type Mishap = "destroyed" | "lost" | "doubled";

const enum Outcome {
  Good,
  Unacknowledged,
  Destroyed,
}

/** Bit rates that differ by more than this cannot follow each other. */
const RATE_TOLERANCE = 0.01;
/** Errors strike after the arbitration field of a standard frame. */
const FIRST_ERROR_BIT = 14;

/** A CAN bus. A frame costs two alarms: its fate is settled at its start, and told at its end. */
export class Bus {
  /** Who acknowledges: some unseen node, only the nodes that are attached, or nobody. */
  acknowledge: "always" | "nodes" | "never" = "always";
  /** Asked at the start of each frame that would otherwise succeed. */
  mishap: ((frame: WireFrame) => Mishap | undefined) | undefined;
  /** Gives each frame all the stuff bits that its length allows, whatever its content. */
  worstStuffing: boolean = false;
  frames: number = 0;
  errorFrames: number = 0;
  /** The time taken by frames, error frames and their intermissions, counted as each ends. */
  busyNs: number = 0;
  /** When the latest frame began. */
  startNs: number = 0;

  private nodes: readonly BusNode[] = [];
  private readonly listeners = new Listeners<FrameListener>();
  private readonly startAlarm = new Alarm(() => this.start());
  private readonly endAlarm = new Alarm(() => this.end());
  // Lists with a count of their own, since shortening an array frees its storage.
  private readonly waiting: BusNode[] = [];
  private waitingCount: number = 0;
  private readonly contenders: BusNode[] = [];
  private readonly offers: FrameBuffer[] = [];
  private contenderCount: number = 0;
  private readonly frame = new FrameBuffer();
  private outcome: Outcome = Outcome.Good;
  private befallen: Mishap | undefined;
  private busy: boolean = false;
  private idleNs: number = 0;
  private recessiveSinceNs: number = 0;
  private recovering: readonly BusNode[] = [];
  private corruptions: number = 0;
  private corruptible: ((frame: WireFrame) => boolean) | undefined;

  constructor(
    readonly clock: Clock,
    public bitrate: number,
    readonly random: Random,
  ) {}

  get bitNs(): number {
    return Math.round(1e9 / this.bitrate);
  }

  /** When the next frame will begin, as far as is known. */
  get nextStartNs(): number {
    return this.startAlarm.scheduled ? this.startAlarm.atNs : Infinity;
  }

  /** Tells of each good frame at the end of its EOF. Returns the function that removes the listener. */
  onFrame(listener: FrameListener): () => void {
    return this.listeners.add(listener);
  }

  /** Destroys the next `count` frames, or the next that match. Infinity goes on until `corrupt(0)`. */
  corrupt(count: number, matches?: (frame: WireFrame) => boolean): void {
    this.corruptions = count;
    this.corruptible = matches;
  }

  /** Without the intermission. */
  frameBits(id: number, dlc: number, data0: number, data1: number): number {
    if (!this.worstStuffing) return frameBits(id, dlc, data0, data1);
    return worstFrameBits(id, Math.min(dlc, 8)) - Bits.Intermission;
  }

  attach(node: BusNode): void {
    if (this.nodes.includes(node)) return;
    this.nodes = [...this.nodes, node];
    node.joinedNs = this.clock.nowNs;
    if (node.state === BusState.Off) this.recovering = [...this.recovering, node];
    if (!this.busy) this.timeRecoveries();
  }

  /** A frame that the node is sending breaks off. */
  detach(node: BusNode): void {
    if (!this.nodes.includes(node)) return;
    this.nodes = this.nodes.filter((other) => other !== node);
    this.recovering = this.recovering.filter((other) => other !== node);
    this.clock.cancel(node.recovery);
    if (node.waiting) this.waiting[this.waiting.indexOf(node)] = this.waiting[--this.waitingCount];
    node.waiting = false;
    if (!node.sendingOn) return;
    node.sendingOn = undefined;
    if (this.endAlarm.scheduled) this.outcome = Outcome.Destroyed;
    node.sendFailed();
  }

  /** An attached node has something to send from `readyNs` on. It stays in the running until it offers nothing. */
  request(node: BusNode, readyNs: number = this.clock.nowNs): void {
    node.readyNs = node.waiting ? Math.min(node.readyNs, readyNs) : readyNs;
    if (!node.waiting) this.waiting[this.waitingCount++] = node;
    node.waiting = true;
    if (!this.busy) this.planStart(node);
  }

  private planStart(node: BusNode): void {
    const earliestNs = node.tec < ErrorLimit.Off ? node.suspendedUntilNs : node.recovery.atNs;
    this.clock.setNoLater(this.startAlarm, Math.max(node.readyNs, earliestNs, this.idleNs));
  }

  private planStarts(): void {
    for (let i = 0; i < this.waitingCount; i++) this.planStart(this.waiting[i]);
  }

  private start(): void {
    this.busy = true;
    const winner = this.arbitrate();
    if (winner < 0) {
      this.busy = false;
      return this.planStarts();
    }
    const { id, dlc, data0, data1 } = this.offers[winner];
    this.frame.set(id, dlc, data0, data1);
    this.startNs = this.clock.nowNs;
    if (this.recovering.length > 0) this.pauseRecoveries();
    this.outcome = this.judge(this.contenders[winner]);
    this.befallen = this.outcome === Outcome.Good ? this.mishap?.(this.frame) : undefined;
    if (this.befallen === "destroyed") this.outcome = Outcome.Destroyed;

    let bits = this.frameBits(id, dlc, data0, data1);
    if (this.outcome === Outcome.Unacknowledged) bits += 2 - Bits.Tail + Bits.ErrorFrame;
    else if (this.outcome === Outcome.Destroyed) {
      bits = FIRST_ERROR_BIT + this.random.below(bits - Bits.Tail - FIRST_ERROR_BIT) + Bits.ErrorFrame;
    }
    this.clock.set(this.endAlarm, this.startNs + bits * this.bitNs);
  }

  /** Leaves the nodes with the lowest identifier in `contenders`. Returns the one whose bits prevail, or -1. */
  private arbitrate(): number {
    const { waiting, contenders, offers } = this;
    const nowNs = this.clock.nowNs;
    let count = 0;
    let lowest = 0;
    for (let i = 0; i < this.waitingCount; i++) {
      const node = waiting[i];
      if (node.readyNs > nowNs || node.suspendedUntilNs > nowNs || node.tec >= ErrorLimit.Off) continue;
      node.waiting = false;
      waiting[i--] = waiting[--this.waitingCount];
      contenders[count++] = node;
    }
    let offered = 0;
    for (let i = 0; i < count; i++) {
      const node = contenders[i];
      const offer = node.offer();
      if (!offer) continue;
      const key = arbitrationKey(offer.id);
      if (offered === 0 || key < lowest) lowest = key;
      this.request(node);
      contenders[offered] = node;
      offers[offered++] = offer;
    }
    let winner = -1;
    count = 0;
    for (let i = 0; i < offered; i++) {
      if (arbitrationKey(offers[i].id) !== lowest) {
        contenders[i].lostArbitration();
        continue;
      }
      (contenders[count] = contenders[i]).sendingOn = this;
      offers[count] = offers[i];
      if (winner < 0 || compareContent(offers[count], offers[winner]) < 0) winner = count;
      count++;
    }
    this.contenderCount = count;
    return winner;
  }

  private inTune(node: BusNode): boolean {
    return node.bitrate === 0 || Math.abs(node.bitrate - this.bitrate) <= this.bitrate * RATE_TOLERANCE;
  }

  private hears(node: BusNode): boolean {
    return !node.sendingOn && node.tec < ErrorLimit.Off && node.joinedNs <= this.startNs;
  }

  /** An error-active node that sees an error destroys the frame for all; a passive one only for itself. */
  private judge(winner: BusNode): Outcome {
    if (this.corruptions > 0 && (this.corruptible?.(this.frame) ?? true)) {
      this.corruptions--;
      return Outcome.Destroyed;
    }
    if (!this.inTune(winner)) return Outcome.Destroyed;
    for (let i = 0; this.contenderCount > 1 && i < this.contenderCount; i++) {
      const differs = compareContent(this.offers[i], this.frame) !== 0;
      if (differs && this.contenders[i].state < BusState.Passive) return Outcome.Destroyed;
    }
    let acknowledged = this.acknowledge === "always";
    for (const node of this.nodes) {
      if ((acknowledged && node.bitrate === 0) || node.silent || !this.hears(node)) continue;
      if (this.inTune(node)) acknowledged = true;
      else if (node.state < BusState.Passive) return Outcome.Destroyed;
    }
    return acknowledged && this.acknowledge !== "never" ? Outcome.Good : Outcome.Unacknowledged;
  }

  private end(): void {
    const { frame, startNs, bitNs } = this;
    const endNs = this.clock.nowNs;
    const good = this.outcome === Outcome.Good;
    this.idleNs = endNs + Bits.Intermission * bitNs;
    this.recessiveSinceNs = this.idleNs - 11 * bitNs;
    this.busyNs += this.idleNs - startNs;
    if (good) {
      this.frames++;
      for (const listener of this.listeners.all) listener(frame, startNs, endNs);
    } else this.errorFrames++;

    const nodes = this.nodes;
    const heard = good && this.befallen !== "lost";
    const sent = good && this.befallen !== "doubled";
    for (let i = 0; i < nodes.length; i++) if (this.hears(nodes[i])) this.tellReceiver(nodes[i], heard);
    for (let i = 0; i < this.contenderCount; i++) {
      const node = this.contenders[i];
      if (node.sendingOn === this) this.tellSender(node, sent && compareContent(this.offers[i], frame) === 0);
    }
    this.busy = false;
    if (this.recovering.length > 0) this.timeRecoveries();
    this.planStarts();
  }

  private tellReceiver(node: BusNode, good: boolean): void {
    const inTune = this.inTune(node);
    if (good && inTune) {
      if (node.rec > 0) node.setErrors(node.tec, Math.min(node.rec, ErrorLimit.Passive) - 1);
      return node.receive(this.frame);
    }
    // A node that is alone in seeing an error meets the others' flags after its own, which costs 8 more.
    if (!node.silent) node.setErrors(node.tec, node.rec + (inTune ? 1 : 9));
    node.receiveFailed?.(this.frame);
  }

  private tellSender(node: BusNode, good: boolean): void {
    node.sendingOn = undefined;
    if (good) {
      if (node.tec > 0) node.setErrors(node.tec - 1, node.rec);
    } else if (this.outcome !== Outcome.Unacknowledged || node.state < BusState.Passive) {
      node.setErrors(node.tec + 8, node.rec);
    }
    if (node.state === BusState.Passive) node.suspendedUntilNs = this.idleNs + Bits.Suspend * this.bitNs;
    if (node.state === BusState.Off) {
      node.runsToRecover = 128;
      this.recovering = [...this.recovering, node];
    }
    if (good) node.sent(this.frame);
    else node.sendFailed();
  }

  private timeRecoveries(): void {
    for (const node of this.recovering) {
      if (node.tec < ErrorLimit.Off) continue;
      const sinceNs = Math.max(this.recessiveSinceNs, node.joinedNs);
      this.clock.set(node.recovery, sinceNs + node.runsToRecover * 11 * this.bitNs);
    }
  }

  private pauseRecoveries(): void {
    this.recovering = this.recovering.filter((node) => node.tec >= ErrorLimit.Off);
    for (const node of this.recovering) {
      node.runsToRecover = Math.ceil((node.recovery.atNs - this.startNs) / (11 * this.bitNs));
      this.clock.cancel(node.recovery);
    }
  }
}
