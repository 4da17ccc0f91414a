import assert from "node:assert/strict";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import { EXAMPLE_NETWORK } from "../network.js";
import { PlcClient } from "../plc/client.js";
import { appFile, ask, ENGINES, starter } from "./rig.js";

const NETWORK = `
bitrate: 500k
safeState: {restart: manual}
board:
  inputs:
    button: {pin: 33}
    door: {pin: 32, invert: true, debounce: 20ms}
  outputs:
    lamp: {pin: 21, safe: 0}
    brake: {pin: 13, safe: 1, invert: true}
`;

describe("the board's pins", () => {
  const start = starter();
  const levels = (sim) => [sim.pin(21), sim.pin(13)];
  const switchOn = async (sim) => {
    await ask(sim, "put lamp 1", "put board.brake 0");
    assert.deepEqual(levels(sim), [1, 1]);
  };

  for (const engine of ENGINES) {
    it(`are signals, on ${engine}`, async () => {
      const app = appFile(`const button = c.input("board.button"), lamp = c.output("lamp");
        c.onCycle(() => lamp.write(button.read()));`);
      const sim = await start(NETWORK, { engine, app });
      assert.deepEqual(await ask(sim, "get button", "get door", "sim pin 32", "sim pin 21", "get brake"), [
        "0",
        "0",
        "1",
        "0",
        "1",
      ]);
      assert.deepEqual(await ask(sim, "sim pin 33 1", "sim run 20ms", "sim pin 21"), ["OK", "OK", "1"]);
      assert.match(await sim.command("sim pin 21 0"), /GPIO 21 is an output of the board/);
      assert.match(await sim.command("put brake 2"), /board.brake takes 0 or 1, not 2/);
    });

    it(`are safe while the engine still hangs, with or without the pump, on ${engine}`, async () => {
      for (const pumping of [true, false]) {
        const sim = await start(NETWORK, { engine });
        await switchOn(sim);
        if (!pumping) sim.bench.board.pumpControl.stop();
        sim.stall("500ms");
        await sim.run("80ms");
        assert.deepEqual(levels(sim), [1, 1]);
        await sim.run("22ms");
        assert.deepEqual(levels(sim), [0, 0]);
        await sim.run("500ms");
        assert.deepEqual([...levels(sim), await sim.command("get lamp")], [0, 0, "0"]);
        assert.match(await sim.command("put lamp 1"), /in the safe state/);
      }
    });
  }

  it("never show what a handler wrote before it threw, and stay safe after the restart", async () => {
    const sim = await start(NETWORK);
    const lamp = sim.controller.output("lamp");
    const driven = [];
    const port = sim.bench.board.peripherals.signalPins;
    const drive = port.drive.bind(port);
    port.drive = (...values) => (driven.push(values), drive(...values));
    const remove = sim.controller.onCycle(() => {
      remove();
      lamp.write(1);
      throw new Error("a slip");
    });
    await ask(sim, "sim run 30ms", "restart", "sim run 30ms");
    assert.deepEqual([driven, sim.controller.safeReason], [[], undefined]);
    await switchOn(sim);
    sim.controller.enterSafeState("test");
    assert.deepEqual(levels(sim), [0, 0]);
  });

  it("are not driven while the board has no power", async () => {
    const sim = await start(NETWORK);
    await switchOn(sim);
    sim.powerCycle("300ms");
    for (let ms = 0; ms < 300; ms += 20) {
      assert.deepEqual(levels(sim), [0, 0], `${ms} ms`);
      await sim.run("20ms");
    }
    await switchOn(sim);
  });

  it("count a level only once it has lasted the debounce time", async () => {
    const sim = await start(NETWORK);
    const heard = [];
    sim.controller.input("door").onReceive((value) => heard.push(value));
    for (let ms = 1; ms < 40; ms++) {
      sim.setPin(32, 0);
      await sim.run(`${ms}ms`);
      sim.setPin(32, 1);
      await sim.run("40ms");
      const expected = ms < 20 ? [] : [1, 0];
      if (ms < 20 || ms >= 28) assert.deepEqual(heard, expected, `${ms} ms`);
      heard.length = 0;
    }
  });

  it("are in a PLC's image", async () => {
    const sim = await start(`${NETWORK}plc: {link: modbus-rtu, address: 3, baud: 115200}`);
    const plc = new PlcClient(sim.bench);
    sim.setPin(33, 1);
    plc.set({ "board.lamp": 1 });
    await plc.cycleFor(30);
    assert.deepEqual([plc.get("board.button"), sim.pin(21)], [1, 1]);
  });

  it("are held to the ESP32's rules", () => {
    const compile = (text) => compileNetworkText(`bitrate: 500k\nboard: {${text}}`, EXAMPLE_NETWORK);
    const flaws = {
      "outputs: {a: {pin: 34}}": /GPIO 34 can neither drive/,
      "inputs: {a: {pin: 35, pull: up}}": /GPIO 35 has no pull resistor/,
      "inputs: {a: {pin: 6}}": /belongs to the flash chip; give board.a another pin/,
      "outputs: {a: {pin: 18}}": /already taken by sck/,
      "inputs: {a: {pin: 33}}, outputs: {b: {pin: 33}}": /already taken by board.a/,
      "inputs: {a: {pin: 33}}, outputs: {A: {pin: 32}}": /another pin is named "A"/,
    };
    for (const [text, pattern] of Object.entries(flaws)) assert.throws(() => compile(text), pattern);
    assert.deepEqual(compile("inputs: {a: {pin: 35}}").warnings, []);
    assert.match(compile("outputs: {a: {pin: 14}}").warnings.join(), /high while the ESP32 starts/);
    assert.match(compile("inputs: {a: {pin: 12}}").warnings.join(), /decides how the ESP32 starts/);
  });
});
