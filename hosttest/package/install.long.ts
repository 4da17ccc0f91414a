import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { appendFileSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { tempFolder } from "../temp-folder.js";

// As in a user's shell: without the checkout's tools on the path, or what `npm run` has told this process.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([key]) => !/^npm_(package|lifecycle|config_local)/.test(key)),
  ),
  PATH: process.env.PATH.split(":")
    .filter((folder) => !folder.includes("node_modules"))
    .join(":"),
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_prefer_offline: "true",
};

function run(cwd, [command, ...args], { input = "", fails = false } = {}) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, input, encoding: "utf8" });
  assert.equal(status !== 0, fails, `${command} ${args.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}

describe("the package, installed outside the checkout", () => {
  let folder;
  before(() => (folder = tempFolder()));

  const sources = {
    "npm pack": () =>
      join(folder, run(PACKAGE_ROOT, ["npm", "pack", "--silent", "--pack-destination", folder]).trim()),
    "a git URL": () => `git+${pathToFileURL(PACKAGE_ROOT)}`,
  };
  for (const [name, source] of Object.entries(sources)) {
    it(`from ${name} starts a project that runs, has its types and passes its test`, () => {
      const project = join(folder, name);
      mkdirSync(project);
      run(project, ["npm", "init", "--yes"]);
      run(project, ["npm", "install", source()]);
      run(project, ["npx", "--no", "canductor", "init"]);
      run(project, ["npm", "install"]);
      assert.match(run(project, ["npm", "test"]), /4 passing/);

      const input = "[1] sim set io 6401:01 0\n[2] sim run 500ms\n[3] state 6\n[4] sim get io 6200:01\n";
      for (const engine of ["node", "xs"]) {
        const output = run(project, ["npm", "start", "--", "--engine", engine], { input });
        assert.match(output, /^\[3\] operational\r?\n\[4\] 1\r?$/m);
      }

      appendFileSync(join(project, "app.ts"), 'export const wrong = (c: Controller) => c.output("level");\n');
      appendFileSync(join(project, "app.ts"), 'console.log("fine");\nsetTimeout(() => process.exit());\n');
      const errors = run(project, ["npx", "--no", "tsc"], { fails: true });
      assert.match(
        errors,
        /'"level"' is not assignable.*Cannot find name 'setTimeout'.*Cannot find name 'process'/s,
      );
      assert.doesNotMatch(errors, /console/);
    });
  }
});
