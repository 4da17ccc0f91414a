import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { CLI_PATH } from "../cli.js";
import { EXAMPLE_NETWORK } from "../network.js";
import { describePlaces } from "./limits.js";
import { appFile, ask, starter } from "./rig.js";

describe("an app that fails", () => describePlaces("xs"));

describe("the board's limits in the simulator", () => {
  const start = starter();
  const onXs = (body, options = {}) =>
    start("bitrate: 500k", { engine: "xs", app: appFile(body), ...options });

  const LOOPS = {
    "a loop": "c.onCycle(() => {\n  while (c.uptimeUs > 50000);\n});",
    "a loop that sends": "c.onCycle(() => {\n  while (c.uptimeUs > 50000) c.send('123#');\n});",
    "promises that never end": "c.sleep(50).then(async () => {\n  for (;;) await 0;\n});",
  };

  for (const [name, body] of Object.entries(LOOPS)) {
    it(`end ${name} on XS with the watchdog's reset`, async () => {
      const sim = await onXs(body);
      await sim.run("3s");
      assert.doesNotMatch(sim.log.join(), /watchdog/);
      await sim.run("150ms");
      assert.match(sim.log.join("\n"), /^restarted after a watchdog reset: .* at \S*app\.ts:3$/m);
    });

    it(`end ${name} on Node with an error`, async () => {
      const sim = await start("bitrate: 500k", { app: appFile(body) });
      await assert.rejects(sim.run("1s"), /app\.ts:3: this code does not return/);
    });
  }

  it("answer a command that never returns", async () => {
    const sim = await onXs(`c.command("spin", () => { for (;;); });`);
    assert.match(await sim.command("spin"), /^ERROR:102 #the engine hangs/);
    assert.match(await sim.command("status"), /after a watchdog reset/);
  });

  it("let the command line end although the app hangs on Node", async () => {
    const app = appFile(`c.onCycle(() => { console.log("stuck"); c.onCycle(() => { for (;;); }); });`);
    const child = spawn(process.execPath, [CLI_PATH, "sim", EXAMPLE_NETWORK, "--app", app]);
    await once(child.stdout, "data");
    setTimeout(() => child.kill("SIGINT"), 500);
    const [status] = await once(child, "exit");
    assert.ok(status === 0 || status === 1);
  });

  it("hold an app to the board's heaps, 40 KB for arrays and 112 KB for objects", async () => {
    const refused = {
      "new Float64Array(100000);":
        /out of memory at \S*app\.ts:2: one array takes 800000 bytes, and the board has 40960/,
      "globalThis.kept = [new Uint8Array(25000), new Array(1000).fill(0)];":
        /app\.ts:2: arrays, buffers and texts take 4\d{4} bytes/,
      "for (let i = 0; i < 3000; i++) globalThis.list = { i, next: globalThis.list };":
        /objects and properties take 1\d{5} bytes/,
    };
    for (const [body, pattern] of Object.entries(refused)) await assert.rejects(onXs(body), pattern);
    const sim = await onXs(`const kept = [new Uint8Array(15000), new Array(900).fill(0)];
      c.onCycle(() => void (kept[2] = new Uint8Array(1000)));`);
    assert.deepEqual(await ask(sim, "sim run 2s"), ["OK"]);
  });

  it("name the line that allocates in each cycle, and no other", async () => {
    const told = [];
    const body = `let turns = 0, last;
      c.command("make", () => [String(turns)]);
      c.onCycle(() => {
        if (++turns % 5 === 0) last = [turns];
        last = { turns };
        turns += 0;
      });`;
    const sim = await onXs(body, { onAppError: (message) => told.push(message) });
    await ask(sim, ...Array(40).fill("make"), "sim run 1s");
    assert.equal(told.length, 1, told.join("\n"));
    assert.match(told[0], /app\.ts:6: this allocates memory in each cycle/);
  });
});
