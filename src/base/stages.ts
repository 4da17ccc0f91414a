/** Work that is too long for one step. Each `yield` is a place at which the step may end. */
export type Stages<Result> = Generator<undefined, Result>;

/** Does all the stages at once. */
export function finish<Result>(stages: Stages<Result>): Result {
  for (;;) {
    const stage = stages.next();
    if (stage.done) return stage.value;
  }
}
