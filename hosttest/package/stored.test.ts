import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { recordFrames, startCompiled } from "../network.js";
import { PlcClient } from "../plc/client.js";
import { compileStored, startFromFlash, STORED } from "./stored-files.js";

const ask = async (sim, ...lines) => {
  const replies = [];
  for (const line of lines) replies.push(await sim.command(line));
  return replies;
};

/** What each network file says must be what the board does. */
const NETWORKS = {
  async master(sim) {
    const frames = recordFrames(sim);
    const valve = sim.device("valve");
    await sim.run("1s");
    valve.set("2000:00", -300);
    await ask(sim, "put opening 500", "sim run 30ms");
    assert.deepEqual(await ask(sim, "state 9", "get valve.2000:00"), ["operational", "-300"]);
    assert.deepEqual([valve.get("2001:00"), valve.get("2002:00")], [500, 42]);
    sim.controller.enterSafeState("test");
    await sim.run("30ms");
    assert.equal(valve.get("2001:00"), 7);
    const texts = frames.map(({ text }) => text);
    for (const text of ["764#05", "123#0102", "18EEFF80#0100000000000080"])
      assert.ok(texts.includes(text), text);
  },
  async device(sim, fromFlash) {
    await sim.run("500ms");
    assert.equal(await sim.command("4 r 0x1018 4 u32"), "1234");
    if (!fromFlash) return;
    const stored = await ask(sim, "4 r 0x1017 0 u16", "4 r 0x1800 2 u8", "4 r 0x2000 0 hex");
    assert.deepEqual(stored, ["250", "3", "01 02 03 04 05"]);
  },
  async cansync(sim) {
    await ask(sim, "sim run 500ms", "sim set master ref0 -70000", "put act0 123456", "sim run 20ms");
    assert.deepEqual(await ask(sim, "get ref0", "sim get master act0"), ["-70000", "123456"]);
    assert.equal(sim.controller.cansync("slave").parameter(100).value, 5);
  },
  // The client has its addresses from today's compiler, so the flash image also shows that they have not moved.
  async plc(sim) {
    const plc = new PlcClient(sim.bench);
    await ask(sim, "sim run 500ms", "sim send 181#01D4FE", "sim run 5ms");
    await plc.cycle();
    assert.deepEqual([plc.get("sensor.flag"), plc.hex("sensor.level")], [1, "fed4"]);
  },
  // Multiplexed pages, a value table, J1939 objects and trouble codes.
  async truck(sim) {
    const frames = recordFrames(sim);
    const feed = (...texts) => ask(sim, ...texts.map((text) => `sim send ${text}`), "sim run 5ms");
    await sim.run("500ms");
    await feed("100#00E40C");
    await sim.run("600ms");
    await feed("100#010100", "18F00400#FFFFFF401FFFFFFF", "18FECA00#10FF6E000301FFFF");
    const names = ["Cells.Volts", "Cells.Mode", "EEC1.Speed", "engine.redStop", "engine.spn1"];
    const values = await ask(sim, ...names.map((name) => `get ${name}`));
    assert.deepEqual(values, ["3300 #stale", "1", "1000", "1", "110"]);
    await feed("0CF00400#FFFFFF00FEFFFFFF");
    assert.equal(await sim.command("get EEC1.Speed"), "1000 #stale");
    assert.match(await sim.command("labels Cells.Mode"), /1 Drive/);

    await ask(sim, "put Valves.Right 9", "put TSC1.Speed 1000", "sim run 60ms");
    const running = frames.splice(0).map(({ text }) => text);
    for (const text of ["101#0209", "0C000021#FF401FFFFFFFFFFF"]) assert.ok(running.includes(text), text);
    sim.controller.enterSafeState("test");
    await sim.run("30ms");
    const safe = frames.map(({ text }) => text).filter((text) => text.startsWith("101#"));
    assert.deepEqual(safe.sort(), ["101#0103", "101#0204"]);
  },
};

// A folder is a release, or has a sample of tables that were added between two releases.
for (const release of readdirSync(STORED)) {
  describe(`what was stored in ${release}`, () => {
    const networks = readdirSync(join(STORED, release)).filter((file) => file.endsWith(".yaml"));
    for (const name of networks.map((file) => basename(file, ".yaml"))) {
      const check = NETWORKS[name];

      it(`runs from the network file ${name}.yaml`, async () => {
        const sim = await startCompiled(compileStored(release, name));
        await check(sim, false).finally(() => sim.close());
      });

      it(`runs from the flash of a board that had ${name}.yaml`, async () => {
        const sim = await startFromFlash(release, name);
        await check(sim, true).finally(() => sim.close());
      });
    }
  });
}
