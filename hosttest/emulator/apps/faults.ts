// For examples/starter's network. It runs the pump, and fails in the way that the level asks for.
import type { Controller } from "canductor";

export const enum Failure {
  Throw = 1,
  Reject,
  Hang,
  FillObjects,
  FillBuffers,
  Recurse,
}

/** The SDK's compiler gives this name a meaning of its own. */
function native(depth: number): number {
  return native(depth + 1) + 1;
}

export default function app(controller: Controller): void {
  const level = controller.input("level");
  const pump = controller.output("pump");
  let kept: unknown;

  controller.onCycle(() => {
    pump.write(1);
    const failure = level.stale ? 0 : level.read();
    if (failure === Failure.Throw) throw new Error("as asked");
    if (failure === Failure.Reject) void Promise.reject(new Error("as asked"));
    if (failure === Failure.Recurse) native(0);
    while (failure === Failure.Hang) continue;
    while (failure === Failure.FillObjects) kept = { kept };
    while (failure === Failure.FillBuffers) kept = [kept, new ArrayBuffer(1000)];
  });
}
