import { errorText } from "../../../src/base/text.js";
import type { Config } from "../../../src/config/config.js";
import { Table } from "../../../src/config/format.js";
import { type CanChip, type ChipSettings, Heard } from "../../../src/ports/can.js";
import type { AdapterDriver } from "../adapter/driver.js";

/** `problem` is as `CanChip.configure` returns it. */
interface Attempt {
  problem: string | undefined | null;
}

/** Why this network cannot run on a PC, where that is so. */
export function whyNotOnPc(config: Config): string | undefined {
  if (config.table(Table.Cansync).rows === 0) return undefined;
  return "CANsync needs its SYNC wire and answers within microseconds, and a PC with an adapter has neither; use a board, or `canductor sim`";
}

/** A PC's adapter as the engine sees a CAN controller. The engine cannot await, so it asks until there is an answer. */
export class AdapterChip implements CanChip {
  readonly passUs: number = 0;
  readonly rtsWired: boolean = false;
  /** Until the adapter has been opened again. */
  fault: string | undefined;
  /** A frame has come since the last reset. */
  heardFrame: boolean = false;
  /** The calls of the driver, one after the other. */
  private calls: Promise<void> = Promise.resolve();
  /** Since the last reset: the opening under way, or its outcome. */
  private attempt: Attempt | undefined;

  constructor(private readonly driver: AdapterDriver) {}

  get adapter(): string {
    return this.driver.description;
  }

  /** As `configure` has last answered, or would now. */
  get problem(): string | undefined | null {
    return this.attempt ? this.attempt.problem : null;
  }

  reset(): number {
    this.attempt = undefined;
    this.calls = this.calls.then(() => this.driver.leave());
    return 0;
  }

  configure(settings: ChipSettings): string | undefined | null {
    if (this.attempt) return this.attempt.problem;
    const attempt: Attempt = (this.attempt = { problem: null });
    this.calls = this.calls
      .then(() => this.driver.open(settings))
      .then(() => undefined, errorText)
      .then((problem) => {
        this.heardFrame = false;
        if (problem === undefined) this.fault = undefined;
        attempt.problem = problem;
      });
    return null;
  }

  checkBitrate(bitrate: number): string | undefined {
    return this.driver.checkBitrate(bitrate);
  }

  heard(): Heard {
    return this.heardFrame ? Heard.Frames : Heard.Nothing;
  }

  close(): Promise<void> {
    return (this.calls = this.calls.then(() => this.driver.close()));
  }
}
