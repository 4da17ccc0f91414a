import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import { errorText } from "../../src/base/text.js";
import { UserError } from "../node/user-error.js";

function cacheRoot(): string {
  const usual = process.platform === "darwin" ? "Library/Caches" : ".cache";
  return resolve(process.env.XDG_CACHE_HOME || join(homedir(), usual), "canductor");
}

/**
 * The folder that `fill` makes from `inputs`, kept in the user's cache under their hash. It appears by a rename,
 * so nobody sees half of one, and of two processes that fill it at once the first to finish wins.
 */
export async function cached(
  name: string,
  inputs: readonly (string | Uint8Array)[],
  fill: (folder: string) => Promise<void>,
): Promise<string> {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(`${input.length}:`).update(input);
  const root = cacheRoot();
  const folder = join(root, `${name}-${hash.digest("hex").slice(0, 20)}`);
  if (existsSync(folder)) return folder;

  let draft: string;
  try {
    await mkdir(root, { recursive: true });
    draft = await mkdtemp(`${folder}.draft-`);
  } catch (error) {
    throw new UserError(
      `cannot write to ${root} (${errorText(error)}). Set XDG_CACHE_HOME to another folder.`,
    );
  }
  try {
    await fill(draft);
    await rename(draft, folder);
  } catch (error) {
    if (!existsSync(folder)) throw error;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return folder;
}
