import assert from "node:assert/strict";
import { allOperational, runningMachine, startMachine } from "../../machine.js";
import { pattern, programmableEds } from "../../programmable.js";

const withQuirks = (quirks) => ({ deviceOptions: { io: { quirks } } });
const SAVE = { object: "1010:01", value: 0x65766173 };

describe("CANopen master: devices from the field", () => {
  for (const quirks of [
    { padsValues: true },
    { omitsSize: true },
    { shortSdoFrames: true },
    { omitsSize: true, shortSdoFrames: true },
    { segmentsSmallValues: true },
    { segmentsSmallValues: true, omitsSize: true },
    { strayBits: true },
    { noBlockTransfer: true },
    { replyDelayUs: 3000 },
    { doubledReplies: true },
    { staleReplies: true },
    { noBootUp: true },
    { needsNoRemoteBit: true },
  ]) {
    it(`boots, reads and writes one with ${JSON.stringify(quirks)}`, async () => {
      const io = { eds: programmableEds(), identity: { profile: 401 } };
      const sim = await runningMachine({ io }, withQuirks(quirks));
      const node = sim.controller.node("io");
      assert.equal(await sim.wait(node.read(0x1017, 0, "u16")), 100);
      assert.equal(await sim.wait(node.read(0x1a00, 0, "u8")), 2);
      assert.equal(await sim.wait(node.read(0x1a00, 2, "u32")), 0x60000208);
      for (const block of [false, true]) {
        const data = pattern(block ? 900 : 30);
        await sim.wait(node.write(0x1f50, 1, "bytes", data, { block }));
        assert.deepEqual(await sim.wait(node.read(0x1f50, 1, "bytes", { block })), data);
      }
      await sim.run("300ms");
      assert.deepEqual(
        sim.log.filter((line) => !/operational$/.test(line)),
        [],
      );
    });
  }

  it("does not take a doubled confirmation for that of the next write to the same object", async () => {
    const sdo = [1, 2].map((value) => ({ object: "6200:01", value }));
    const sim = await runningMachine({ io: { sdo } }, withQuirks({ doubledReplies: true }));
    assert.equal(sim.device("io").get("6200:01"), 2);
  });

  for (const quirks of [{}, { omitsSize: true }, { shortSdoFrames: true }]) {
    it(`takes a write to the master with ${JSON.stringify(quirks)}, and answers with eight bytes`, async () => {
      const sim = await runningMachine({}, withQuirks(quirks));
      sim.bench.device("io").writeTo(127, 0x1017, 0, [50, 0]);
      await sim.run("5ms");
      assert.deepEqual(sim.take(0x5ff), ["5FF#6017100000000000"]);
      assert.equal(await sim.command("127 r 0x1017 0 u16"), "50");
    });
  }

  const slow = withQuirks({ slowWrites: { index: 0x1010, delayUs: 80_000 } });
  const canopen = { sdoTimeout: "50ms" };
  const saves = (sim) => sim.take(0x606).filter((text) => text.startsWith("606#231010")).length;

  for (const [where, io] of [
    ["device", { sdoTimeout: "100ms", sdo: [SAVE] }],
    ["write", { sdo: [{ ...SAVE, timeout: "100ms" }] }],
  ]) {
    it(`waits for a write to flash as long as the ${where} says`, async () => {
      const sim = await startMachine({ canopen, io: { eds: programmableEds(), ...io } }, slow);
      await allOperational(sim, "300ms");
      assert.equal(saves(sim), 1);
    });
  }

  it("does not repeat a write that was confirmed too late, and ignores that reply", async () => {
    const sim = await runningMachine({ canopen, io: { eds: programmableEds() } }, slow);
    assert.match(await sim.command("6 w 0x1010 1 u32 0x65766173"), /^ERROR:0x05040000/);
    sim.bench.device("io").quirks.replyDelayUs = 40_000;
    assert.equal(await sim.command("6 r 0x1017 0 u16"), "100");
    assert.equal(saves(sim), 1);
  });

  it("gives a boot up after three such writes", async () => {
    const sim = await startMachine(
      { canopen: { ...canopen, sync: "100ms" }, io: { eds: programmableEds(), sdo: [SAVE] } },
      slow,
    );
    await sim.run("5s");
    assert.match(await sim.command("state 6"), /^failed #writing 1010:01: .*0x05040000/);
    assert.equal(saves(sim), 3);
  });

  it("boots a device again whose reply is lost", async () => {
    const sim = await startMachine({ canopen }, withQuirks({ lostReplies: 1 }));
    await allOperational(sim);
    assert.ok(sim.log.some((line) => /io.*no answer/.test(line)));
  });

  it("waits for a device that answers no SDO after its boot-up message, and does not reset it", async () => {
    for (const seconds of [0.7, 2, 9]) {
      const deviceOptions = { io: { quirks: { deafAfterBootUpUs: seconds * 1e6 } } };
      const sim = await startMachine({ canopen: { sync: "200ms" } }, { deviceOptions });
      await allOperational(sim, `${seconds + 1}s`);
      assert.deepEqual(
        sim.take(0).filter((frame) => frame.startsWith("000#8")),
        ["000#8200"],
      );
      assert.doesNotMatch(sim.log.join(), /cable|missing/);
    }
  });

  it("names the remedy for one that stays deaf for longer", async () => {
    const quirks = withQuirks({ deafAfterBootUpUs: 11e6 });
    const canopen = { sync: "200ms" };
    const sim = await startMachine({ canopen }, quirks);
    await sim.runUntil(() => sim.log.some((line) => /io.*missing.*raise bootUpTimeout/.test(line)), "11s");
    await allOperational(await startMachine({ canopen, io: { bootUpTimeout: "12s" } }, quirks), "12s");
  });

  it("does not forbid remote frames on a TPDO that it polls", async () => {
    const io = { tpdo: { 1: { type: 255, poll: "50ms", map: ["6000:01"] } } };
    const sim = await startMachine({ io }, withQuirks({ needsNoRemoteBit: true }));
    await sim.run("500ms");
    assert.match(await sim.command("state 6"), /^failed #writing 1800:01/);
  });

  it("aborts a transfer whose toggle bit is stuck", async () => {
    const sim = await runningMachine({ canopen }, withQuirks({ stuckToggle: true }));
    assert.match(await sim.command("6 r 0x1008 0 vs"), /^ERROR:0x05030000/);
  });

  for (const [quirks, io, reason] of [
    [{ productCode: 7 }, { identity: { productCode: 8 } }, "1018:02 is 0x00000007, expected 0x00000008"],
    [{ lacks: [{ index: 0x1017 }] }, {}, "writing 1017:00: object does not exist (0x06020000)"],
    [{ readOnlyMapping: true }, {}, "writing 1A00:00: object is read-only (0x06010002)"],
  ]) {
    it(`does not start one with ${JSON.stringify(quirks)}, and says why`, async () => {
      const sim = await startMachine({ io }, withQuirks(quirks));
      await sim.run("200ms");
      assert.equal(await sim.command("state 6"), `failed #${reason}`);
      assert.equal(sim.device("io").state, "pre-operational");
    });
  }

  it("goes on where an optional write meets an object that is lacking", async () => {
    const sdo = [{ object: "1029:01", value: 1, optional: true }];
    const sim = await runningMachine({ io: { sdo } }, withQuirks({ lacks: [{ index: 0x1029, sub: 1 }] }));
    assert.ok(sim.log.some((line) => /io.*1029:01.*0x06090011/.test(line)));
  });

  it("adopts a mapping that is read-only and has bit 7 in its lengths, and refuses another", async () => {
    const quirks = withQuirks({ readOnlyMapping: true, mappingLengthBit7: true, padsValues: true });
    const sim = await startMachine({ io: { adopt: true, tpdo: undefined, rpdo: undefined } }, quirks);
    await allOperational(sim);
    assert.deepEqual(
      sim.take(0x606).filter((text) => /^606#2...1[4-9AB]/.test(text)),
      [],
    );
    sim.device("io").set("6000:01", 9);
    await sim.run("5ms");
    assert.equal(await sim.command("get io.6000:01"), "9");

    const other = await startMachine({ io: { adopt: true, tpdo: { 1: { map: ["6000:02"] } } } }, quirks);
    await other.run("200ms");
    assert.match(await other.command("state 6"), /^failed #1A00:0. is 0x\w+, expected 0x/);
  });

  for (const [tpdoExtraBytes, value] of [
    [-1, "0 #stale"],
    [3, "9"],
  ]) {
    it(`reads ${value} from a PDO that is ${tpdoExtraBytes} bytes off`, async () => {
      const sim = await runningMachine({}, withQuirks({ tpdoExtraBytes }));
      sim.device("io").set("6000:01", 9);
      await sim.run("5ms");
      assert.equal(await sim.command("get io.6000:01"), value);
      assert.equal(sim.controller.status().lost.tooShort > 0, tpdoExtraBytes < 0);
    });
  }
});
