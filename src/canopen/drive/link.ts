import { freezeGenerators } from "../../base/frozen.js";
import { hex } from "../../base/text.js";
import type { InputSignal, OutputSignal } from "../../image/signal.js";
import type { DriveController } from "./controller.js";
import { faultError } from "./fault.js";
import { type DriveObjects, isCyclic } from "./objects.js";
import { type DriveState, stateOf } from "./power-state.js";
import { awaited, type DriveError, type Sequence } from "./sequencer.js";
import { DriveObject } from "./words.js";

const enum Echo {
  /** A controlword has had its effect in the drive after this many of its PDOs' periods, and this time. */
  Periods = 4,
  LeastUs = 20_000,
}

/** An axis that stands may dither between this many positions. */
const SAMPLES_KEPT = 4;

/** The controlword and the statusword of one axis, and the ways to wait for it. None is endless while it stands. */
export class DriveLink {
  readonly controlword: OutputSignal;
  readonly statusword: InputSignal;

  constructor(
    readonly controller: DriveController,
    readonly objects: DriveObjects,
    readonly timeoutUs: number,
  ) {
    this.controlword =
      objects.output(DriveObject.Controlword) ?? objects.missing(DriveObject.Controlword, "rpdo");
    this.statusword =
      objects.input(DriveObject.Statusword) ?? objects.missing(DriveObject.Statusword, "tpdo");
  }

  get state(): DriveState {
    return this.statusword.stale ? "offline" : stateOf(this.statusword.read());
  }

  has(bits: number): boolean {
    return (this.statusword.read() & bits) === bits;
  }

  /** Holds after that time. */
  after(delayUs: number): () => boolean {
    const { controller } = this;
    const endUs = (controller.nowUs + delayUs) | 0;
    return () => ((controller.nowUs - endUs) | 0) >= 0;
  }

  /** Holds once what has been written has reached the drive. */
  echo(): () => boolean {
    const periodUs = this.objects.slowestCycles * this.controller.cycleUs;
    return this.after(Math.max(Echo.Periods * periodUs, Echo.LeastUs));
  }

  /** Until the statusword shows the effect of what has been written. */
  *settle(): Sequence {
    yield this.echo();
    yield* this.catchUp(DriveObject.Statusword);
  }

  /** An inhibit time or a poll may hold a TPDO back for any time, so an SDO read tells whether it is up to date. */
  *catchUp(object: DriveObject): Sequence {
    const { controller, objects } = this;
    const signal = objects.input(object);
    if (!signal || isCyclic(objects.tpdo(object))) return;
    const startUs = controller.nowUs;
    const late = this.after(this.timeoutUs);
    const renewed = (): boolean => signal.ageUs < ((controller.nowUs - startUs) | 0);
    while (!renewed()) {
      const held = yield* objects.ask(object);
      if (held === undefined || held === signal.read()) return;
      if (late())
        throw objects.error(`its TPDO does not keep ${objects.text(object)} up to date; give it type 1`);
      const pause = this.echo();
      yield () => renewed() || pause();
    }
  }

  /** Returns whether `condition` has come to hold in time. */
  *briefly(limitUs: number, condition: () => boolean): Sequence<boolean> {
    if (condition()) return true;
    const late = this.after(Math.min(limitUs, this.timeoutUs));
    let met = false;
    yield () => {
      met = condition();
      return met || late();
    };
    return met;
  }

  *within(what: string, condition: () => boolean): Sequence {
    if (!(yield* this.briefly(this.timeoutUs, condition))) throw yield* this.timedOut(what);
  }

  /** The same for an object, by SDO where it is not mapped. Undefined where the drive does not tell. */
  *becomes(object: DriveObject, value: number, limitUs: number): Sequence<boolean | undefined> {
    const signal = this.objects.input(object);
    if (signal && !signal.stale) return yield* this.briefly(limitUs, () => signal.read() === value);
    const late = this.after(Math.min(limitUs, this.timeoutUs));
    for (;;) {
      const held = yield* this.objects.ask(object);
      if (held === undefined) return undefined;
      if (held === value || late()) return held === value;
      yield this.echo();
    }
  }

  /** Waits as long as the first of `signs` that the drive has keeps changing. Returns whether `condition` holds. */
  *whileChanging(signs: readonly DriveObject[], condition: () => boolean): Sequence<boolean> {
    const samples: (number | undefined)[] = [];
    // Most commands end before a sample by SDO is needed.
    if (!this.objects.input(signs[0]) && (yield* this.briefly(this.timeoutUs, condition))) return true;
    for (;;) {
      const sample = yield* this.sample(signs);
      if (sample === undefined || samples.includes(sample)) return condition();
      if (samples.push(sample) > SAMPLES_KEPT) samples.shift();
      if (yield* this.briefly(this.timeoutUs, condition)) return true;
    }
  }

  /** The value of the first of these objects that the drive has. */
  *sample(objects: readonly DriveObject[]): Sequence<number | undefined> {
    for (const object of objects) {
      const value = yield* this.objects.read(object);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  *timedOut(what: string, remedy: string = ""): Sequence<DriveError> {
    const { state, objects } = this;
    const silent =
      objects.node.state === "operational" ? ", since no statusword comes; give its TPDO type 1" : "";
    const detail = state === "offline" ? silent : ` (statusword 0x${hex(this.statusword.read(), 4)})`;
    const text = `did not ${what} within ${this.timeoutUs / 1000} ms; it is in "${state}"${detail}${remedy}`;
    return yield* awaited(this.explain(text));
  }

  /** An error with this reason, and the drive's fault where it has one. */
  explain(reason: string): Promise<DriveError> {
    return this.state.startsWith("fault")
      ? faultError(this.controller, this.objects, reason)
      : Promise.resolve(this.objects.error(reason));
  }
}
freezeGenerators(DriveLink);
