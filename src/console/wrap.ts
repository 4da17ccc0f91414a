/** One less than a terminal has, since some move to the next line after the last column. */
export const COLUMNS = 79;
const DEEPEST_INDENT = 54;

/** Breaks a line of a listing at spaces. What follows hangs below its last column, which begins after two spaces. */
export function wrapLine(line: string): string[] {
  if (line.length <= COLUMNS) return [line];
  const column = line.slice(0, DEEPEST_INDENT).search(/ {2}(?=\S)(?!.* {2}\S)/);
  const indent = " ".repeat(column < 0 ? 2 : column + 2);
  const lines: string[] = [];
  while (line.length > COLUMNS) {
    const space = line.lastIndexOf(" ", COLUMNS);
    const end = space > indent.length ? space : COLUMNS;
    lines.push(line.slice(0, end).trimEnd());
    line = indent + line.slice(end).trimStart();
  }
  return [...lines, line];
}
