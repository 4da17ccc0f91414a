import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createBlock } from "../../../src/block/block.js";
import { PACKAGE_ROOT } from "../../../targets/node/package-root.js";
import { tempFolder } from "../../temp-folder.js";

const FRAMES = 10_000;

(process.platform === "linux" ? describe : describe.skip)("the pump and the engine on two threads", () => {
  let folder;
  before(() => (folder = tempFolder()));

  it("lose no frame, kick or wake-up, tear nothing, and show ThreadSanitizer no race", function () {
    // ThreadSanitizer knows no fences, so a fence and the store after it are spelt as the one release that they are.
    for (const from of ["drivers/pump", "drivers/mcp2515"]) {
      cpSync(join(PACKAGE_ROOT, from), folder, { recursive: true });
    }
    const common = join(folder, "pump-common.h");
    const fenced = /__atomic_thread_fence\(__ATOMIC_RELEASE\);\s+\*word = value;/;
    writeFileSync(
      common,
      readFileSync(common, "utf8").replace(fenced, "__atomic_store_n(word, value, __ATOMIC_RELEASE);"),
    );

    const program = join(folder, "two-cores");
    // The first folder has the host's pump-port.h.
    const includes = ["targets/xs", folder, "targets/esp32"].flatMap((path) => ["-I", path]);
    const sources = ["hosttest/targets/esp32/two-cores.c", join(folder, "pump.c")];
    execFileSync(
      "cc",
      ["-fsanitize=thread", "-g", "-w", "-pthread", ...includes, ...sources, "-o", program],
      { cwd: PACKAGE_ROOT },
    );

    const tables = {
      inputs: 1,
      staged: 1,
      replies: 1,
      entries: 0,
      ranges: 0,
      ringCapacities: [100, 1, 101, 1, 8],
    };
    const plan = {
      ...tables,
      bitrate: 1e6,
      passUs: 29,
      deadManUs: 100_000,
      rtsWired: false,
      loseOldest: false,
    };
    const words = createBlock(plan, { allocate: (count) => new Int32Array(count) });
    const pairs = [...words.entries()].filter(([, word]) => word !== 0).flat();
    const args = [FRAMES, words.length, ...pairs].map(String);
    const { status, stdout, stderr, error } = spawnSync(program, args, { encoding: "utf8", timeout: 60_000 });
    // Older sanitizers cannot start on a kernel that spreads addresses widely.
    if (/FATAL: ThreadSanitizer/.test(stderr)) this.skip();
    assert.ifError(error);
    assert.deepEqual(
      { status, stdout, stderr },
      { status: 0, stdout: `${FRAMES} received, 0 lost\n`, stderr: "" },
    );
  });
});
