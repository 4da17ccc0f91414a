import assert from "node:assert/strict";
import { COMMANDS } from "../../src/console/interpreter.js";
import { appFile, ask, ENGINES, starter } from "./rig.js";

describe("an app's commands", () => {
  const start = starter();

  for (const engine of ENGINES) {
    it(`answer with a value, a listing, OK or an error, on ${engine}`, async () => {
      const app = appFile(`
        c.command("echo", (words) => words.join("|"), "Repeats its words");
        c.command("list", () => ["one", "two"]);
        c.command("later", async ([ms]) => (await c.sleep(Number(ms)), 0));
        c.command("picky", () => { throw new RangeError("give a place from 1 to 4"); });
        c.command("broken", async () => { throw Object.create(null); });
        c.command("lines", () => "one\\n[9] OK");`);
      const sim = await start("bitrate: 500k", { engine, app });
      const lines = ['ECHO A "b c" #d', "echo", "list", "later 50", "picky", "broken", "lines", "help echo"];
      assert.deepEqual(await ask(sim, ...lines), [
        "A|b c",
        "OK",
        "one; two",
        "0",
        "ERROR:101 #give a place from 1 to 4",
        "ERROR:102 #a value that has no text",
        "one\\x0A[9] OK",
        "echo Repeats its words",
      ]);
      assert.match(await sim.command("help"), /^status.*; later A command of the app;/);
      assert.doesNotMatch(sim.log.join(), /safe state/);
    });

    it(`leave the safe state to a handler that throws a value without text, on ${engine}`, async () => {
      const app = appFile("c.onCycle(() => { throw Object.create(null); });");
      const sim = await start("bitrate: 500k", { engine, app });
      await sim.run("50ms");
      assert.match(sim.log.join(), /safe state: exception in the user's code: a value that has no text/);
    });
  }

  it("cannot have a name that the console has, or one that it could not read", async () => {
    const { controller } = await start("bitrate: 500k");
    const remove = controller.command("teach", () => undefined);
    const builtIn = COMMANDS.flatMap(({ names }) => names.map((name) => name.split(" ")[0]));
    for (const name of [...builtIn, "sim", "Status", "TEACH"])
      assert.throws(
        () => controller.command(name, () => undefined),
        /already has a command|cannot name/,
        name,
      );
    for (const name of ["", "two words", "5", "[1]", "#x", undefined])
      assert.throws(() => controller.command(name, () => undefined), /cannot name a command/, name);
    remove();
    controller.command("teach", () => undefined);
  });

  it("give the console back after a minute without an answer", async () => {
    const app = (controller) => void controller.command("hang", () => new Promise(() => undefined));
    const sim = await start("bitrate: 500k\ncycle: 1s", { app });
    assert.match(await sim.command("hang"), /^ERROR:103 #hang has not answered in 60 s/);
    assert.equal(Math.round(sim.timeUs / 1e6), 60);
  });
});
