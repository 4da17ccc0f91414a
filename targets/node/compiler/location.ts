import { printable } from "../printable.js";

const MOST_MESSAGES = 1000;
/** Longer than any path. */
const MOST_RUN = 300;

/** A message may repeat a word of the file, however long that is. */
const shorten = (text: string): string =>
  text.replace(/\S+|\s+/g, (run) => (run.length > MOST_RUN ? `${run.slice(0, MOST_RUN)}...` : run));

export type Key = string | number;

/** Where a value of the network file stands, and where its parts do. */
export interface Outline {
  readonly line: number;
  readonly parts: Map<Key, Outline>;
  /** The text of a number that has a point in it. */
  written?: string;
  /** The schema has refused the value, so the compiler sees the file without it. */
  refused?: boolean;
  /** The same has happened to a part of it. */
  incomplete?: boolean;
}

export interface Message {
  readonly line: number;
  readonly text: string;
}

/** The errors and warnings about one file. */
export class Findings {
  readonly errors: Message[] = [];
  readonly warnings: Message[] = [];

  constructor(private readonly path: string) {}

  /** In the order of the file, and each once: an alias repeats the flaws of its anchor. */
  format(messages: readonly Message[]): string[] {
    const sorted = messages.toSorted((a, b) => a.line - b.line);
    const all = [...new Set(sorted.map(({ line, text }) => `${line}: ${shorten(text)}`))];
    const left = all.splice(MOST_MESSAGES);
    if (left.length > 0)
      all.push(`${parseInt(left[0])}: ${left.length} more messages are not shown; mend those above first`);
    return all.map((message) => printable(`${this.path}:${message}`));
  }
}

/** A place in the network file to report about. A message reads `cause; remedy`. */
export class Location {
  constructor(
    private readonly findings: Findings,
    private readonly outline: Outline,
  ) {}

  get line(): number {
    return this.outline.line;
  }

  /** True where the schema has refused this value or a part. A check that depends on it would only mislead. */
  get flawed(): boolean {
    return this.outline.refused === true || this.outline.incomplete === true;
  }

  /** A key that the file leaves out stands where its parent does. */
  at(key: Key): Location {
    const { parts, line, refused } = this.outline;
    return new Location(this.findings, parts.get(key) ?? { line, parts: new Map(), refused });
  }

  error(text: string): void {
    if (!this.outline.refused) this.findings.errors.push({ line: this.line, text });
  }

  warn(text: string): void {
    this.findings.warnings.push({ line: this.line, text });
  }

  /** Runs `step`, and reports here what it refuses with a RangeError. */
  attempt<T>(step: () => T): T | undefined {
    try {
      return step();
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      this.error(error.message);
      return undefined;
    }
  }
}
