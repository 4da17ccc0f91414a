import assert from "node:assert/strict";
import { join } from "node:path";
import { Status } from "../../src/block/layout.js";
import { Journal } from "../../src/storage/journal.js";
import { BYTES } from "../../targets/node/host/bytes.js";
import { compile, load } from "../board/rig.js";
import { tempFolder } from "../temp-folder.js";
import { appFile, ask, ENGINES, starter } from "./rig.js";

const network = (variables, rest = "") => `bitrate: 500k\nvariables: {${variables}}\n${rest}`;
const PARTS = "parts: {type: u32, retain: true}";

const AXIS = `
deadMan: 20ms
canopen:
  sync: 10ms
  devices:
    - name: axis
      nodeId: 5
      eds: drive.eds
      tpdo: {1: {type: 1, map: ["6041:00", "6064:00"]}}
      rpdo: {1: {type: 1, map: ["6040:00", "607A:00"]}}
`;
/** Each change of both its ends fills most of a sector. */
const BULKY = "table: {type: i32, length: 600, retain: true}";

/** The words that a power cut at this moment would leave. */
const inFlash = (sim) =>
  new Journal(sim.bench.board.peripherals.variableFlash, BYTES, assert.fail).found?.words;

describe("retained variables", () => {
  const start = starter();

  for (const engine of ENGINES) {
    it(`outlast a power cycle and the end of a run, on ${engine}`, async () => {
      const text = network(`${PARTS}, ratio: {type: r64, retain: true}, speed: {type: u8, initial: 7}`);
      const app = appFile(`const parts = c.variable("parts");
        c.command("count", () => (parts.write(parts.read() + 1), c.saveVariables()));`);
      const options = { engine, app, flash: join(tempFolder(), "board.bin") };
      const first = await start(text, options);
      await ask(first, "put speed 9", "put ratio 0.1", "count", "count", "sim power-cycle", "count");
      first.close();
      const second = await start(text, options);
      assert.deepEqual(await ask(second, "get parts", "get ratio", "get speed"), ["3", "0.1", "7"]);
    });
  }

  it("cannot be read from the controller of before a power cut", async () => {
    const sim = await start(network(PARTS));
    await ask(sim, "put parts 1", "variables save");
    sim.controller.variable("parts").write(2);
    await sim.command("sim power-cycle");
    assert.throws(() => sim.controller, /has not started again since its power was cut/);
    await sim.run("100ms");
    assert.equal(sim.controller.variable("parts").read(), 1);
  });

  it("name a text as one when they refuse it", async () => {
    const { controller } = await start(network(PARTS));
    assert.throws(() => controller.variable("parts").write("3"), /to 4294967295, not the text '3'$/);
  });

  it("are in flash within a second, with all that one handler wrote", async () => {
    const written = [];
    const app = (controller) => {
      const [a, table] = [controller.variable("a"), controller.variable("table")];
      controller.onCycle(() => {
        const count = written.push(controller.uptimeUs);
        a.write(count);
        for (let i = 0; i < table.length; i += 5) table.write(count, i);
      });
    };
    const text = network("a: {type: u32, retain: true}, table: {type: u32, length: 96, retain: true}");
    const sim = await start(text, { app });
    let checks = 0;
    sim.bench.board.peripherals.variableFlash.onChange = () => {
      const words = inFlash(sim) ?? [0];
      assert.deepEqual([words[1] ?? 0, words[96] ?? 0], [words[0], words[0]]);
      assert.ok(sim.timeUs - (written[words[0]] ?? sim.timeUs) < 1e6);
      checks++;
    };
    await sim.run("3s");
    assert.ok(checks > 20 && inFlash(sim)[0] > 200);
  });

  it("are saved before a reboot, and follow their names through a load", async () => {
    const sim = await start(
      network(
        `${PARTS}, small: {type: u16, retain: true}, gone: {type: i8, retain: true}, list: {type: u8, length: 3, retain: true}`,
      ),
    );
    await ask(sim, "put parts 12", "put small 300", "put gone -3", "variables set list 1 2 3");
    const reload = async (variables, ...names) => {
      const known = sim.log.length;
      assert.equal(await load(sim, compile(network(variables))), "OK");
      await sim.run("200ms");
      const told = sim.log.slice(known).filter((line) => /saved/.test(line));
      return [await ask(sim, ...names.map((name) => `get ${name}`)), told];
    };
    const changed =
      "list: {type: u8, length: 2, retain: true}, small: {type: u8, initial: 9, retain: true}, Parts: {type: r32, retain: true}";
    assert.deepEqual(await reload(changed, "parts", "small", "list[1]"), [
      ["12", "9", "2"],
      [
        "list was saved with 3 elements, and keeps the first 2",
        "small was saved as 300, which does not fit its new type or limits; small starts from its initial value",
        "Parts was saved as u32, and is converted to r32",
      ],
    ]);
    await ask(sim, "put parts 13", "put list[0] 8");
    const back = `${PARTS}, small: {type: u16, retain: true}, gone: {type: i8, retain: true}, list: {type: u8, length: 3, retain: true}`;
    const [values] = await reload(back, "parts", "small", "gone", "list[0]", "list[2]");
    assert.deepEqual(values, ["13", "300", "-3", "8", "0"]);
  });

  it("wait with an erase while an axis moves, say when the journal is full, and never trip the dead-man", async () => {
    let moving = true;
    const app = (controller) => {
      const target = controller.output("axis.607A:00");
      controller.onCycle(() => void (moving && target.write(target.read() + 1)));
    };
    const sim = await start(network(BULKY, AXIS), { app });
    const flash = sim.bench.board.peripherals.variableFlash;
    let erases = 0;
    flash.onChange = (_, length) => void (erases += Number(length === 4096));
    const table = sim.controller.variable("table");
    let count = 0;
    const save = (options?) => {
      count++;
      for (let i = 0; i < 600; i += 30) table.write(count, i);
      return sim.wait(sim.controller.saveVariables(options));
    };
    while (count < 96) await save();
    await assert.rejects(save(), /their journal is full, and an erase waits while axes move/);
    assert.deepEqual([erases, inFlash(sim)[0], table.read(0)], [0, 96, 97]);
    assert.match(
      await sim.command("variables"),
      /0 sectors blank, 0 worn; retained variables are not being saved/,
    );

    await save({ mayErase: true });
    assert.deepEqual([erases, inFlash(sim)[0]], [1, 98]);
    await assert.rejects(save());
    moving = false;
    await sim.run("2s");
    assert.deepEqual([erases > 1, inFlash(sim)[0]], [true, 99]);
    const trips = () => sim.bench.board.words[Status.DeadManTrips];
    assert.equal(trips(), 0);
    assert.doesNotMatch(sim.log.join("\n"), /safe state|lost/);
    sim.stall("25ms");
    await sim.run("30ms");
    assert.equal(trips(), 1, "the dead-man is as strict as before");
  });

  it("are erased only in a lasting safe state where a PLC's deadline would not bear it", async () => {
    const sim = await start(network(BULKY, "plc: {link: profibus-dp, address: 3, omit: [table]}"));
    assert.match(sim.bench.network.warnings.join(), /with PROFIBUS the flash is erased only at power-on/);
    const blank = async () => /(\d+) sectors blank/.exec(await sim.command("variables"))[1];
    for (let count = 1; count <= 3; count++) {
      for (let i = 0; i < 600; i += 30) sim.controller.variable("table").write(count, i);
      await sim.wait(sim.controller.saveVariables());
    }
    await sim.run("3s");
    assert.equal(await blank(), "93");
    sim.controller.enterSafeState("test");
    await sim.run("3s");
    assert.equal(await blank(), "94");
  });
});
