import { freezeGenerators } from "../../base/frozen.js";
import { NodeId } from "../wire/codes.js";
import {
  type LssAddress,
  type LssAssignment,
  type LssAssignOptions,
  LssError,
  LssFailure,
  type LssScanOptions,
} from "./api.js";
import type { Exchange, Procedure } from "./channel.js";
import { Cs, isLssNodeId, Lss, LSS_BITRATES, Outcome } from "./codes.js";

const enum Wait {
  AnswerUs = 1_000_000,
  /** After a request without an answer: slow devices hold one LSS frame at a time. */
  PauseUs = 10_000,
  ScanMs = 100,
}

/** Whether some device has this node number. It does not reject. */
export type NodeCheck = (nodeId: number) => Promise<boolean>;

type Match = NonNullable<LssScanOptions["match"]>;

const tell = (command: number, value: number): Exchange => ({ command, value, waitUs: Wait.PauseUs });

function checked(what: string, value: unknown, lowest: number, highest: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= lowest && value <= highest)
    return value;
  throw new RangeError(`${what} is a whole number from ${lowest} to ${highest}, not ${String(value)}`);
}

const checkedPart = (value: unknown): number => checked("a part of an address", value, 0, 0xffffffff);

/** The services of an LSS master, as procedures for `LssChannel.run`. `LssMaster` says what each does. */
export class LssServices {
  private selected: boolean = false;

  constructor(private readonly inUse: NodeCheck) {}

  *switchGlobal(select: boolean): Procedure<void> {
    yield tell(Cs.SwitchGlobal, select ? 1 : 0);
    this.selected = select;
  }

  *switchSelective(address: LssAddress): Procedure<void> {
    const [vendorId, productCode, revision, serial] = [0, 1, 2, 3].map((part) => checkedPart(address[part]));
    yield* this.switchGlobal(false);
    yield tell(Cs.SwitchSelective, vendorId);
    yield tell(Cs.SwitchSelective + 1, productCode);
    yield tell(Cs.SwitchSelective + 2, revision);
    const last = {
      command: Cs.SwitchSelective + 3,
      value: serial,
      answer: Cs.Selected,
      waitUs: Wait.AnswerUs,
    };
    if ((yield last) === undefined) throw new LssError(LssFailure.Timeout, "no device has this LSS address");
    this.selected = true;
  }

  *setNodeId(nodeId: number): Procedure<void> {
    if (!isLssNodeId(nodeId)) throw new RangeError(`a node is from 1 to 127, or 255 for none, not ${nodeId}`);
    yield* this.configure(Cs.ConfigureNodeId, nodeId, LssFailure.NodeId, `take node number ${nodeId}`);
  }

  *setBitrate(bitrate: number | "auto"): Procedure<void> {
    const index = bitrate === "auto" ? LSS_BITRATES.length : LSS_BITRATES.indexOf(bitrate || -1);
    if (index < 0)
      throw new RangeError(`LSS has the bit rates ${LSS_BITRATES.filter(Boolean).join(", ")} and auto`);
    yield* this.configure(Cs.ConfigureBitTiming, index << 8, LssFailure.Bitrate, "use this bit rate");
  }

  *activateBitrate(delayMs: number): Procedure<void> {
    checked("the delay in ms", delayMs, 0, 0xffff);
    this.checkSelected();
    yield tell(Cs.ActivateBitTiming, delayMs);
  }

  *store(): Procedure<void> {
    yield* this.configure(Cs.Store, 0, LssFailure.Store, "store its configuration");
  }

  /** `part` is 0 for the vendor to 3 for the serial number. */
  *inquirePart(part: number): Procedure<number> {
    return yield* this.ask(Cs.InquireAddress + part, 0);
  }

  *inquireAddress(): Procedure<LssAddress> {
    const address: [number, number, number, number] = [0, 0, 0, 0];
    for (let part = 0; part < Lss.AddressParts; part++) address[part] = yield* this.inquirePart(part);
    return address;
  }

  *inquireNodeId(): Procedure<number> {
    return (yield* this.ask(Cs.InquireNodeId, 0)) & 0xff;
  }

