const MOST_FUNCTIONS = 3;

/**
 * The functions in which an exception arose, innermost first, such as `speedOf, from app.ts:12`. `canductor flash`
 * names each handler for the line on which it begins, and what lies beyond that one is the firmware's.
 */
export function errorPlace(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  const names = String(error.stack)
    .split("\n at ")
    .slice(1)
    .map((frame) => frame.slice(0, Math.max(frame.lastIndexOf(" ("), 0)))
    .filter((name) => name !== "" && !name.endsWith("Error"));
  const handler = names.findIndex((name) => name.includes(":"));
  const inner = names.slice(0, handler < 0 ? MOST_FUNCTIONS : Math.min(handler, MOST_FUNCTIONS - 1));
  return (handler < 0 ? inner : [...inner, names[handler]]).join(", from ") || undefined;
}
