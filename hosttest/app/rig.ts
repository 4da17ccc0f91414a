import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { startNetwork } from "../network.js";
import { tempFolder } from "../temp-folder.js";

export const ENGINES = ["node", "xs"];

/** Writes an app whose default export has this body, with the controller as `c`. The body begins on line 2. */
export function appFile(body) {
  const path = join(tempFolder(), "app.ts");
  writeFileSync(path, `export default function app(c) {\n${body}\n}\n`);
  return path;
}

/** Returns a `startNetwork` whose simulations are closed after each test. */
export function starter() {
  const sims = [];
  afterEach(() => sims.splice(0).forEach((sim) => sim.close()));
  return async (text, options = {}) => {
    sims.push(await startNetwork(text, options));
    return sims.at(-1);
  };
}

/** Resolves with the replies. */
export async function ask(sim, ...lines) {
  const replies = [];
  for (const line of lines) replies.push(await sim.command(line));
  return replies;
}
