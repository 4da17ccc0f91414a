// On XS, a rejection that nobody handles is reported once the step's promise jobs are over. Node reports it to the
// whole process, where mocha takes it for a failed test, and only at the next turn of its event loop.
import { promiseHooks } from "node:v8";

const owners = new WeakMap<object, Rejections>();
/** Whose code is running. */
let current: Rejections | undefined;
let installed = false;

function install(): void {
  installed = true;
  promiseHooks.createHook({
    init: (promise) => void (current && owners.set(promise, current)),
    before: (promise) => void (current = owners.get(promise)),
    after: () => void (current = undefined),
    settled(promise: Promise<unknown>): void {
      const owner = owners.get(promise);
      if (owner) owner.turnDue = true;
    },
  });
  // A listener could not keep the event from the other listeners.
  const emit = process.emit.bind(process) as (event: string, ...values: unknown[]) => boolean;
  process.emit = ((event: string, ...values: unknown[]): boolean => {
    const owner = event === "unhandledRejection" ? owners.get(values[1] as object) : undefined;
    if (!owner) return emit(event, ...values);
    owner.report(values[0]);
    return true;
  }) as typeof process.emit;
}

/** The promises that one firmware and its app have made. All others are left to Node. */
export class Rejections {
  /** One of them has settled, so the event loop must turn before virtual time goes on. */
  turnDue: boolean = false;

  constructor(readonly report: (error: unknown) => void) {
    if (!installed) install();
  }
}

/** Gives `owner` the promises that `code` makes, and those that their jobs make in turn. */
export function runAs<T>(owner: Rejections | undefined, code: () => T): T {
  const outer = current;
  current = owner;
  try {
    return code();
  } finally {
    current = outer;
  }
}
