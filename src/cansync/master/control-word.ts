import type { OutputSignal } from "../../image/signal.js";
import { checkBits } from "../error.js";
import { toNumber } from "../released.js";
import type { CommandChannel } from "./command-channel.js";

/** A slave's control word. It is sent when it changes, since one in every cycle would shut out all jobs. */
export class ControlWord implements OutputSignal {
  readonly name: string = "control";
  readonly direction = "output";
  readonly kind = "unsigned";
  readonly bits: number = 16;
  /** Kept: the slave has not been checked yet. Refused: it is missing, or this is the safe state. */
  private mode: "kept" | "sent" | "refused" = "kept";
  private written: boolean = false;

  constructor(
    readonly id: string,
    private readonly slave: number,
    private readonly channel: CommandChannel,
  ) {}

  read(): number {
    return this.channel.controlWords[this.slave];
  }

  readBigInt(): bigint {
    return BigInt(this.read());
  }

  write(given: number | bigint): boolean {
    const value = checkBits(toNumber(given), 16, this.id);
    if (this.mode === "refused") return false;
    if (this.written && value === this.read()) return true;
    this.channel.controlWords[this.slave] = value;
    this.written = true;
    if (this.mode === "sent") this.channel.controlsDue |= 1 << this.slave;
    return true;
  }

  setMode(mode: ControlWord["mode"]): void {
    const { channel, slave } = this;
    if (mode === "sent" && this.mode === "kept" && this.written) channel.controlsDue |= 1 << slave;
    this.mode = mode;
    if (mode !== "refused") return;
    this.written = false;
    channel.controlWords[slave] = 0;
    channel.controlsDue &= ~(1 << slave);
  }
}
