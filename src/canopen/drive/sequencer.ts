import { freezeGenerators } from "../../base/frozen.js";
import { Effort } from "./pool.js";

/** A command of a drive that has not come to its end. */
export class DriveError extends Error {
  override readonly name: string = "DriveError";
  /** The drive's error code, where a fault has ended the command and the drive tells which. */
  code?: number;
}

/** Yields conditions to wait for. Testing one in each cycle allocates nothing, as resuming a generator would. */
export type Sequence<Result = void> = Generator<() => boolean, Result, undefined>;

/** Ends a step that has had enough to do. */
export const nextTurn = (): boolean => true;

/** Runs one sequence at a time, a little at a time. */
export class Sequencer {
  private sequence: Sequence | undefined = undefined;
  private condition: (() => boolean) | undefined = undefined;
  private settle: ((error?: unknown) => void) | undefined = undefined;

  constructor(private readonly name: string) {}

  /** Ends the one before. */
  run(sequence: Sequence): Promise<void> {
    if (this.sequence) this.finish(new DriveError(`${this.name}: a later command has taken over`));
    return new Promise((resolve, reject) => {
      this.sequence = sequence;
      this.settle = (error) => {
        if (error instanceof Promise) error.then(reject, reject);
        else if (error) reject(error);
        else resolve();
      };
      this.step();
    });
  }

  /** Takes the sequence to its next wait, where the present one is over. */
  step(): Effort {
    const { sequence, condition } = this;
    if (!sequence) return Effort.None;
    try {
      if (condition && !condition()) return Effort.Looked;
      const { done, value } = sequence.next();
      if (done) this.finish(undefined);
      else this.condition = value;
    } catch (error) {
      this.finish(error);
    }
    return Effort.Advanced;
  }

  /** Ends the sequence at once. Its promise rejects when the reason is known. */
  fail(reason: () => Promise<DriveError>): void {
    if (this.sequence) this.finish(reason());
  }

  private finish(error: unknown): void {
    const { sequence, settle } = this;
    this.sequence = this.condition = this.settle = undefined;
    // Runs its `finally` blocks.
    sequence?.return();
    settle?.(error);
  }
}

/** Waits for a promise within a sequence. */
export function* awaited<T>(promise: Promise<T>): Sequence<T> {
  let outcome: { value: T } | { error: unknown } | undefined;
  promise.then(
    (value) => (outcome = { value }),
    (error: unknown) => (outcome = { error }),
  );
  while (!outcome) yield () => outcome !== undefined;
  if ("error" in outcome) throw outcome.error;
  return outcome.value;
}
freezeGenerators(awaited);
