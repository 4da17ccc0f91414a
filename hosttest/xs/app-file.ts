import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "../temp-folder.js";

/** The path of a new file with that code. */
export function appFile(code) {
  const path = join(tempFolder(), "app.ts");
  writeFileSync(path, code);
  return path;
}
