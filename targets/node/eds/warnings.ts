const MAX_WARNINGS = 1000;
const MAX_QUOTED = 60;

export function quote(text: string): string {
  return `"${text.length > MAX_QUOTED ? `${text.slice(0, MAX_QUOTED)}…` : text}"`;
}

/** The flaws of one file. Past a limit they are only counted. */
export class Warnings {
  private readonly kept: { line: number; text: string }[] = [];
  private omitted = 0;

  constructor(readonly path: string) {}

  /** Returns the whole warning. */
  add(line: number, subject: string, message: string): string {
    const text = `${this.path}:${line}: ${subject}: ${message}`;
    if (this.kept.length < MAX_WARNINGS) this.kept.push({ line, text });
    else this.omitted++;
    return text;
  }

  /** These and `others`, in the order of the file. */
  mergedWith(...others: Warnings[]): string[] {
    const all = [this, ...others];
    const texts = all
      .flatMap(({ kept }) => kept)
      .sort((a, b) => a.line - b.line)
      .map(({ text }) => text);
    const omitted = all.reduce((sum, each) => sum + each.omitted, 0);
    if (omitted > 0) texts.push(`${this.path}: ${omitted} more warnings are not shown`);
    return [...new Set(texts)];
  }
}
