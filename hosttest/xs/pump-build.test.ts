import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { generateHeaders } from "../../scripts/generate-layout.js";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { tempFolder } from "../temp-folder.js";

describe("the generated C headers", () => {
  it("are up to date (npm run generate)", () => {
    for (const [path, text] of generateHeaders()) assert.equal(readFileSync(path, "utf8"), text, path);
  });
});

// The sections and the tools are those of ELF.
(process.platform === "linux" ? describe : describe.skip)("the C pump's object file", () => {
  let folder;
  before(() => (folder = tempFolder()));

  for (const level of ["-Os", "-O2"]) {
    it(`has only PUMP_CODE, no data and no library calls at ${level}`, () => {
      const port = readFileSync(join(PACKAGE_ROOT, "targets/xs/pump-port.h"), "utf8")
        .replace("#define PUMP_CODE", '#define PUMP_CODE __attribute__((section(".iram")))')
        .replaceAll("static inline", "static inline PUMP_CODE");
      writeFileSync(join(folder, "pump-port.h"), port);
      const object = join(folder, "pump.o");
      execFileSync("cc", [
        ...[level, "-std=c11", "-Wall", "-Wextra", "-Werror", "-ffreestanding", "-fno-stack-protector"],
        // The ESP32 has no vector registers, whose constants would lie in a table.
        ...["-fno-tree-vectorize", "-I", folder, "-I", join(PACKAGE_ROOT, "targets/xs")],
        ...["-I", join(PACKAGE_ROOT, "drivers/pump"), "-I", join(PACKAGE_ROOT, "drivers/mcp2515")],
        ...["-c", join(PACKAGE_ROOT, "drivers/mcp2515/pump.c"), "-o", object],
      ]);

      const output = (tool, option) => execFileSync(tool, [option, object], { encoding: "utf8" });
      assert.deepEqual(output("nm", "-u").match(/\S+$/gm), ["boardCall"]);
      const sections = output("size", "-A").match(/^\.(iram|text|rodata|s?data|s?bss)\S*(?= +[1-9])/gm);
      assert.deepEqual(sections, [".iram"]);
    });
  }
});
