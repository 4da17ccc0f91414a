import assert from "node:assert/strict";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import { Explainer } from "../../targets/node/trace/explainer.js";
import { parseFrame } from "../../src/base/frame.js";
import { withPlc } from "../plc/start.js";
import { MULTIPLEXED_DBC, saveDbc, startLayer2 } from "./rig.js";

describe("multiplexed signals", () => {
  let sim, dbc;
  before(() => (dbc = saveDbc(MULTIPLEXED_DBC)));
  afterEach(() => sim?.close());
  const get = (...names) =>
    names
      .map((name) => sim.controller.input(name))
      .map((input) => `${input.read()}${input.stale ? " #stale" : ""}`);
  async function transmit(keys) {
    sim = await startLayer2({ dbc, transmit: [{ name: "Cells", ...keys }] });
    await sim.run("15ms");
    return (values) =>
      Object.entries(values).forEach(([name, value]) => sim.controller.output(name).write(value));
  }
  const sent = async (time) => (await sim.run(time), sim.take().map((text) => text.slice(4)));

  it("are received each with its own value and age", async () => {
    sim = await startLayer2({ dbc, receive: [{ name: "Cells", timeout: "50ms" }] });
    await sim.run("15ms");
    await sim.feed("064#00071027");
    assert.deepEqual(get("Count", "Volts", "Heat", "Wide"), ["7", "10", "0 #stale", "0 #stale"]);
    await sim.run("30ms");
    await sim.feed("064#0108FB09");
    assert.deepEqual(get("Count", "Volts", "Heat", "Wide"), ["8", "10", "-5", "9"]);
    await sim.run("25ms");
    await sim.feed("064#0909FFFF", "064#01");
    assert.deepEqual(get("Page", "Volts", "Heat"), ["9", "10 #stale", "-5"]);
    assert.equal(sim.controller.layer2.receiveObject("Cells").count, 3);
  });

  it("follow ranges and multiplexers within multiplexers", async () => {
    sim = await startLayer2({ dbc, receive: [{ name: "Cells" }] });
    await sim.run("15ms");
    const heard = [];
    for (const name of ["Wide", "Inner", "Mode"])
      sim.controller.input(name).onReceive(() => void heard.push(name));
    for (let page = 0; page < 8; page++) {
      for (const sub of [0, 1, 2]) {
        await sim.feed(`064#0${page}000${sub}05`);
        const expected =
          page === 2 ? [[], ["Inner"], ["Mode"]][sub] : [1, 4, 5].includes(page) ? ["Wide"] : [];
        assert.deepEqual(heard.splice(0), expected, `${page} ${sub}`);
      }
    }
  });

  it("get time for their turn where the time-out is the default", async () => {
    sim = await startLayer2({ dbc, receive: [{ name: "Cells", period: "10ms" }] });
    await sim.run("15ms");
    await sim.feed("064#00071027");
    await sim.run("90ms");
    assert.deepEqual(get("Count", "Volts"), ["7 #stale", "10"]);
    await sim.run("20ms");
    assert.deepEqual(get("Volts"), ["10 #stale"]);
  });

  it("go out on a change, a frame for each page that was written", async () => {
    const write = await transmit({});
    assert.deepEqual(sim.take(), ["064#00000000"]);
    write({ Heat: -5, Wide: 9, Inner: 3, Count: 1 });
    assert.deepEqual(await sent("5ms"), ["0101FB09", "02010103"]);
    write({ Heat: -5 });
    assert.deepEqual(await sent("5ms"), []);
    write({ Page: 5 });
    assert.deepEqual(await sent("5ms"), ["05010009"]);
    write({ Wide: 8 });
    assert.deepEqual(await sent("5ms"), ["05010008"]);
  });

  it("take turns in the cycle once they have been written", async () => {
    const write = await transmit({ period: "10ms" });
    assert.deepEqual(new Set(await sent("40ms")), new Set(["00000000"]));
    write({ Heat: 1, Wide: 2, Inner: 3, Mode: 1 });
    await sent("2ms");
    const frames = await sent("90ms");
    assert.deepEqual(frames.slice(0, 3).sort(), ["01000102", "02000103", "02000201"]);
    assert.deepEqual(frames.slice(3), frames.slice(0, 6));
  });

  it("leave a program that writes only the multiplexer its one frame", async () => {
    const write = await transmit({ period: "10ms" });
    for (const page of [7, 1, 0]) {
      write({ Page: page });
      await sent("2ms");
      assert.deepEqual(new Set(await sent("40ms")), new Set([`0${page}000000`]));
    }
  });

  it("send each page's safe values, and no old set-point afterwards", async () => {
    const signals = { Heat: { safe: -1 }, Inner: { safe: 0 }, Count: { safe: 9 } };
    const write = await transmit({ period: "10ms", signals });
    write({ Heat: 1, Wide: 2, Inner: 3, Count: 4, Volts: 1 });
    await sent("42ms");
    sim.controller.enterSafeState("test");
    assert.deepEqual(await sent("30ms"), ["0109FF02", "02090100"]);
    await sim.command("restart");
    assert.deepEqual(new Set(await sent("400ms")), new Set(["0109FF00", "02090100"]));
  });

  it("are in a PLC's image only where they have an address, with stale bits of their own", async () => {
    const layer2 = {
      dbc,
      receive: [{ name: "Cells" }],
      transmit: [{ name: "out", message: "Cells", id: 101 }],
    };
    const started = await withPlc({
      layer2,
      plc: { inputs: { Heat: 60, Wide: 61, Inner: 62 }, outputs: { Heat: 60 } },
    });
    const { plc, take } = started;
    sim = started.sim;
    assert.ok(!plc.map.tags.some(({ id }) => id.includes("Volts")));
    await sim.run("30ms");
    sim.send("064#0400000B");
    plc.set({ "out.Heat": 6 });
    await plc.cycleFor(100);
    const ids = [
      "Cells.Wide",
      "stale.Cells.Wide",
      "stale.Cells.Heat",
      "stale.Cells.Inner",
      "stale.Cells.Page",
    ];
    assert.deepEqual(
      ids.map((id) => plc.get(id)),
      [11, 0, 1, 1, 0],
    );
    assert.deepEqual(take(101), ["065#01000600"]);
  });

  it("are explained in a capture, with their value tables on the console too", async () => {
    sim = await startLayer2({ dbc, receive: [{ name: "Cells" }] });
    const { text } = new Explainer({ network: sim.bench.network }).explain(parseFrame("064#02000201"));
    assert.equal(text, "Cells: Page = 2, Count = 0, Sub = 2, Mode = 1 (Drive)");
    await sim.run("15ms");
    await sim.feed("064#020002FF");
    assert.deepEqual(await sim.command("get Mode"), "-1");
    assert.match(await sim.command("signals Mode"), / -1 \(Reverse\) /);
    assert.equal(await sim.command("labels Mode"), "-1 Reverse; 0 Park; 1 Drive");
  });
});

