import { columns } from "./columns.js";

/** What becomes of an output with a safe value when the board dies. */
export interface Fallback {
  readonly id: string;
  readonly safe: boolean;
  readonly reason: string;
}

/** For `check`. */
export function fallbackLines(fallbacks: readonly Fallback[]): string[] {
  if (fallbacks.length === 0) return [];
  const rows = fallbacks.map(({ id, safe, reason }) => [id, safe ? "yes" : "no", reason]);
  return ["", "When the board dies", ...columns([["Output", "Safe by itself", "Why"], ...rows])];
}
