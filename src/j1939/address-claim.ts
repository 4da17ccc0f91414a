import { freezeGenerators } from "../base/frozen.js";
import { Timer } from "../base/timers.js";
import type { Core } from "../block/core.js";
import type { J1939 } from "./api.js";
import { Address, makeId, Pgn, Priority } from "./wire.js";

const enum Wait {
  ContestUs = 250_000,
  /** "Cannot claim" frames share one identifier, so each node waits up to 255 of these. */
  RandomStepUs = 600,
  /** Between claims against a node that just uses our address. */
  DefenceUs = 1_000_000,
  RetryUs = 5000,
}

/** Address claiming: J1939-81. */
export class AddressClaim extends Timer {
  state: J1939["state"] = "claiming";
  /** The address that we may use, or -1. */
  address: number = -1;
  /** The address that we hold or are claiming, or Address.Null. */
  candidate: number;
  private readonly taken: Uint8Array = new Uint8Array(Address.Highest + 1);
  /** Two words of NAME per address that is taken. */
  private readonly names: Int32Array = new Int32Array(2 * (Address.Highest + 1));
  private owed: boolean = false;
  private ticket: number = 0;
  private defendedUs: number | undefined = undefined;
  private random: number;

  constructor(
    private readonly core: Core,
    preferred: number,
    private readonly nameLow: number,
    private readonly nameHigh: number,
    private readonly changed: () => void,
  ) {
    super();
    this.candidate = preferred;
    this.random = nameLow ^ nameHigh;
  }

  /** Sends our claim, or that we cannot claim. */
  announce(): void {
    this.owed = true;
    if (this.state !== "cannot claim") {
      this.expire();
    } else if (!this.running) {
      this.random = (Math.imul(this.random, 1664525) + 1013904223) | 0;
      this.core.timers.start(this, (this.random >>> 24) * Wait.RandomStepUs);
    }
  }

  /** Another node has sent something other than a claim from our address. */
  defend(): void {
    const nowUs = this.core.timers.nowUs;
    if (this.defendedUs !== undefined && (nowUs - this.defendedUs) >>> 0 < Wait.DefenceUs) return;
    this.defendedUs = nowUs;
    this.announce();
  }

  receive(source: number, low: number, high: number): void {
    this.note(source, low, high);
    if (source !== this.candidate || source === Address.Null) return;
    // Two nodes with one NAME would answer each other for ever, so both give way.
    const ours = high === this.nameHigh ? this.nameLow >>> 0 < low >>> 0 : this.nameHigh >>> 0 < high >>> 0;
    if (ours) {
      this.taken[source] = 0;
      this.announce();
      return;
    }
    const held = this.state === "claimed";
    const { transmit } = this.core;
    if (transmit.holds(this.ticket, this.claimId)) transmit.cancel(this.ticket);
    this.address = -1;
    // Bit 63 of the NAME: arbitrary address capable.
    this.candidate = this.nameHigh < 0 ? this.findFree() : Address.Null;
    this.state = this.candidate === Address.Null ? "cannot claim" : "claiming";
    this.stop();
    this.announce();
    if (held || this.state === "cannot claim") this.changed();
  }

  /** The wait for contenders counts from when the claim was on the wire. */
  expire(): void {
    const { transmit, timers } = this.core;
    if (this.owed && !transmit.full) {
      this.owed = false;
      if (!transmit.holds(this.ticket, this.claimId)) {
        transmit.send(this.claimId, 8, this.nameLow, this.nameHigh);
        this.ticket = transmit.position;
      }
    }
    if (!this.owed && this.state !== "claiming") return;
    const sinceUs = this.owed ? -1 : transmit.sinceSentUs(this.ticket, timers.nowUs);
    const contested = this.candidate >= Address.FirstArbitrary && this.candidate <= Address.LastArbitrary;
    const waitUs = contested ? Wait.ContestUs : 0;
    if (sinceUs < waitUs) {
      timers.start(this, sinceUs < 0 ? Wait.RetryUs : waitUs - sinceUs);
      return;
    }
    this.state = "claimed";
    this.address = this.candidate;
    this.changed();
  }

  *nodes(): Iterable<{ address: number; name: bigint }> {
    const names = this.names;
    for (let address = 0; address <= Address.Highest; address++) {
      if (!this.taken[address]) continue;
      yield {
        address,
        name: (BigInt(names[2 * address + 1] >>> 0) << BigInt(32)) | BigInt(names[2 * address] >>> 0),
      };
    }
  }

  private get claimId(): number {
    return makeId(Priority.Default, Pgn.AddressClaimed, Address.Global, this.candidate);
  }

  private note(source: number, low: number, high: number): void {
    const { names, taken } = this;
    const at = 2 * source;
    if (source <= Address.Highest && taken[source] && names[at] === low && names[at + 1] === high) return;
    // A node that moves leaves its last address free.
    for (let old = taken.indexOf(1); old >= 0; old = taken.indexOf(1, old + 1)) {
      if (names[2 * old] === low && names[2 * old + 1] === high) taken[old] = 0;
    }
    if (source > Address.Highest) return;
    taken[source] = 1;
    names[at] = low;
    names[at + 1] = high;
  }

  /** The next one up, so that nodes which start from different addresses do not all meet at 128. */
  private findFree(): number {
    let address = this.candidate;
    for (let left = Address.LastArbitrary - Address.FirstArbitrary + 1; left > 0; left--) {
      address =
        address >= Address.FirstArbitrary && address < Address.LastArbitrary
          ? address + 1
          : Address.FirstArbitrary;
      if (!this.taken[address]) return address;
    }
    return Address.Null;
  }
}
freezeGenerators(AddressClaim);