describe("a DBC message", () => {
  const signal = (name, bit) => ` SG_ ${name} : ${bit}|8@1+ (1,0) [0|0] "" X\n`;

  it("may have signals that differ only in case", async () => {
    const dbc = saveDbc(`BO_ 1 A: 2 X\n${signal("speed", 0)}${signal("Speed", 8)}`);
    const { sim, plc } = await withPlc({
      layer2: { dbc, receive: [{ name: "A" }] },
      plc: { inputs: { "A.Speed": 50 } },
    });
    await sim.run("15ms");
    sim.send("001#0102");
    await plc.cycleFor(30);
    assert.deepEqual(
      [await sim.command("get A.speed"), await sim.command("get Speed"), plc.inputs[50]],
      ["1", "2", 2],
    );
    assert.match(await sim.command("get SPEED"), /could be A.speed or A.Speed/);
    sim.close();
  });

  it("loses only the signal that cannot be, unless every frame that we send would have it", () => {
    const dbc = saveDbc(`BO_ 1 A: 2 X\n${signal("a", 0)}${signal("b", 16)}`);
    const compile = (key) =>
      compileNetworkText(JSON.stringify({ bitrate: "1M", layer2: { dbc, [key]: [{ name: "A" }] } }), "n");
    const { signals, warnings } = compile("receive");
    assert.deepEqual(
      signals.map(({ id }) => id),
      ["A.a"],
    );
    assert.match(warnings.join(), /A.b is left out: b lies beyond the 2 bytes/);
    assert.throws(() => compile("transmit"), /b lies beyond the 2 bytes/);
  });
});
