import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { readdir, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { errorText } from "../../src/base/text.js";
import { UserError } from "../node/user-error.js";
import { cached } from "./cache.js";

/** It carries the sources of XS 13.3. As a dependency it would bring 84 other packages with it. */
const PACKAGE = "@agoric/xsnap@0.15.0";
const SHA512 = "ZBm4DZxbtfacxMHVVdJjZi0Y8zOxN77vpu1WwI5RWfPkaRh0aHkz/dVdTGKXalDNzWfz183lljKxlxl3/h0n+A==";
const XS_FOLDER = "package/moddable/xs/";

/** The folder with XS's `sources`, `includes` and `platforms`, fetched through npm on first use. */
export function xsSources(): Promise<string> {
  return cached("xs-sources", [SHA512], async (folder) => {
    try {
      await promisify(execFile)("npm", ["pack", "--prefer-offline", "--loglevel=error", PACKAGE], {
        cwd: folder,
      });
    } catch (error) {
      throw new UserError(
        `cannot fetch the XS sources; the first use needs npm and its registry. ${errorText(error)}`,
      );
    }
    const file = join(folder, (await readdir(folder)).find((name) => name.endsWith(".tgz")) ?? "");
    const hash = createHash("sha512").update(await readFile(file));
    if (hash.digest("base64") !== SHA512) {
      throw new UserError(`${PACKAGE} does not have the expected checksum. Check which registry npm uses.`);
    }
    const { extract } = await import("tar");
    await extract({ file, cwd: folder, strip: 3, filter: (path) => path.startsWith(XS_FOLDER) });
    await rm(file);
  });
}
