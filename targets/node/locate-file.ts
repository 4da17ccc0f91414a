import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";

const MOST_CHARACTERS = 4096;

const fold = (name: string): string => name.normalize().toLowerCase();

/**
 * The file that a network file in `folder` names. One that was written on Windows must work elsewhere too, so
 * backslashes separate folders, and letter case counts only where it tells two names apart.
 */
export function locateFile(folder: string, written: string): string {
  const path = isAbsolute(written) ? written : join(folder, written.replaceAll("\\", "/"));
  return path.length > MOST_CHARACTERS ? path : (inAnyCase(path) ?? path);
}

function inAnyCase(path: string): string | undefined {
  if (existsSync(path)) return path;
  const parent = dirname(path) === path ? undefined : inAnyCase(dirname(path));
  if (parent === undefined) return undefined;
  try {
    const name = basename(path);
    const names = readdirSync(parent).filter((each) => fold(each) === fold(name));
    return names.includes(name)
      ? join(parent, name)
      : names.length === 1
        ? join(parent, names[0])
        : undefined;
  } catch {
    // Reading the file will say what is wrong.
    return undefined;
  }
}
