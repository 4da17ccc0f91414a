import type { FrameSender } from "../../../../src/base/frame.js";
import { Info } from "../../../../src/block/layout.js";
import { BusNode } from "./bus-node.js";
import type { Bus } from "./bus.js";
import { arbitrationKey, FrameBuffer, type WireFrame } from "./frame-bits.js";

/** An ideal node, for simulated devices and tests: it takes no time, and misses nothing. */
export class Station extends BusNode implements FrameSender {
  /** Called at the end of each of its own frames. */
  onSent: ((frame: WireFrame) => void) | undefined;
  /** Sends like a controller with a mailbox per identifier, rather than in the order of the calls. */
  lowestIdFirst: boolean = false;
  /** `send` refuses a frame while this many are queued. */
  capacity: number = Infinity;

  /** Its program has stopped. It still acknowledges and sends what is queued, but takes nothing more either way. */
  hung: boolean = false;
  /** Changes each frame as it is queued. */
  tamper: ((frame: FrameBuffer) => void) | undefined;

  /** A ring whose size is a power of two. */
  private queue: FrameBuffer[] = [new FrameBuffer()];
  private head: number = 0;
  private count: number = 0;
  private readonly offered = new FrameBuffer();
  /** Whether the head of the queue is the frame on the wire. */
  private headOffered: boolean = false;
  private attached: boolean = false;

  constructor(
    private readonly bus: Bus,
    private readonly onFrame?: (frame: WireFrame) => void,
  ) {
    super();
    this.connected = true;
  }

  /** Frames not yet sent, with the one on the wire. */
  get queued(): number {
    return this.count;
  }

  /** While false the station hears nothing, and its frames wait. */
  get connected(): boolean {
    return this.attached;
  }

  set connected(connected: boolean) {
    this.attached = connected;
    if (connected) this.bus.attach(this);
    else this.bus.detach(this);
    if (connected && this.count > 0) this.bus.request(this);
  }

  send(id: number, info: number, data0: number, data1: number): boolean {
    if (this.hung) return true;
    if (this.count >= this.capacity) return false;
    if (this.count === this.queue.length) this.grow();
    const frame = this.queue[this.slot(this.count++)].set(id, info & Info.LengthMask, data0, data1);
    this.tamper?.(frame);
    if (this.attached) this.bus.request(this);
    return true;
  }

  /** Forgets the queued frames. One that is on the wire carries on, but is not repeated. */
  clear(): void {
    this.count = 0;
    this.headOffered = false;
  }

  close(): void {
    this.clear();
    this.capacity = 0;
    this.connected = false;
  }

  offer(): FrameBuffer | undefined {
    if (this.count === 0) return undefined;
    if (this.lowestIdFirst) this.moveLowestToHead();
    this.headOffered = true;
    const { id, dlc, data0, data1 } = this.queue[this.head];
    return this.offered.set(id, dlc, data0, data1);
  }

  sent(frame: FrameBuffer): void {
    if (this.headOffered) {
      this.head = this.slot(1);
      this.count--;
    }
    this.headOffered = false;
    this.onSent?.(frame);
  }

  lostArbitration(): void {
    this.headOffered = false;
  }

  sendFailed(): void {
    this.headOffered = false;
  }

  receive(frame: FrameBuffer): void {
    if (this.attached && !this.hung) this.onFrame?.(frame);
  }

  private slot(place: number): number {
    return (this.head + place) & (this.queue.length - 1);
  }

  private grow(): void {
    const inOrder = this.queue.map((_, place) => this.queue[this.slot(place)]);
    this.queue = [...inOrder, ...inOrder.map(() => new FrameBuffer())];
    this.head = 0;
  }

  private moveLowestToHead(): void {
    const queue = this.queue;
    let lowest = 0;
    for (let place = 1; place < this.count; place++) {
      if (arbitrationKey(queue[this.slot(place)].id) < arbitrationKey(queue[this.slot(lowest)].id))
        lowest = place;
    }
    const frame = queue[this.slot(lowest)];
    for (; lowest > 0; lowest--) queue[this.slot(lowest)] = queue[this.slot(lowest - 1)];
    queue[this.head] = frame;
  }
}
