import type { ProtocolHost } from "../../engine/protocol-host.js";
import { Scattered } from "../../image/copy-plan.js";
import type { OutputSignal } from "../../image/signal.js";
import type { Listener, WrittenImage } from "./listener.js";
import { loadNumber } from "./numbers.js";
import type { Place } from "./places.js";

const WAITING = "waiting for the PLC to write all outputs";

/**
 * Outputs that only their protocol can write: those of the device role and of CANsync. These send their frames
 * whether or not anybody has written them, so the safe state lasts until the PLC has written them all.
 */
export class SignalOutputs {
  private readonly all: SignalOutput[] = [];
  /** How many the PLC has not written since the safe state began. */
  missing: number = 0;

  constructor(
    readonly host: ProtocolHost,
    readonly image: WrittenImage,
  ) {
    const { safeState } = host;
    safeState.hold(WAITING);
    // Power-on is no fault, and so needs neither a pause nor a command.
    safeState.restart();
    safeState.handlers.add((reason) => {
      if (reason === undefined) return this.all.forEach((output) => output.write());
      this.forget();
      safeState.hold(reason);
    });
  }

  add(signal: OutputSignal, place: Place): Listener {
    const output = new SignalOutput(this, signal, place);
    this.host.ownership?.claim(signal);
    this.missing = this.all.push(output);
    return output;
  }

  forget(): void {
    this.missing = this.all.length;
    for (const output of this.all) {
      output.written = false;
      this.image.forget(output.at);
    }
  }
}

class SignalOutput implements Listener {
  at: number = 0;
  written: boolean = false;
  /** Where the image has room for more than the signal takes. */
  private readonly range: readonly (number | bigint)[] | undefined = undefined;

  constructor(
    private readonly owner: SignalOutputs,
    readonly signal: OutputSignal,
    private readonly place: Place,
  ) {
    if (signal.bits === (8 * place.bytes || 1)) return;
    const signed = signal.kind === "signed";
    const end = 1n << BigInt(signed ? signal.bits - 1 : signal.bits);
    this.range = [signed ? -end : 0n, end - 1n].map((limit) => (place.bytes < 8 ? Number(limit) : limit));
  }

  changed(): void {
    const owner = this.owner;
    // So that each write is heard, changed or not: a reset or a slave's return may have undone the last.
    owner.image.plan[this.at + Scattered.Complete] = 0;
    if (!this.written) {
      this.written = true;
      owner.missing--;
    }
    if (owner.host.safeState.reason === undefined) this.write();
  }

  write(): void {
    const { signal, range } = this;
    const value = loadNumber(this.owner.image.view, this.place, signal.kind);
    signal.write(!range ? value : value < range[0] ? range[0] : value > range[1] ? range[1] : value);
  }
}
