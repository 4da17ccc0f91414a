import assert from "node:assert/strict";
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { compileNetwork } from "../../../../targets/node/compiler/compile.js";
import { flash } from "../../../../targets/node/flash/flash.js";
import { bundleApp } from "../../../../targets/node/flash/project.js";
import { runCli } from "../../../cli.js";
import { tempFolder } from "../../../temp-folder.js";

const IMAGES = "tmp/esp32/nodemcu/release/firmware/xsProj-esp32/build";
// As the real one, it takes the output folder from -o, and runs in the project's.
const MCCONFIG = `echo "$@" > "$LOG/mcconfig"; /bin/cp main.js "$LOG"; /bin/mkdir -p "$7/${IMAGES}"
  : > "$7/${IMAGES}/xs_esp32.bin"; : > "$7/${IMAGES}/flash_args"; echo symbols > "$7/${IMAGES}/xs_esp32.elf"`;

// The mock tools are shell scripts.
(process.platform === "win32" ? describe.skip : describe)("canductor flash", () => {
  let folder, saved;
  const at = (path) => join(folder, path);
  const read = (path) => readFileSync(at(path), "utf8");
  function write(path, text, mode) {
    mkdirSync(dirname(at(path)), { recursive: true });
    writeFileSync(at(path), text, { mode });
  }
  const tool = (name, script = "") => write(`bin/${name}`, `#!/bin/sh\n${script}\n`, 0o755);
  const refuses = (options, message) =>
    assert.rejects(flash(at("network.yaml"), { port: at("tty"), ...options }), {
      name: "UserError",
      message,
    });

  beforeEach(() => {
    folder = realpathSync(tempFolder());
    write("network.yaml", "bitrate: 250k\n");
    write("tty", "");
    write("moddable/tools/VERSION", "8.2.3");
    write("idf/tools/cmake/version.cmake", "set(IDF_VERSION_MAJOR 6)\nset(IDF_VERSION_MINOR 0)\n");
    mkdirSync(at("tmp"));
    tool("mcconfig", MCCONFIG);
    tool("python", 'test -f flash_args && echo "$@" > "$LOG/python"');
    tool("idf.py");
    tool("make");
    tool("xtensa-esp32-elf-gcc");
    saved = { ...process.env };
    Object.assign(process.env, {
      PATH: at("bin"),
      MODDABLE: at("moddable"),
      IDF_PATH: at("idf"),
      TMPDIR: at("tmp"),
      LOG: folder,
    });
  });

  afterEach(() => {
    for (const name of Object.keys(process.env)) Reflect.deleteProperty(process.env, name);
    Object.assign(process.env, saved);
  });

  it("builds, writes the images to the port, and keeps only the ELF file", () => {
    const { status, stdout, stderr } = runCli(["flash", at("network.yaml"), "--port", at("tty")]);
    assert.deepEqual([status, stdout], [0, ""], stderr);
    assert.match(read("mcconfig"), /^-m -p esp32\/nodemcu -t build -o /);
    assert.equal(
      read("python"),
      `-m esptool --chip esp32 -b 460800 -p ${at("tty")} write-flash @flash_args\n`,
    );
    assert.deepEqual(readdirSync(at("tmp")), []);
    assert.equal(read("network.elf"), "symbols\n");
  });

  it("renames what the SDK's compiler would take for a call of C", async () => {
    write(
      "app.ts",
      `function Native(n: number) { return n + 1; }
      export default (n: number) => { const native = (m: number) => 2 * m; return native(Native(n)); };`,
    );
    const code = await bundleApp(at("app.ts"));
    assert.doesNotMatch(code, /\b[nN]ative\(/);
    assert.equal((await import(`data:text/javascript,${encodeURIComponent(code)}`)).default(2), 6);
  });

  it("builds an app of several files and the configuration into a project, without a port", () => {
    write("app/limit.ts", "export const LIMIT: number = 4711;");
    write(
      "app/app.ts",
      `import { SdoError } from "canductor"; import { LIMIT } from "./limit.js";
      export default (): unknown => [SdoError, LIMIT];`,
    );
    const { status, stdout, stderr } = runCli([
      "flash",
      at("network.yaml"),
      "--app",
      at("app/app.ts"),
      "--build-only",
    ]);
    assert.equal(status, 0, stderr);
    const [build] = readdirSync(at("tmp"));
    assert.equal(stdout, `${at(`tmp/${build}/${IMAGES}`)}\n`);
    const project = `tmp/${build}/firmware`;
    assert.match(read(`${project}/app.js`), /from "canductor".*4711/s);
    assert.deepEqual(
      new Uint8Array(readFileSync(at(`${project}/network.bin`))),
      compileNetwork(at("network.yaml")).config,
    );
    const { modules } = JSON.parse(read(`${project}/canductor/manifest.json`));
    for (const path of Object.values(modules).flat()) {
      const copy = at(`${project}/canductor/${path.replace("*", "")}`);
      assert.ok(existsSync(copy) || existsSync(`${copy}.js`), path);
    }
    assert.match(read(`${project}/canductor/src/boot.js`), /export class Boot/);
    assert.ok(!existsSync(at("python")));
  });

  it("stamps each build anew, so that its configuration beats a stored one, and explains a failed upload", async () => {
    tool("python", "exit 2");
    const stamp = async () => (
      await refuses({}, /flashing has failed.*BOOT button/),
      /stamp: \d+/.exec(read("main.js"))[0]
    );
    assert.notEqual(await stamp(), await stamp());
  });

  for (const [name, script] of [
    ["fails", `${MCCONFIG}; exit 1`],
    ["ends well without an image", ""],
  ]) {
    it(`flashes nothing where the build ${name}`, async () => {
      tool("mcconfig", script);
      await refuses({}, /the build has failed/);
      assert.ok(!existsSync(at("python")));
    });
  }

  const withoutSdks = () =>
    ["MODDABLE", "IDF_PATH"].forEach((name) => Reflect.deleteProperty(process.env, name));
  const oldIdf = "set(IDF_VERSION_MAJOR 5)\nset(IDF_VERSION_MINOR 5)";
  for (const [name, spoil, message] of [
    [
      "both SDKs missing",
      withoutSdks,
      /^the Moddable SDK is missing.*xs-dev setup.*\nESP-IDF is missing.*--device esp32/,
    ],
    ["a wrong MODDABLE", () => rmSync(at("moddable"), { recursive: true }), /where MODDABLE points/],
    ["an old SDK", () => write("moddable/tools/VERSION", "5.10.0"), /SDK is 5.10; update it to 8.2/],
    ["no mcconfig", () => rmSync(at("bin/mcconfig")), /mcconfig is not on the PATH/],
    ["an old ESP-IDF", () => write("idf/tools/cmake/version.cmake", oldIdf), /ESP-IDF is 5.5; install 6.0/],
    [
      "an ESP-IDF that a later SDK no longer takes",
      () => write("moddable/build/devices/esp32/manifest.json", '{"build": {"EXPECTED_ESP_IDF": "v6.1.2"}}'),
      /ESP-IDF is 6.0; install 6.1 with/,
    ],
    ["no make", () => rmSync(at("bin/make")), /make is not on the PATH/],
    ["no compiler", () => rmSync(at("bin/xtensa-esp32-elf-gcc")), /export\.sh/],
    ["an unplugged board", () => rmSync(at("tty")), /plug the board in/],
    ["a space in the build folder", () => mkdirSync((process.env.TMPDIR = at("a b"))), /set TMPDIR/],
    ["a bad network file", () => write("network.yaml", "bitrate: fast"), /network.yaml:1:/],
  ]) {
    it(`explains ${name} before it builds`, async () => {
      spoil();
      await refuses({}, message);
      assert.ok(!existsSync(at("mcconfig")));
    });
  }

  it("explains a bad app, and a simulator given as the port", async () => {
    write("app.ts", "export const app = 1;");
    await refuses({ app: at("app.ts") }, /there is no app/);
    await refuses({ port: "tcp://127.0.0.1:1" }, /canductor load/);
  });
});
