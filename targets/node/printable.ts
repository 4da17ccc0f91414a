const STEERING = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;

/** Spells out control and direction characters, so that text from a file cannot steer the terminal. */
export function printable(text: string): string {
  return text.replace(STEERING, (character) => (character === "\t" ? " " : escape(character)));
}

/** JSON on one line, with the same characters escaped. It parses to the very same value. */
export function printableJson(value: unknown): string {
  return JSON.stringify(value).replace(STEERING, escape);
}
