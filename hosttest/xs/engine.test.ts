import assert from "node:assert/strict";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Simulation } from "../../targets/node/sim/simulation.js";
import { cached } from "../../targets/xs/cache.js";
import { runCli } from "../cli.js";
import { EXAMPLE_NETWORK } from "../network.js";
import { tempFolder } from "../temp-folder.js";

describe("the XS engine", () => {
  let folder;
  before(() => (folder = tempFolder()));

  function write(name, text) {
    writeFileSync(join(folder, name), text);
    return join(folder, name);
  }

  async function logOf(app, engine: "node" | "xs" = "xs") {
    const sim = await Simulation.start(EXAMPLE_NETWORK, { engine, app: write("app.ts", app) });
    try {
      await sim.run("500ms");
      return sim.log.join("\n");
    } finally {
      sim.close();
    }
  }

  const refusal = (pattern) => (error) => error.name === "UserError" && pattern.test(error.message);

  it("gives the same trace and console output as Node for the example network", () => {
    const lines = [
      "sim run 500ms",
      "[1] 6 r 0x1008 0 vs",
      "[2] put axis.607A:00 -5",
      "[3] 5 r 0x7777 0",
      "signals",
    ];
    const script = write(
      "script.txt",
      [...lines, "sim stall 150ms", "sim run 2s", "status", "help"].join("\n"),
    );
    const [node, xs] = ["node", "xs"].map((engine) => {
      const trace = join(folder, `${engine}.log`);
      const { status, stdout } = runCli([
        "sim",
        EXAMPLE_NETWORK,
        "--engine",
        engine,
        "--fixed-charges",
        "--script",
        script,
        "--trace",
        trace,
      ]);
      return { status, stdout, trace: readFileSync(trace, "utf8") };
    });
    assert.deepEqual(xs, node);
    assert.equal(xs.status, 0);
    assert.match(xs.stdout, /^\[1\] "?Example I\/O module/m);
    assert.match(xs.trace, / 205#0000FBFFFFFF$/m);
  });

  it("runs an app's promises, with the package's exports", async () => {
    const app = `
      import { SdoError } from "canductor";
      export default async (controller) => {
        await controller.sleep(300);
        const node = controller.node("io");
        controller.log("type " + (await node.read(0x1000, 0, "u32")).toString(16));
        await node.read(0x7777, 0, "u8").catch((error) => controller.log("abort " + (error instanceof SdoError)));
      };`;
    const log = await logOf(app);
    assert.match(log, /type f0191\nabort true/);
    assert.equal(log, await logOf(app, "node"));
  });

  it("goes to the safe state over a rejection that nobody handles", async () => {
    const log = await logOf(
      `export default (c) => void c.sleep(300).then(() => { throw new Error("jam"); });`,
    );
    assert.match(log, /safe state.*exception in the user's code: jam/);
  });

  it("reports an exception in a module's own code", async () => {
    const app = `throw new RangeError("too far"); export default () => {};`;
    await assert.rejects(
      logOf(app),
      refusal(/XS engine has stopped: uncaught exception: RangeError: too far/),
    );
  });

  it("reports a stack overflow, in JavaScript or inside XS", async () => {
    for (const body of ["const f = () => 1 + f(); f();", `JSON.parse("[".repeat(1e6));`]) {
      const app = `export default (controller) => void controller.onCycle(() => { ${body} });`;
      await assert.rejects(logOf(app), refusal(/XS engine has stopped: stack overflow/));
    }
  });

  it("reports an app that fills the heap", async () => {
    const app = `export default () => { for (const all = []; ; ) all.push(new ArrayBuffer(1 << 20)); };`;
    await assert.rejects(logOf(app), refusal(/XS engine has stopped: out of memory/));
  });

  it("names the file and the line of an app that cannot be bundled", async () => {
    await assert.rejects(
      logOf(`\nimport "node:fs"; export default () => {};`),
      refusal(/app\.ts:2: .*node:fs/),
    );
  });

  it("says what to install where there is no C compiler", () => {
    const args = ["sim", EXAMPLE_NETWORK, "--engine", "xs", "--script", write("empty.txt", "")];
    const { status, stderr } = runCli(args, { env: { CC: join(folder, "no-cc") } });
    assert.equal(status, 1);
    assert.match(stderr, /needs a C compiler.*apt install gcc/);
    assert.doesNotMatch(stderr, /^\s+at /m);
  });

  it("leaves one whole folder in the cache where two build at once, and none where a build fails", async () => {
    const usual = process.env.XDG_CACHE_HOME;
    process.env.XDG_CACHE_HOME = folder;
    try {
      let started = 0;
      const fill = async (draft) => {
        const mark = String(++started);
        writeFileSync(join(draft, "a"), mark);
        while (started < 2) await new Promise(setImmediate);
        writeFileSync(join(draft, "b"), mark);
      };
      const [first, second] = await Promise.all([cached("x", ["1"], fill), cached("x", ["1"], fill)]);
      assert.equal(first, second);
      assert.deepEqual(readFileSync(join(first, "a")), readFileSync(join(first, "b")));
      await assert.rejects(
        cached("x", ["2"], () => Promise.reject(new Error("broken"))),
        /broken/,
      );
      assert.equal(readdirSync(join(folder, "canductor")).length, 1);
    } finally {
      if (usual === undefined) delete process.env.XDG_CACHE_HOME;
      else process.env.XDG_CACHE_HOME = usual;
    }
  });
});
