import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { compile, load } from "../../../board/rig.js";
import { SAVE, startDevice } from "../../../canopen/role/rig.js";
import { runCli } from "../../../cli.js";
import { startNetwork } from "../../../network.js";
import { tempFolder } from "../../../temp-folder.js";

describe("a flash that is kept in a file", () => {
  it("keeps a loaded configuration until the network file changes", async () => {
    const flash = join(tempFolder(), "board.bin");
    const origin = async (text) => {
      const sim = await startNetwork(text, { flash });
      return (await sim.command("config").finally(() => sim.close())).split(" ")[0];
    };
    const sim = await startNetwork("bitrate: 500k", { flash });
    assert.equal(await load(sim, compile("bitrate: 500k\ncycle: 20ms")), "OK");
    sim.close();
    assert.equal(await origin("bitrate: 500k"), "loaded");
    assert.equal(await origin("bitrate: 500k\ncycle: 5ms"), "built-in");
  });

  it("keeps stored parameters", async () => {
    const flash = join(tempFolder(), "board.bin");
    const first = await startDevice({}, { flash });
    await first.write(0x1017, 0, 250);
    await first.write(0x1010, 1, SAVE);
    first.close();
    const second = await startDevice({}, { flash });
    assert.equal(await second.read(0x1017, 0), 250);
    second.close();
  });

  it("has one user at a time", async () => {
    const folder = tempFolder();
    const [flash, path] = [join(folder, "board.bin"), join(folder, "network.yaml")];
    writeFileSync(path, "bitrate: 500k\n");
    const first = await startNetwork("bitrate: 500k", { flash });
    const lock = readFileSync(`${flash}.lock`, "utf8");
    const refusal = new RegExp(`board\\.bin: process ${process.pid} is using this file`);
    await assert.rejects(startNetwork("bitrate: 500k", { flash }), refusal);
    const { status, stderr } = runCli(["sim", path, "--flash", flash]);
    assert.equal(status, 1);
    assert.match(stderr, refusal);
    first.close();
    assert.equal(existsSync(`${flash}.lock`), false);

    // Left by a process that has died, by one before the computer restarted, and by a power cut.
    for (const left of [lock.replace(/^\d+/, "2147483646"), `${process.ppid} 1000\n`, ""]) {
      writeFileSync(`${flash}.lock`, left);
      (await startNetwork("bitrate: 500k", { flash })).close();
    }
  });

  it("does not take a file that is something else", () => {
    const path = join(tempFolder(), "network.yaml");
    writeFileSync(path, "bitrate: 500k\n");
    const { status, stderr } = runCli(["sim", path, "--flash", path]);
    assert.deepEqual([status, readFileSync(path, "utf8")], [1, "bitrate: 500k\n"]);
    assert.match(stderr, /network\.yaml: this is not an image of a board's flash/);
  });
});
