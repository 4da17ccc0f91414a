/** Where the failures of the user's code go. */
export interface UserFailures {
  /** The user's code has thrown. */
  userFailed(error: unknown): void;
  /** Takes what a handler of the user's has returned: an async one fails later. */
  watch(result: unknown): void;
}

/** The user's handlers of one event. What they throw goes to the host, never to the protocol. */
export class Handlers<T> {
  /** Replaced rather than changed, so that a handler may add or remove handlers. */
  list: readonly ((value: T) => unknown)[] = [];
  /** The list's one handler, where it has just one: a caller that catches for itself can skip `emit`. */
  only: ((value: T) => unknown) | undefined = undefined;

  constructor(private readonly host: UserFailures) {}

  /** Returns a function that removes the handler. */
  add(handler: (value: T) => unknown): () => void {
    if (typeof handler !== "function") throw new TypeError("a handler must be a function");
    this.replace([...this.list, handler]);
    let added = true;
    return () => {
      const place = this.list.indexOf(handler);
      if (added) this.replace(this.list.filter((_, i) => i !== place));
      added = false;
    };
  }

  emit(value: T): void {
    const list = this.list;
    for (let i = 0, count = list.length; i < count; i++) {
      try {
        const result = list[i](value);
        if (result) this.host.watch(result);
      } catch (error) {
        this.host.userFailed(error);
      }
    }
  }

  private replace(list: readonly ((value: T) => unknown)[]): void {
    this.list = list;
    this.only = list.length === 1 ? list[0] : undefined;
  }
}
