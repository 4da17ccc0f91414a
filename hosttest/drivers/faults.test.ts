import assert from "node:assert/strict";
import { BusState, Status } from "../../src/block/layout.js";
import { count, nameOf, Rig, SWITCH_SETTINGS, SYNC } from "./rig.js";

const numbers = (frames) => frames.map((frame) => frame.data0);

/** The bus states that the engine is told of. */
function watchStates(rig) {
  const states = [BusState.Active];
  rig.onStep = () => {
    if (states.at(-1) !== rig.words[Status.BusState]) states.push(rig.words[Status.BusState]);
  };
  return states;
}

describe("errors on the bus", () => {
  for (const switches of SWITCH_SETTINGS) {
    it(`lead through warning and passive to bus-off, and back, ${nameOf(switches)}`, () => {
      const rig = new Rig({ switches });
      const states = watchStates(rig);
      rig.bus.corrupt(32);
      rig.step((core) => count(3).forEach((n) => core.transmit.send(0x200, 8, n, 0)));
      rig.runUs(30_000);
      assert.deepEqual(states, [
        BusState.Active,
        BusState.Warning,
        BusState.Passive,
        BusState.Off,
        BusState.Active,
      ]);
      assert.deepEqual([rig.words[Status.BusOffs], numbers(rig.wire)], [1, [0, 1, 2]]);
    });
  }

  it("send nothing after a bus-off until the engine has answered", () => {
    const rig = new Rig();
    rig.resumes = false;
    rig.bus.corrupt(32);
    rig.step((core) => core.transmit.send(0x200, 8, 0, 0));
    rig.runUs(50_000);
    assert.deepEqual([rig.wire, rig.words[Status.BusState]], [[], BusState.Active]);
  });

  it("show in the receive counter", () => {
    const rig = new Rig();
    rig.bus.corrupt(130);
    rig.other.send(1, 0, 0, 0);
    const states = watchStates(rig);
    rig.runUs(50_000);
    assert.deepEqual(states, [BusState.Active, BusState.Warning, BusState.Passive, BusState.Warning]);
    assert.deepEqual([rig.words[Status.ReceiveErrors], rig.words[Status.TransmitErrors]], [127, 0]);
  });

  for (const rtsWired of [false, true]) {
    it(`leave a cut cable error-passive, count its SYNCs and keep its frames (rtsWired ${rtsWired})`, () => {
      const rig = new Rig({ rtsWired });
      rig.chip.connected = false;
      rig.step((core) => count(5).forEach((n) => core.transmit.send(0x200, 1, n, 0)));
      rig.startSync(1000);
      rig.runUs(50_500);
      assert.deepEqual(
        [rig.words[Status.BusState], rig.words[Status.TransmitErrors]],
        [BusState.Passive, 128],
      );
      rig.chip.connected = true;
      rig.runUs(200_000);
      assert.deepEqual(numbers(rig.onWire(0x200)), count(5));
      assert.equal(rig.onWire(SYNC).length + rig.core.losses().sync, 249);
      assert.equal(rig.words[Status.BusState], BusState.Active);
    });
  }

  it("follow from a crystal other than the configured one", () => {
    const rig = new Rig({ bitrate: 500_000, board: { crystalHz: 8_000_000 } });
    rig.step((core) => core.transmit.send(0x200, 8, 0, 0));
    rig.runUs(50_000);
    assert.ok(rig.wire.length === 0 && rig.words[Status.BusOffs] > 0);
  });
});

describe("a faulty chip or wire", () => {
  const FAULTS = [
    [{ spiFault: "high" }, /no MCP2515 answers \(SO stays high\)/],
    [{ spiFault: "low" }, /no MCP2515 answers \(SO stays low\)/],
    [{ spiFault: "garbage" }, /check the .*SCK/],
    [{ interruptFault: "unwired" }, /INT pin stays high/],
    [{ interruptFault: "stuckLow" }, /INT pin stays low/],
  ];
  for (const [fault, message] of FAULTS) {
    it(`is named at set-up: ${JSON.stringify(fault)}`, () => {
      assert.match(new Rig({ prepare: (chip) => Object.assign(chip, fault) }).problem, message);
    });
  }

  const breaks = [
    ...FAULTS.map(([fault]) => [JSON.stringify(fault), (chip) => Object.assign(chip, fault)]),
    ["a reset", (chip) => chip.reset()],
  ];
  for (const [name, breakIt] of breaks) {
    it(`stops a running pump within 30 ms, which goes on once it is mended: ${name}`, () => {
      const rig = new Rig();
      rig.startSync(1000);
      rig.saturate();
      rig.runUs(10_000);
      breakIt(rig.chip);
      rig.runUs(30_000);
      assert.equal(rig.words[Status.ChipFaults], 1);
      Object.assign(rig.chip, { spiFault: "none", interruptFault: "none" });
      rig.restart();
      rig.wire.length = 0;
      rig.runUs(10_000);
      assert.ok(rig.onWire(SYNC).length >= 9 && rig.onWire(0x200).length > 30);
    });
  }

  it("leaves no request behind in the chip when it stops the pump", () => {
    const rig = new Rig();
    rig.chip.connected = false;
    rig.step((core) => core.transmit.send(0x200, 0, 0, 0));
    rig.runUs(1000);
    rig.chip.interruptFault = "stuckLow";
    rig.runUs(10_000);
    rig.chip.connected = true;
    rig.runUs(10_000);
    assert.deepEqual([rig.words[Status.ChipFaults], rig.wire.length], [1, 0]);
  });

  it("does not double a frame whose end INT has failed to report", () => {
    const rig = new Rig();
    rig.runUs(1000);
    rig.chip.interruptFault = "unwired";
    rig.step((core) => core.transmit.send(0x200, 0, 0, 0));
    rig.runUs(1000);
    rig.step((core) => core.transmitHigh.send(0x100, 0, 0, 0));
    rig.runUs(1000);
    rig.chip.interruptFault = "none";
    rig.runUs(5000);
    assert.deepEqual([rig.onWire(0x200).length, rig.onWire(0x100).length], [1, 1]);
  });

  it("shows as lost SYNCs where the TXnRTS wire is configured but missing", () => {
    const rig = new Rig({ rtsWired: true, board: { rtsWired: false } });
    rig.startSync(1000);
    rig.step((core) => core.transmit.send(0x200, 0, 0, 0));
    rig.runUs(100_500);
    assert.equal(rig.onWire(SYNC).length, 0);
    assert.ok(rig.core.losses().sync >= 98);
  });
});
