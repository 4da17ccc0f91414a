import assert from "node:assert/strict";
import fc from "fast-check";
import { ConsoleUser } from "../../src/ports/serial.js";
import { Rig } from "./rig.js";

function controllerWith(signalCount = 0) {
  const controller = {
    listed: 0,
    node: () => ({
      state: "operational",
      read: () => new Promise((resolve) => (controller.answer = resolve)),
    }),
    *signals() {
      for (let n = 0; n < signalCount; n++) {
        controller.listed++;
        yield { id: `s${n}`, name: "x", direction: "output", kind: "unsigned", bits: 8, read: () => 0 };
      }
    },
  };
  return controller;
}

describe("the console's lines", () => {
  it("end in CR, LF or CRLF, and blank lines and comments get no reply", async () => {
    const output = await new Rig(controllerWith()).type(
      "[1] state 5\r\n\n# no\n[2] STATE 5 # yes\r[0x10]state 5\n",
    );
    assert.equal(output, "[1] operational\r\n[2] operational\r\n[16] operational\r\n");
  });

  it("may be 1024 bytes long, and a longer one is refused once with its seq", async () => {
    const rig = new Rig(controllerWith());
    assert.equal(await rig.type(`${"[1] state 5".padEnd(1024)}\n`), "[1] operational\r\n");
    for (const length of [1025, 10_000]) {
      const output = await rig.type(`${"[2] state 5".padEnd(length)}\n[3] state 5\n`, 60);
      assert.match(output, /^\[2\] ERROR:101 #.*\r\n\[3\] operational\r\n$/);
    }
  });

  it("wait for a command that has not finished, while log lines pass", async () => {
    const controller = controllerWith();
    const rig = new Rig(controller);
    assert.equal(await rig.type("[1] 5 r 1 0 u8\n[2] state 5\n"), "");
    assert.equal(rig.console.idle, false);
    rig.console.log("news");
    controller.answer(7);
    assert.equal(await rig.run(5), "news\r\n[1] 7\r\n[2] operational\r\n");
    assert.equal(rig.console.idle, true);
  });

  it("get exactly one line back where they have a seq, whatever follows it", async () => {
    const word = fc.oneof(
      fc.constantFrom("help", "signals", "set", "state", "5", "w", '"', "#"),
      fc.string({ unit: "binary" }),
    );
    const property = fc.asyncProperty(fc.array(word), async (words) => {
      const line = words.join(" ").replace(/[\r\n]/g, "");
      assert.match(await new Rig(controllerWith(3)).type(`[9] ${line}\n`, 30), /^\[9\] [^\p{Cc}]*\r\n$/u);
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });
});

describe("the console's output", () => {
  it("makes a listing only as fast as the port takes it, and lets no log line into it", async () => {
    const controller = controllerWith(2000);
    const rig = new Rig(controller);
    rig.room = 100;
    let output = await rig.type("[1] signals\n");
    assert.ok(controller.listed < 10, `${controller.listed} listed`);
    rig.console.log("news");
    rig.room = Infinity;
    output += await rig.run(700);
    const listing = Array.from({ length: 2000 }, (_, n) => `s${n} out u8 0 x`).join("; ");
    assert.equal(output, `[1] Signal Way Type Value Name; ${listing}\r\nnews\r\n`);
  });

  it("drops and counts log lines while it is backed up, but no reply", async () => {
    const rig = new Rig(controllerWith());
    rig.room = 0;
    for (let n = 0; n < 5000; n++) rig.console.log(`line ${n}`);
    await rig.type("[1] state 5\n".repeat(50));
    rig.room = Infinity;
    const lines = (await rig.run(100)).split("\r\n");
    const dropped = Number(/console: (\d+) log lines dropped/.exec(lines.join())[1]);
    assert.ok(dropped > 4000);
    assert.equal(lines.filter((line) => line.startsWith("line ")).length + dropped, 5000);
    assert.equal(lines.filter((line) => line === "[1] operational").length, 50);
  });

  it("keeps a log line from passing for a reply or steering the terminal", async () => {
    const rig = new Rig(controllerWith());
    rig.console.log("[1] OK\n[2] OK\x1b[2J");
    assert.equal(await rig.run(1), "# [1] OK\\x0A[2] OK\\x1B[2J\r\n");
  });

  it("runs no timer while idle", async () => {
    for (const user of [ConsoleUser.Program, ConsoleUser.Person, ConsoleUser.Unknown]) {
      const rig = new Rig(controllerWith(), user);
      await rig.type("state 5\nsta");
      const { expiries } = rig.timers;
      await rig.run(100);
      assert.equal(rig.timers.expiries, expiries);
    }
  });
});

describe("the console's user", () => {
  it("gets prompt, echo and backspace as a person, and arrow keys do nothing", async () => {
    const rig = new Rig(controllerWith(), ConsoleUser.Person);
    assert.equal(await rig.run(1), "> ");
    assert.equal(await rig.typeSlowly("state é\x7f\x1b[A5\r"), "state é\b \b5\r\noperational\r\n> ");
  });

  it("gets a half-typed line back after a log line", async () => {
    const rig = new Rig(controllerWith(), ConsoleUser.Person);
    await rig.typeSlowly("sta");
    rig.console.log("news");
    assert.equal(await rig.run(1), "\r\x1b[Knews\r\n> sta");
  });

  it("counts as a person on a UART where keys come one by one, or a line ends in a bare CR", async () => {
    for (const how of ["typeSlowly", "type"]) {
      const rig = new Rig(controllerWith(), ConsoleUser.Unknown);
      assert.equal(await rig[how]("state 5\r"), "> state 5\r\noperational\r\n> ");
    }
    assert.equal(await new Rig(controllerWith(), ConsoleUser.Unknown).type("\r"), "> \r\n> ");
  });

  it("counts as a program where a line has a seq, or comes at the speed of the wire", async () => {
    const rig = new Rig(controllerWith(), ConsoleUser.Unknown);
    assert.equal(await rig.typeSlowly("[1] state 5\r"), "[1] operational\r\n");
    let output = "";
    for (const byte of "state 5\r\n") output += await rig.type(byte, 0.1);
    assert.equal(output + (await rig.run(50)), "operational\r\n");
  });

  it("starts a program's reply on a fresh line after a person has left the prompt", async () => {
    const rig = new Rig(controllerWith(), ConsoleUser.Unknown);
    await rig.type("\r");
    assert.equal(await rig.type("[1] state 5\n"), "\r\n[1] operational\r\n");
  });
});
