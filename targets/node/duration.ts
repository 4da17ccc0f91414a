const DIGITS_BELOW_UNIT: Readonly<Record<string, number>> = { s: 6, ms: 3 };

/** A comma is a decimal one, unless it could stand between thousands as in 1,500. */
export function withDecimalPoint(text: string): string {
  return /^[1-9]\d{0,2},\d{3}(?!\d)/.test(text) ? text : text.replace(/^(\d+),(?=\d)/, "$1.");
}

/** Reads a time such as `250us`, `10ms` or `1.5s`. Throws a RangeError that names the flaw. */
export function parseDurationUs(text: string): number {
  const match = /^(\d+)(?:\.(\d+))?\s*([uµμ]s|ms|s)$/.exec(withDecimalPoint(text.trim()));
  if (!match) {
    if (/^\d+,\d{3}\s*[uµμm]?s$/.test(text))
      throw new RangeError(
        `${text} is ambiguous; write ${text.replace(",", ".")} or ${text.replace(",", "")}`,
      );
    throw new RangeError(`${JSON.stringify(text)} is not a time; write a number and us, ms or s, as in 10ms`);
  }
  // Moving the point in the text is exact, whereas 1.001 * 1000 is not.
  const [, whole, fraction = "", unit] = match;
  const digits = DIGITS_BELOW_UNIT[unit] ?? 0;
  if (/[1-9]/.test(fraction.slice(digits))) {
    throw new RangeError(`${match[0]} is not a whole number of microseconds; round it`);
  }
  const us = Number(whole + fraction.slice(0, digits).padEnd(digits, "0"));
  if (!Number.isSafeInteger(us)) throw new RangeError(`${match[0]} is too long; write a shorter time`);
  return us;
}

/** The reverse of parseDurationUs, in the largest unit that needs at most three decimals. */
export function formatDuration(us: number): string {
  if (us >= 1_000_000 && us % 1000 === 0) return `${us / 1_000_000}s`;
  return us >= 1000 ? `${us / 1000}ms` : `${us}us`;
}
