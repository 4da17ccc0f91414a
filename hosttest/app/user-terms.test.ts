import assert from "node:assert/strict";
import { Drive } from "../../src/index.js";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import { signalNames } from "../../targets/node/signal-types.js";
import { EXAMPLE_NETWORK } from "../network.js";
import { PlcClient } from "../plc/client.js";
import { ask, starter } from "./rig.js";

const network = (signals, rest = "") => `
bitrate: 500k
canopen:
  sync: 10ms
  devices:
    - name: axis
      nodeId: 5
      eds: drive.eds
      tpdo: {1: {type: 1, map: ["6041:00", "6064:00"]}}
      rpdo: {1: {type: 1, map: ["6040:00", "607A:00"]}}
      signals: {${signals}}
${rest}`;

const TERMS = `
        "6064:00": {name: position, scale: 0.01, offset: -5, unit: mm},
        "607A:00": {name: target, scale: 0.01, unit: mm, initial: 1.5},
        "6041:00": {bits: {enabled: 2, switchOnDisabled: 6}},
        "6040:00": {bits: {halt: 8}}`;

describe("CANopen signals in the user's terms", () => {
  const start = starter();
  const running = async (text) => {
    const sim = await start(text);
    await sim.runUntil(() => sim.device("axis").state === "operational");
    await sim.run("50ms");
    return sim;
  };

  it("are scaled both ways, and have named bits", async () => {
    const sim = await running(network(TERMS));
    const axis = sim.device("axis");
    assert.equal(axis.get("607A:00"), 150);
    axis.set("6064:00", 1250);
    await ask(sim, "put target -2.346", "put axis.6040:00 128", "put halt 1", "sim run 30ms");
    assert.deepEqual([axis.get("607A:00"), axis.get("6040:00")], [-235, 0x180]);
    const names = ["position", "axis.6064:00.raw", "axis.switchOnDisabled", "enabled", "axis.6041:00.6"];
    assert.deepEqual(await ask(sim, ...names.map((name) => `get ${name}`)), ["7.5", "1250", "1", "0", "1"]);
    assert.match(await sim.command("get axis.6041:00.16"), /no signal is named/);
    assert.match(await sim.command("put target 3e7"), /takes a number from -21474836.48 to 21474836.47/);
    assert.match(
      await sim.command("signals"),
      /axis.6041:00.2 in u1 0 enabled;.* axis.6064:00 in r64 7.5 position \[mm\]/,
    );
    const { inputs } = await signalNames(sim.bench.network);
    for (const name of names) assert.ok(inputs.includes(name), name);
  });

  it("leave a Drive its own units", async () => {
    const sim = await running(network(TERMS));
    const drive = new Drive(sim.controller, "axis");
    await sim.wait(drive.enable().then(() => drive.moveTo(700, { velocity: 10000 })));
    assert.deepEqual(
      [drive.position, await sim.command("get position"), await sim.command("get enabled")],
      [700, "2", "1"],
    );
  });

  it("are real numbers to a PLC", async () => {
    const sim = await start(network(TERMS, "plc: {link: modbus-rtu, address: 3, baud: 115200}"));
    const plc = new PlcClient(sim.bench);
    plc.set({ "master.control": 2 });
    await plc.until("master.state", 2);
    sim.device("axis").set("6064:00", 1250);
    // 2.5 and 7.5 in IEEE 754.
    plc.set({ "axis.607A:00": "4004000000000000" });
    await plc.cycleFor(100);
    assert.deepEqual([sim.device("axis").get("607A:00"), plc.hex("axis.6064:00")], [250, "401e000000000000"]);
    assert.match(await sim.command("put halt 1"), /belongs to the PLC/);
  });

  it("are checked", () => {
    const flaws = {
      '"6064:00": {scale: 0}': /the scale cannot be 0/,
      '"6041:00": {bits: {a: 16}}': /has the bits 0 to 15/,
      '"6041:00": {bits: {a: 1, b: 1}}': /bit 1 has a name already/,
      '"6041:00": {bits: {a: 1}}, "6040:00": {bits: {A: 1}}': /the name "A" is already used/,
      '"6040:00": {scale: 0.1, safe: 7000}': /70000 does not fit u16/,
    };
    for (const [signals, pattern] of Object.entries(flaws))
      assert.throws(() => compileNetworkText(network(signals), EXAMPLE_NETWORK), pattern);
  });
});
