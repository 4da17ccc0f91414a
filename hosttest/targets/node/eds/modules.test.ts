import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { compileNetworkText } from "../../../../targets/node/compiler/compile.js";
import { readDescription } from "../../../../targets/node/eds/read.js";
import { readLibrary } from "../../../../targets/node/scan/library.js";
import { allOperational } from "../../../machine.js";
import { tempFolder } from "../../../temp-folder.js";
import { runScan, startBus } from "../scan/rig.js";
import { COUPLER } from "./sample.js";

describe("a modular device", () => {
  let folder;
  before(() => (folder = tempFolder()));
  const save = (text, name = "coupler.eds") => (writeFileSync(join(folder, name), text), join(folder, name));
  const read = (modules, text = COUPLER) => readDescription(save(text), 5, modules);
  const values = ({ objects }, wanted) =>
    objects.filter(({ index }) => index === wanted).map((o) => o.defaultValue);
  const network = (device) => ({
    bitrate: "125k",
    canopen: { devices: [{ name: "io", nodeId: 5, eds: "coupler.eds", ...device }] },
  });

  it("has an element for each byte that its modules begin", () => {
    for (let count = 1; count <= 13; count++) {
      const bytes = Math.ceil(count / 4);
      const coupler = read(Array(count).fill(1));
      assert.deepEqual(values(coupler, 0x6000), [bytes, ...Array(bytes).fill(0)]);
      assert.equal(coupler.find(0x1a00, 0).defaultValue, Math.min(bytes, 3));
    }
  });

  it("lists its modules in 1027h, has their fixed objects once, and switches empty PDOs off", () => {
    const coupler = read([3, "analogue INPUT", "X-2"]);
    assert.deepEqual(coupler.warnings, []);
    assert.deepEqual(
      [0x1027, 0x6423, 0x6401, 0x6200, 0x6000].map((index) => values(coupler, index)),
      [[3, 3, 3, 2], [0], [2, 0, 0], [2, 0, 0], []],
    );
    assert.deepEqual(
      [0x1800, 0x1801].map((index) => coupler.find(index, 1).defaultValue),
      [0x80000185, 0x285],
    );
  });

  it("goes on at the next index after ObjExtend, and after the coupler's own elements", () => {
    const extended = read([2, 2], COUPLER.replace("Count=2", "Count=2\nObjExtend=3"));
    assert.deepEqual([values(extended, 0x6200)[0], values(extended, 0x6201)[0]], [3, 1]);
    const own = "[6200]\nParameterName=Own\nDataType=5\nAccessType=rw\nDefaultValue=9\nCompactSubObj=1\n";
    assert.deepEqual(values(read([2], COUPLER + own), 0x6200), [3, 9, 0, 0]);
  });

  it("takes a DCF's own list, and keeps the DCF's values", () => {
    const dcf = `${COUPLER}[ConnectedModules]\nNrOfEntries=2\n2=2\n1=3
      [6423]\nParameterName=Interrupts\nDataType=1\nAccessType=rw\nParameterValue=1\n`;
    const coupler = read(undefined, dcf);
    assert.deepEqual(
      [coupler.modules, values(coupler, 0x6200)[0], coupler.find(0x6423, 0).parameterValue],
      [[3, 2], 2, 1],
    );
    assert.throws(() => read([2, 3], dcf), /made for the modules 3, 2/);
  });

  it("is refused with modules that cannot be", () => {
    save(COUPLER);
    const refuses = (device, message) =>
      assert.throws(
        () => compileNetworkText(JSON.stringify(network(device)), join(folder, "n.json")),
        message,
      );
    refuses({ modules: [4] }, /no module "4"/);
    refuses({ modules: ["Two input"] }, /did you mean "Two inputs"/);
    refuses({ modules: Array(128).fill(2) }, /over 254 elements in 6200/);
    refuses({ modules: [1], eds: undefined }, /add eds/);
    refuses({ tpdo: { 1: { map: ["6000:01"] } } }, /list the device's modules/);
  });

  it("runs in the simulator, where a scan finds its modules", async () => {
    save(COUPLER);
    const path = join(folder, "n.json");
    const sim = await startBus(network({ eds: "Coupler.EDS", modules: [1, 2, 3] }), { path });
    await allOperational(sim);
    await sim.command("put io.6200:02 7");
    await sim.run("50ms");
    assert.equal(sim.device(5).get("6200:02"), 7);
    const { text } = await runScan(sim, { path, library: readLibrary(folder, assert.fail) });
    const [{ modules, tpdo }] = parse(text).canopen.devices;
    assert.deepEqual([modules, tpdo[2].map], [[1, 2, 3], ["6401:01"]]);
    sim.close();
  });
});
