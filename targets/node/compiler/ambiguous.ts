import type { Findings, Key, Outline } from "./location.js";

/** A zero at the end suggests a point between thousands. */
const THOUSANDS = /^([-+]?[1-9]\d{0,2})\.(\d\d0) ?(ms|us|µs)?$/;
/** The digits after the point of a PLC address are a bit's number, and no fraction. */
const ADDRESS = /^(\d+)\.(\d\d+)$/;

/** Warns of numbers that a reader may take for something else than YAML does. They keep YAML's meaning. */
export function warnOfAmbiguity(
  { line, parts, written }: Outline,
  findings: Findings,
  path: readonly Key[] = [],
): void {
  for (const [key, part] of parts) warnOfAmbiguity(part, findings, [...path, key]);
  if (written === undefined) return;
  const isAddress = path.length === 3 && path[0] === "plc" && (path[1] === "inputs" || path[1] === "outputs");
  const match = (isAddress ? ADDRESS : THOUSANDS).exec(written);
  if (!match) return;
  const [, whole, digits, unit = ""] = match;
  const taken = `${Number(`${whole}.${digits}`)}${unit}`;
  const text = isAddress
    ? `the address ${written} is ambiguous, and is read as bit ${digits[0]} of byte ${whole}; write ${whole}.${digits[0]}, or another byte and a bit from 0 to 7`
    : `${written} is ambiguous, and is read as ${taken}; write ${taken} or ${whole}${digits}${unit}`;
  findings.warnings.push({ line, text });
}
