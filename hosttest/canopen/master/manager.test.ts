import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { allOperational, runningMachine, startMachine } from "../../machine.js";
import { startNetwork } from "../../network.js";
import { programmableEds } from "../../programmable.js";

const writes = (sim) => sim.take(0x606).filter((text) => text.startsWith("606#2"));
const answers = async (sim, pairs) => {
  for (const [line, reply] of pairs) assert.equal((await sim.command(line)).split(" #")[0], reply, line);
};

describe("CANopen manager: the boot", () => {
  for (const [identity, state] of [
    [{ profile: 401, revision: 0x20003, serialNumber: 77 }, "operational"],
    [{ revision: 0x20002 }, "operational"],
    [{ revision: 0x20004 }, "failed #1018:03 is 0x00020003, expected 0x00020004"],
    [{ revision: 0x10003 }, "failed #1018:03 is 0x00020003, expected 0x00010003"],
    [{ serialNumber: 78 }, "failed #1018:04 is 0x0000004D, expected 0x0000004E"],
    [{ profile: 402 }, "failed #1000:00 is 0x00000191, expected 0x00000192"],
  ]) {
    it(`takes ${JSON.stringify(identity)} as ${state}`, async () => {
      const sim = await startMachine({ io: { identity } });
      await sim.runUntil(() => sim.frames.some(({ id }) => id === 0x606));
      sim.device("io").set("1018:03", 0x20003);
      sim.device("io").set("1018:04", 77);
      await sim.run("100ms");
      assert.equal(await sim.command("state 6"), state);
    });
  }

  const stored = { io: { eds: programmableEds(), storeConfiguration: true } };

  it("does not write a stored configuration again, until 1F25h asks for it", async () => {
    const sim = await startMachine(stored);
    await allOperational(sim);
    const first = writes(sim);
    assert.equal(first.at(-1), "606#2310100173617665");
    await answers(sim, [
      ["127 r 0x1F26 6 u32", `${sim.device("io").get("1020:01")}`],
      ["127 r 0x1F27 6 u32", `${sim.device("io").get("1020:02")}`],
    ]);
    sim.device("io").unplug();
    sim.device("io").plug();
    await sim.run("400ms");
    assert.deepEqual(
      [sim.states()[1], sim.device("io").state, writes(sim)],
      ["operational", "operational", []],
    );
    await answers(sim, [
      ["put io.6200:02 5", "OK"],
      ["sim run 5ms", "OK"],
      ["sim get 6 6200:02", "5"],
    ]);
    await answers(sim, [
      ["127 w 0x1F25 6 u32 1", "ERROR:0x08000020"],
      ["127 w 0x1F25 6 u32 0x666E6F63", "OK"],
    ]);
    await allOperational(sim);
    assert.deepEqual(writes(sim), first);
  });

  it("writes it again to a device that has forgotten it", async () => {
    const sim = await startMachine(stored, { deviceOptions: { io: { quirks: { forgetsSettings: true } } } });
    await allOperational(sim);
    const first = writes(sim);
    await sim.command("6 reset node");
    await allOperational(sim);
    assert.deepEqual(writes(sim), first);
  });

  it("restores the defaults once, and resets the node before it configures it", async () => {
    const sim = await runningMachine({ io: { eds: programmableEds(), restore: true } });
    await answers(sim, [
      ["6 w 0x1029 1 u8 2", "OK"],
      ["6 w 0x1010 1 u32 0x65766173", "OK"],
    ]);
    sim.take();
    await sim.command("6 reset comm");
    await allOperational(sim);
    const frames = sim.take(0, 0x606).filter((text) => /^000|^606#2311/.test(text));
    assert.deepEqual(frames, ["000#8206", "606#231110016C6F6164", "000#8106", "000#0106"]);
    assert.equal(sim.device("io").get("1029:01"), 0);
  });

  it("writes a concise DCF, shows it in 1F22h, and refuses one that is cut short", async () => {
    const conciseDcf = `${programmableEds()}.bin`;
    const entries = "291001 01000000 02 501F01 05000000 0102030405".replaceAll(" ", "");
    writeFileSync(conciseDcf, Buffer.from(`02000000${entries}`, "hex"));
    const io = { eds: programmableEds(), conciseDcf };
    const sim = await runningMachine({ io });
    assert.deepEqual(sim.device("io").get("1F50:01"), Uint8Array.of(1, 2, 3, 4, 5));
    assert.ok((await sim.command("127 r 0x1F22 6")).replaceAll(" ", "").includes(entries));
    writeFileSync(conciseDcf, Buffer.from(`03000000${entries}`, "hex"));
    await assert.rejects(startMachine({ io }), /entry 3 is cut short/);
  });

  it("waits for a boot-up message as long as bootUpTimeout says", async () => {
    const deviceOptions = { io: { quirks: { noBootUp: true } } };
    const sim = await startMachine({ io: { bootUpTimeout: "600ms" } }, { deviceOptions });
    await sim.run("550ms");
    assert.deepEqual(sim.take(0x606), []);
    await allOperational(sim, "200ms");
  });

  it("waits for a command once the boot time is over", async () => {
    const sim = await startMachine({ axis: { mandatory: true }, canopen: { bootTime: "200ms" } });
    sim.device("axis").unplug();
    await sim.run("300ms");
    assert.ok(sim.log.some((line) => /boot time is over without .*axis/.test(line)));
    sim.device("axis").plug();
    await sim.run("200ms");
    assert.deepEqual(sim.states(), ["pre-operational", "pre-operational"]);
    await sim.command("network operational");
    await allOperational(sim, "20ms");
  });

  for (const [name, changes, commands] of [
    ["never resets a device that must not be", { io: { reset: false } }, ["8205", "8006", "0105", "0106"]],
    ["starts all with one command", { canopen: { start: "together" } }, ["8200", "0100"]],
  ]) {
    it(name, async () => {
      const sim = await startMachine(changes);
      await allOperational(sim);
      assert.deepEqual(sim.take(0).sort(), commands.map((data) => `000#${data}`).sort());
    });
  }

  it("keeps the NMT inhibit time", async () => {
    // Without a controlword it has no safe value, which would take further commands.
    const axis = { rpdo: { 1: { type: 1, map: ["607A:00"] } } };
    const sim = await runningMachine({ axis, canopen: { nmtInhibit: "20ms" } });
    for (const line of ["5 stop", "6 stop", "5 start", "6 reset node"]) await sim.command(line);
    await allOperational(sim);
    const frames = sim.frames.filter(({ id }) => id === 0);
    assert.deepEqual(
      frames.map(({ text }) => text.slice(4)),
      ["0205", "0206", "0105", "8106", "0106"],
    );
    for (let i = 1; i < frames.length; i++) assert.ok(frames[i].startNs - frames[i - 1].endNs >= 20e6);
  });
});

describe("CANopen manager: a loss", () => {
  for (const [onMandatoryLoss, commands, state, word] of [
    ["safe-state", ["8000", "8200"], "pre-operational", "0x00000011"],
    ["reset-all", ["8000", "8100"], "pre-operational", "0x00000011"],
    ["stop-all", ["0200", "8200"], "stopped", "0x00000041"],
    ["device-only", [], "operational", "0x00000001"],
  ]) {
    it(`of a mandatory device leads to ${onMandatoryLoss}`, async () => {
      const sim = await runningMachine({ axis: { mandatory: true }, canopen: { onMandatoryLoss } });
      sim.device("axis").unplug();
      await sim.run("700ms");
      assert.deepEqual(
        sim.take(0).flatMap((text) => (text.endsWith("00") ? [text.slice(4)] : [])),
        commands,
      );
      assert.deepEqual([sim.device("io").state, await sim.command("127 r 0x1F80 0 x32")], [state, word]);
    });
  }

  it("is followed by a boot and no start with rejoin: manual", async () => {
    const sim = await runningMachine({ io: { rejoin: "manual" } });
    sim.device("io").unplug();
    sim.device("io").plug();
    await sim.run("200ms");
    assert.deepEqual(sim.states(), ["operational", "pre-operational"]);
  });
});

describe("CANopen manager: commands", () => {
  it("takes the network through its states, and is silent while off", async () => {
    const sim = await runningMachine();
    for (const state of ["stopped", "pre-operational", "operational"]) {
      await answers(sim, [
        [`network ${state}`, "OK"],
        ["sim run 20ms", "OK"],
        ["network", state],
      ]);
      assert.deepEqual([...sim.states(), sim.device(5).state, sim.device(6).state], Array(4).fill(state));
    }
    await answers(sim, [
      ["network off", "OK"],
      ["sim run 20ms", "OK"],
      ["5 start", "ERROR:102"],
      ["network on", "ERROR:101"],
    ]);
    sim.take();
    await sim.run("500ms");
    assert.deepEqual(sim.take(0, 0x80, 0x77f, 0x205, 0x605), []);
    await sim.command("network operational");
    await allOperational(sim);
  });

  it("resends outputs, and sends a single SYNC behind them", async () => {
    const sim = await runningMachine({ canopen: { sync: "off", syncOnRequest: true } });
    await answers(sim, [
      ["put axis.6040:00 6", "OK"],
      ["sync", "OK"],
      ["sim run 5ms", "OK"],
    ]);
    assert.deepEqual(sim.take(0x80, 0x205, 0x206), ["205#060000000000", "080#"]);
    await answers(sim, [
      ["resend", "OK"],
      ["sim run 5ms", "OK"],
    ]);
    assert.deepEqual(sim.take(0x80, 0x206), ["206#0000"]);
  });

  it("shows its dictionary, and takes the requests of 1F82h and 1F83h", async () => {
    const io = { mandatory: true, guarding: { time: "100ms", factor: 3 }, identity: { profile: 401 } };
    const sim = await runningMachine({ io, canopen: { bootTime: "2s", nmtInhibit: "1ms" } });
    await answers(sim, [
      ["127 r 0x1F81 6 x32", "0x0064030D"],
      ["127 r 0x1F81 7 x32", "0x00000000"],
      ["127 r 0x1F84 6 u32", "401"],
      ["127 r 0x1F89 0 u32", "2000"],
      ["127 r 0x102A 0 u16", "10"],
      ["127 r 0x1016 5 x32", "0x000500FA"],
      ["127 w 0x1F26 6 u32 0", "ERROR:0x06010002"],
      ["127 r 0x1F82 128 u8", "ERROR:0x06010001"],
      ["127 w 0x1F82 5 u8 9", "ERROR:0x06090030"],
      ["127 w 0x1F83 6 u8 0", "OK"],
    ]);
    // It has been guarded until now.
    sim.take();
    await answers(sim, [
      ["sim send 67F#2F821F0504000000", "OK"],
      ["sim run 400ms", "OK"],
      ["127 r 0x1F82 5 u8", "4"],
      ["127 r 0x1F83 6 u8", "0"],
    ]);
    assert.equal(sim.device(5).state, "stopped");
    assert.deepEqual(sim.take(0x5ff, 0x706), ["5FF#60821F0500000000"]);
  });

  it("notices its own number on the bus, and being alone", async () => {
    const sim = await runningMachine({ canopen: { sync: "100ms" } });
    for (const name of ["axis", "io"]) sim.device(name).unplug();
    await sim.run("2100ms");
    assert.equal(await sim.command("network"), "operational #alone on the bus");
    await answers(sim, [
      ["sim send 77F#05", "OK"],
      ["sim run 5ms", "OK"],
    ]);
    assert.equal(await sim.command("network"), "operational #another node has the master's number");
  });

  it("sends and takes TIME", async () => {
    const sim = await startNetwork("bitrate: 500k\ncanopen: {time: {period: 1s, listen: true}}");
    const stamps = [];
    sim.onFrame(({ id, data }) => id === 0x100 && stamps.push(Buffer.from(data).toString("hex")));
    await answers(sim, [
      ["time", "ERROR:102"],
      ["set time 1984-01-02T23:59:59Z", "OK"],
      ["sim run 1100ms", "OK"],
    ]);
    assert.deepEqual(stamps, ["185826050100", "000000000200"]);
    await answers(sim, [
      ["sim send 100#60EA00006E01", "OK"],
      ["sim run 1ms", "OK"],
    ]);
    assert.match(await sim.command("time"), /^1985-01-01T00:01:00\.0/);
  });

  it("passes the frames that no service claims to the raw queue", async () => {
    const sim = await runningMachine({ layer2: {} });
    const ids = [];
    sim.controller.layer2.onReceive((frame) => ids.push(frame.id));
    sim.send("123#01");
    await sim.run("150ms");
    assert.deepEqual(ids, [0x123]);
  });
});

describe("CANopen manager: PDOs", () => {
  for (const type of [252, 253]) {
    it(`polls type ${type}`, async () => {
      const sim = await runningMachine({ io: { tpdo: { 1: { type, poll: "20ms", map: ["6000:01"] } } } });
      sim.device("io").set("6000:01", 7);
      await sim.run("100ms");
      assert.equal(sim.take(0x186).filter((text) => text.includes("#R")).length, 5);
      assert.equal(await sim.command("get io.6000:01"), "7");
    });
  }

  it("links one device's TPDO to another's RPDO", async () => {
    const rpdo = { 1: { type: 255, map: ["6040:00"], from: { device: "io", tpdo: 1 } } };
    const sim = await runningMachine({ axis: { rpdo } });
    sim.device("io").set("6000:01", 6);
    await sim.run("20ms");
    await answers(sim, [
      ["sim get 5 6040:00", "6"],
      ["get io.6000:01", "6"],
    ]);
    assert.deepEqual(sim.take(0x205), []);
  });

  it("writes the SYNC window and the start value", async () => {
    const tpdo = { 1: { type: 4, syncStart: 3, map: [{ object: "2000:00", type: "u8" }] } };
    const io = { eds: undefined, tpdo, rpdo: undefined };
    const sim = await startMachine({ io, canopen: { syncCounter: 4, syncWindow: "5ms" } });
    await allOperational(sim);
    const sent = writes(sim);
    assert.ok(sent.includes("606#2307100088130000") && sent.includes("606#2F00180603000000"));
  });
});
