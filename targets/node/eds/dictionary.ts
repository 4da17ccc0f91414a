import { UserError } from "../user-error.js";
import type { Variable } from "./variable.js";

/** Compact forms multiply what a file says, so a small file could fill the memory. */
const MAX_VARIABLES = 100_000;
const MAX_TEXT_LENGTH = 32 * 1024 * 1024;

export function keyOf(index: number, sub: number): number {
  return index * 256 + sub;
}

/** The variables found so far. */
export class EdsDictionary {
  private readonly variables = new Map<number, Variable>();
  private readonly indices = new Set<number>();
  private textLength = 0;

  constructor(private readonly path: string) {}

  get empty(): boolean {
    return this.variables.size === 0;
  }

  has(index: number): boolean {
    return this.indices.has(index);
  }

  get(index: number, sub: number): Variable | undefined {
    return this.variables.get(keyOf(index, sub));
  }

  set(variable: Variable): void {
    const { index, sub, name, parentName = "", defaultValue, parameterValue, lowLimit, highLimit } = variable;
    this.variables.set(keyOf(index, sub), variable);
    this.indices.add(index);
    this.textLength += name.length + parentName.length;
    for (const entry of [defaultValue, parameterValue, lowLimit, highLimit]) {
      this.textLength += entry?.text.length ?? 0;
    }
    if (this.variables.size > MAX_VARIABLES || this.textLength > MAX_TEXT_LENGTH) {
      throw new UserError(
        `${this.path}:${variable.line}: the dictionary grows past ${MAX_VARIABLES} objects or 32 MB. ` +
          "Check the values of CompactSubObj.",
      );
    }
  }

  sorted(): Variable[] {
    return [...this.variables.values()].sort((a, b) => a.index - b.index || a.sub - b.sub);
  }
}
