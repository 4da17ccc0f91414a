import { worstFrameBits } from "../../../src/base/frame.js";
import { Id } from "../../../src/base/id.js";
import { hex } from "../../../src/base/text.js";
import type { Traffic } from "./timing/traffic.js";

/** An Id word as candump spells it. */
export function formatId(id: number): string {
  return hex(id & Id.ExtendedMask, id & Id.Extended ? 8 : 3);
}

/** Who uses which identifier, and how much of the bus their cyclic frames take. Identifiers are Id words. */
export class BusPlan {
  /** The share of the bus, from 0 to 1, by kind of frame. */
  readonly loads = new Map<string, number>();
  readonly traffic: Traffic[] = [];
  private readonly owners = new Map<number, string>();

  constructor(readonly bitrate: number) {}

  ownerOf(id: number): string | undefined {
    return this.owners.get(id);
  }

  /** The first owner keeps an identifier: ask ownerOf before. */
  claim(id: number, owner: string): void {
    if (!this.owners.has(id)) this.owners.set(id, owner);
  }

  /** With the most stuff bits that the frame can have. */
  frameUs(id: number, length: number): number {
    return (worstFrameBits(id, length) * 1e6) / this.bitrate;
  }

  /** For the bus load and the response times. */
  add(kind: string, frame: Traffic): Traffic {
    this.addCyclic(kind, frame.id, frame.length, frame.periodUs);
    this.traffic.push(frame);
    return frame;
  }

  /** For the bus load only. */
  addCyclic(kind: string, id: number, length: number, periodUs: number): void {
    if (periodUs > 0) this.loads.set(kind, (this.loads.get(kind) ?? 0) + this.frameUs(id, length) / periodUs);
  }
}
