import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { tempFolder } from "../temp-folder.js";
import { EMULATOR_FOLDER } from "./addon.js";

describe("npm run image", () => {
  it("says which images it needs, and how to make them", () => {
    const args = ["--import=tsx", join(EMULATOR_FOLDER, "main.ts"), tempFolder()];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
    assert.deepEqual([status, stdout], [1, ""]);
    assert.match(stderr, /^These images are missing.*--build/);
    assert.match(
      stderr,
      /two-axes: canductor flash examples\/two-axes\/network.yaml --app \S+ --build-only$/m,
    );
  });
});