  *fastscan({ timeoutMs = Wait.ScanMs, match = [] }: LssScanOptions = {}): Procedure<LssAddress | undefined> {
    const waitUs = checked("the time-out in ms", timeoutMs, 1, 0xffff) * 1000;
    const parts = scannedParts(match);
    const probe = (value: number, bit: number, part: number, next: number): Exchange => {
      const tail = bit | (part << 8) | (next << 16);
      return { command: Cs.Fastscan, value, tail, answer: Cs.Identified, waitUs, waitsForAll: true };
    };
    yield* this.switchGlobal(false);
    if ((yield probe(0, Lss.FastscanReset, 0, 0)) === undefined) return undefined;

    const address: [number, number, number, number] = [0, 0, 0, 0];
    for (const [place, part] of parts.entries()) {
      const given = match[part];
      const known = typeof given === "number";
      let value = known ? given : 0;
      // An answer says that some device has a 0 in this bit.
      for (let bit = known ? -1 : 31; bit >= 0; bit--)
        if ((yield probe(value, bit, part, part)) === undefined) value |= 1 << bit;
      if ((yield probe(value, 0, part, parts[place + 1] ?? 0)) === undefined) {
        if (known) return undefined;
        throw new LssError(LssFailure.Timeout, "a device stopped answering the scan; try a longer time-out");
      }
      address[part] = value >>> 0;
    }
    this.selected = true;
    return address;
  }

  *assignAll(options: LssAssignOptions = {}): Procedure<LssAssignment[]> {
    const { firstNodeId = 2, store = true, onAssigned } = options;
    const assigned: LssAssignment[] = [];
    for (let nodeId = checked("the first node", firstNodeId, 1, NodeId.Highest); ; nodeId++) {
      const address = yield* this.fastscan(options);
      if (!address) return assigned;
      while (nodeId <= NodeId.Highest && (yield* this.isTaken(nodeId))) nodeId++;
      if (nodeId > NodeId.Highest) {
        yield* this.switchGlobal(false);
        throw new LssError(LssFailure.NodeId, "a device is still unconfigured, but no node number is left");
      }
      yield* this.setNodeId(nodeId);
      if (store) yield* this.store();
      yield* this.switchGlobal(false);
      assigned.push({ nodeId, address });
      onAssigned?.({ nodeId, address });
    }
  }

  private *isTaken(nodeId: number): Procedure<boolean> {
    let taken = false;
    yield this.inUse(nodeId).then((answer) => void (taken = answer));
    return taken;
  }

  private checkSelected(): void {
    if (!this.selected) throw new LssError(LssFailure.State, "no device is selected for LSS");
  }

  private *ask(command: number, value: number): Procedure<number> {
    this.checkSelected();
    const answer = yield { command, value, answer: command, waitUs: Wait.AnswerUs };
    if (answer === undefined) throw new LssError(LssFailure.Timeout, "no device answers the LSS request");
    return answer;
  }

  private *configure(command: number, value: number, refusal: LssFailure, what: string): Procedure<void> {
    const answer = yield* this.ask(command, value);
    const outcome = answer & 0xff;
    if (outcome === Outcome.Done) return;
    if (outcome === Outcome.Unsupported) throw new LssError(refusal, `the device cannot ${what}`);
    if (outcome === Outcome.MediaError && command === Cs.Store)
      throw new LssError(LssFailure.Media, "the device cannot write to its memory now");
    throw new LssError(
      LssFailure.Manufacturer,
      `the device reports error ${outcome}, ${(answer >> 8) & 0xff}`,
    );
  }
}
freezeGenerators(LssServices);

/** A scan starts at the vendor, and selects a device by going back there from a later part. */
function scannedParts(match: Match): number[] {
  for (const given of match) if (given !== "scan" && given !== "ignore") checkedPart(given);
  const parts = [0, 1, 2, 3].filter((part) => match[part] !== "ignore");
  if (parts[0] === 0 && parts.length > 1) return parts;
  throw new RangeError("a scan needs the vendor and at least one more part of the address");
}
