import assert from "node:assert/strict";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import { tagTableCsv } from "../../targets/node/compiler/plc/report.js";
import { declareSignals, signalNames } from "../../targets/node/signal-types.js";
import { EXAMPLE_NETWORK } from "../network.js";
import { PlcClient } from "../plc/client.js";
import { appFile, ask, ENGINES, starter } from "./rig.js";

const NETWORK = `
bitrate: 500k
variables:
  parts: {type: u32}
  gap: {type: r32, initial: 0.1, min: 0.1, max: 2.5, unit: mm}
  places: {type: i16, length: 3, initial: [5, -6]}
  recipe: {type: u8, initial: 1, min: 1, max: 8, writer: plc}
  go: {type: b, writer: plc}
  limit: {type: i32, initial: 70000, writer: plc}
`;
const WITH_PLC = `${NETWORK}plc: {link: modbus-rtu, address: 3, baud: 115200, watchdog: 100ms}`;

const compile = (text) => compileNetworkText(text, EXAMPLE_NETWORK);

describe("variables", () => {
  const start = starter();

  for (const engine of ENGINES) {
    it(`are signals to the app and the console, on ${engine}`, async () => {
      const app = appFile(`
        const places = c.variable("places");
        c.variable("PARTS").write(places.read(0) + c.input("recipe").read() + places.length);
        c.output("places[2]").write(-32768);`);
      const sim = await start(NETWORK, { engine, app });
      assert.deepEqual(await ask(sim, "get parts", "get gap", "get places[1]", "get places[2]"), [
        "9",
        "0.1",
        "-6",
        "-32768",
      ]);
      assert.deepEqual(
        await ask(sim, "put parts 4294967295", "get parts", "put gap 0.1", "put gap 2.6", "put parts -1"),
        [
          "OK",
          "4294967295",
          "OK",
          "ERROR:101 #gap takes a number from 0.1 to 2.5, not 2.6",
          "ERROR:101 #parts takes a whole number from 0 to 4294967295, not -1",
        ],
      );
      assert.match(
        await sim.command("get places"),
        /^ERROR:101 #places is an array; name an element, as in places\[0\]/,
      );
      assert.match(await sim.command("get places[3]"), /index from 0 to 2, not 3/);
      assert.match(await sim.command("put recipe 2"), /^ERROR:101 #recipe belongs to the PLC/);
      assert.deepEqual(await ask(sim, "variables set recipe 2", "get recipe"), ["OK", "2"]);
      assert.match(await sim.command("variables"), /gap r32 app no 0.1 mm; places i16\[3\] app no 5 \.\.\./);
    });
  }

  it("take each type's whole range, and nothing beyond it", async () => {
    const ranges = {
      b: [0, 1],
      u8: [0, 255],
      u16: [0, 65535],
      u32: [0, 2 ** 32 - 1],
      i8: [-128, 127],
      i16: [-32768, 32767],
      i32: [-(2 ** 31), 2 ** 31 - 1],
    };
    const variables = Object.fromEntries(
      [...Object.keys(ranges), "r32", "r64"].map((type) => [type, { type }]),
    );
    const { controller } = await start(JSON.stringify({ bitrate: "500k", variables }));
    for (const [type, [lowest, highest]] of Object.entries(ranges)) {
      const variable = controller.variable(type);
      for (const value of [lowest, highest]) assert.equal((variable.write(value), variable.read()), value);
      for (const value of [lowest - 1, highest + 1, 0.5, NaN, "1", true, undefined])
        assert.throws(() => variable.write(value), RangeError);
    }
    assert.throws(() => controller.variable("r32").write(1e39), /32-bit real number/);
    assert.throws(() => controller.variable("r64").write(Infinity), /64-bit real number/);
    for (const [type, [, highest]] of Object.entries(ranges))
      assert.equal(controller.variable(type).read(), highest);
  });

  it("reach a PLC, also in the safe state, and do not wait for it", async () => {
    const sim = await start(WITH_PLC);
    const plc = new PlcClient(sim.bench);
    assert.equal(sim.controller.safeReason, undefined);
    sim.controller.enterSafeState("a jam");
    sim.controller.variable("parts").write(0x01020304);
    await plc.read();
    assert.deepEqual(
      ["parts", "gap", "places[1]"].map((id) => plc.hex(id)),
      ["01020304", "3dcccccd", "fffa"],
    );
    const { byte } = plc.tag("output", "limit");
    assert.equal((await plc.request([3, 0, byte / 2, 0, 2])).toString("hex"), "030400011170");
    assert.match(tagTableCsv(sim.bench.network), /gap.*REAL.*\[mm\]/);
  });

  it("take what a PLC writes if it fits, and are stale otherwise or once it has gone", async () => {
    const heard = [];
    const app = (controller) =>
      void controller
        .input("recipe")
        .onReceive((value) => heard.push([value, controller.variable("limit").read()]));
    const sim = await start(WITH_PLC, { app });
    const plc = new PlcClient(sim.bench);
    const write = async (values) => (
      plc.set(values),
      await plc.cycle(),
      await plc.cycle(),
      ask(sim, "get recipe")
    );
    assert.deepEqual(await write({ recipe: 3, go: 1, limit: -5 }), ["3"]);
    assert.deepEqual([heard, await sim.command("get go")], [[[3, -5]], "1"]);
    assert.deepEqual(await write({ recipe: 9 }), ["3 #stale"]);
    assert.deepEqual(
      sim.log.filter((line) => /recipe/.test(line)),
      ["recipe takes a whole number from 1 to 8, not 9; it stays 3"],
    );
    assert.deepEqual(await write({ recipe: 4 }), ["4"]);
    await sim.command("variables set recipe 5");
    assert.deepEqual(await write({}), ["4"]);
    await sim.run("200ms");
    assert.deepEqual(await ask(sim, "get recipe", "get go"), ["4 #stale", "1 #stale"]);
    assert.deepEqual(await write({}), ["4"]);
    const { byte } = plc.tag("output", "limit");
    assert.equal((await plc.request([6, 0, byte / 2, 0, 1]))[0], 0x86, "half of a 32-bit value");
  });

  it("are in the generated types", async () => {
    const text = declareSignals(await signalNames(compile(NETWORK))).replace(/\s+/g, " ");
    assert.match(
      text,
      /inputs: \| "recipe" \| "go" \| "limit"; outputs: \| "parts" \| "gap" \| "places\[0\]"/,
    );
    assert.match(text, /variables: \| "parts" \| "gap" \| "places" \| "recipe"/);
  });

  it("are checked with their line", () => {
    const flaws = {
      "a: {type: u8, initial: 256}": /:3: 256 does not fit u8/,
      "a: {type: u8, min: 2, max: 1}": /max is below min/,
      "a: {type: u8, initial: 1, min: 2}": /outside the variable's limits/,
      "a: {type: u8, length: 1, initial: [1, 2]}": /these are 2 values/,
      "a: {type: u8}\n  A: {type: u8}": /:4: the name "A" is already used on line 3/,
      "a: {type: u8, writer: master}": /only a CANopen device has a master/,
      "a: {type: i32, length: 800, retain: true}":
        /take 3207 bytes with their names, and the journal has room for 3072/,
      "a: {type: r64, length: 2000}": /16000 bytes of RAM/,
      "a: {type: text}": /type cannot be "text"/,
      "a: {type: b}\nboard: {inputs: {a: {pin: 33}}}": /"a" already names the signal board.a/,
    };
    for (const [text, pattern] of Object.entries(flaws))
      assert.throws(() => compile(`bitrate: 500k\nvariables:\n  ${text}`), pattern);
  });
});
