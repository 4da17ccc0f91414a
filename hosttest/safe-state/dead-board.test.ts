// The objects and their meanings are those of CiA 401 and CiA 402.
import assert from "node:assert/strict";
import { reportText } from "../../targets/node/compiler/report.js";
import { allOperational } from "../machine.js";
import { startCompiled } from "../network.js";
import { edsWith, ioNetwork, outputOn } from "./rig.js";

const rpdo = { 1: { type: 1, map: ["6200:01", "6200:02", "6411:01", "6411:02"] } };
const signals = { "6200:01": { safe: 0x81 }, "6411:01": { safe: -5 } };
const OUTPUTS = ["6200:01", "6200:02", "6411:01", "6411:02"];

const verdicts = (network) =>
  network.sections.canopen.data.devices[0].whenBoardDies.map(({ safe, reason }) => `${safe}: ${reason}`);

describe("when the board dies", () => {
  let eds;
  before(() => {
    // All error modes are off by default, so whatever happens is the master's doing.
    eds = edsWith("io.eds", [
      ["6206", 5, 0, 2],
      ["6207", 5, 0, 2],
      ["6443", 5, 0, 2],
      ["6444", 4, 0, 2],
    ]);
  });

  async function heldAfterPowerCut(io) {
    const sim = await outputOn({ io: { rpdo, signals, ...io } });
    for (const object of OUTPUTS.slice(1)) await sim.command(`put io.${object} 7`);
    await sim.run("20ms");
    sim.powerCycle("1s");
    await sim.run("260ms");
    return OUTPUTS.map((object) => sim.device(6).get(object));
  }

  it("an I/O module with error values takes the safe values, and check says so", async () => {
    assert.deepEqual(await heldAfterPowerCut({ eds }), [0x81, 7, -5, 7]);
    assert.deepEqual(
      await heldAfterPowerCut({ eds, guarding: { time: "50ms", factor: 3 } }),
      [0x81, 7, -5, 7],
    );
    const text = reportText(ioNetwork({ io: { rpdo, signals, eds } }));
    assert.match(text, /io.6200:01 +yes +by 6206h and 6207h\n +io.6411:01 +yes +by 6443h and 6444h/);
  });

  it("one without them holds its outputs, and check says so", async () => {
    assert.deepEqual(await heldAfterPowerCut({}), [255, 7, 7, 7]);
    assert.match(reportText(ioNetwork()), /io.6200:01 +no +its EDS has no 6206h and 6207h/);
  });

  it("the sdo list has the last word", async () => {
    const io = { eds, sdo: [{ object: "6207:01", value: 3 }] };
    assert.deepEqual(await heldAfterPowerCut(io), [3, 7, -5, 7]);
    assert.deepEqual(verdicts(ioNetwork({ io: { rpdo, signals, ...io } })), [
      "false: 6206h and 6207h give another value",
      "true: by 6443h and 6444h",
    ]);
  });

  it("no error value helps a device that does not watch the master", () => {
    const network = ioNetwork({ io: { eds }, canopen: { heartbeat: "off" } });
    assert.deepEqual(verdicts(network), ["false: it does not watch the master"]);
  });
});

describe("a drive's controlword", () => {
  const axis = (changes = {}) =>
    ioNetwork({
      io: {
        eds: "drive.eds",
        rpdo: { 1: { type: 1, map: ["6040:00", "60FF:00"] } },
        sdo: [{ object: "6060:00", value: 3 }],
        signals: {},
        ...changes,
      },
    });

  async function turning() {
    const sim = await startCompiled(axis());
    await allOperational(sim);
    await sim.run("20ms");
    assert.equal(sim.device(6).get("6040:00"), 0, "it starts from 0, as ever");
    for (const line of ["6040:00 6", "6040:00 7", "6040:00 15", "60FF:00 1000"]) {
      await sim.command(`put io.${line}`);
      await sim.run("40ms");
    }
    assert.equal(sim.device(6).get("606C:00"), 1000);
    return sim;
  }

  it("is a quick stop in the safe state, without a word in the network file", async () => {
    const sim = await turning();
    sim.controller.enterSafeState("test");
    await sim.run("200ms");
    assert.deepEqual([sim.device(6).get("6040:00"), sim.device(6).get("606C:00")], [0x0002, 0]);
  });

  it("stops the axis when the board dies", async () => {
    const sim = await turning();
    assert.equal(sim.device(6).get("6007:00"), 3);
    sim.powerCycle("1s");
    await sim.run("450ms");
    assert.equal(sim.device(6).get("606C:00"), 0);
  });

  it("sets the reaction to a lost master that comes nearest to its safe value", () => {
    const verdictFor = (safe) => verdicts(axis({ signals: { "6040:00": { safe } } }))[0];
    assert.deepEqual([0, 2, 6, 7, 0x10f].map(verdictFor), [
      "true: 6007h says disable voltage",
      "true: 6007h says a quick stop",
      "true: 6007h says disable voltage",
      "true: 6007h says a quick stop",
      "false: no value of 6007h keeps a drive enabled",
    ]);
    assert.deepEqual(verdicts(axis({ sdo: [{ object: "6007:00", value: 0 }] })), [
      "false: 6007h says no action",
    ]);
  });
});
