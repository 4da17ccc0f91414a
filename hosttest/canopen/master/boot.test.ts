import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { corpusPath, describeCorpus } from "../../corpus.js";
import { allOperational, NO_LOSSES, runningMachine, startMachine } from "../../machine.js";
import { startNetwork } from "../../network.js";

describe("CANopen master: boot", () => {
  it("resets, reads the device type, remaps in the order of CiA 301, and starts", async () => {
    const sim = await startMachine({ axis: { sdo: [{ object: "6060:00", value: 8 }] } });
    await allOperational(sim);
    const frames = sim.take(0, 0x77f, 0x605).filter((text) => text !== "000#0106" && text !== "77F#05");
    assert.deepEqual(frames.slice(0, 3), ["77F#00", "000#8200", "605#4000100000000000"]);
    assert.deepEqual(
      frames.filter((text) => /^605#..00(18|1A)/.test(text)),
      [
        "605#2300180185010080",
        "605#2F00180201000000",
        "605#2F001A0000000000",
        "605#23001A0110004160",
        "605#23001A0220006460",
        "605#2F001A0002000000",
        "605#2300180185010000",
      ],
    );
    assert.ok(frames.includes("605#2F60600008000000"));
    assert.equal(frames.at(-1), "000#0105");
    assert.equal(sim.device("axis").get("1016:01"), 0x007f00fa);
  });

  it("refuses a device with another identity, shows both values, and will not start it", async () => {
    const sim = await startMachine({ axis: { identity: { deviceType: 0x1234 } } });
    await sim.run("2s");
    assert.deepEqual(sim.states(), ["failed", "operational"]);
    assert.match(await sim.command("state 5"), /^failed .*1000:00 is 0x00020192, expected 0x00001234/);
    assert.match(await sim.command("5 start"), /^ERROR:102/);
    await sim.command("0 start");
    await sim.run("20ms");
    assert.equal(sim.device("axis").state, "pre-operational");
  });

  it("names the object and the abort code of a refused write, and goes on where it is optional", async () => {
    const sdo = { object: "1000:00", type: "u32", value: 1 };
    const bare = { eds: undefined, tpdo: undefined, rpdo: undefined };
    const sim = await startMachine({
      axis: { ...bare, sdo: [sdo] },
      io: { ...bare, sdo: [{ ...sdo, optional: true }] },
    });
    await sim.run("500ms");
    assert.deepEqual(sim.states(), ["failed", "operational"]);
    assert.equal(sim.controller.node(5).reason, "writing 1000:00: object is read-only (0x06010002)");
    assert.ok(sim.log.some((line) => /io.*1000:00.*read-only/.test(line)));
  });

  it("tries a failed device again after 3 s, three times", async () => {
    const sim = await startMachine({ axis: { identity: { deviceType: 0x1234 } } });
    await sim.run("15s");
    assert.deepEqual(sim.states(), ["failed", "operational"]);
    assert.equal(sim.take(0).filter((text) => text === "000#8205").length, 3);
  });

  it("boots a device that has refused a step just once", async () => {
    const deviceOptions = { axis: { quirks: { readOnlyMapping: true } } };
    const sim = await startMachine({}, { deviceOptions });
    await sim.runUntil(() => sim.states()[0] === "failed", "1s");
    sim.bench.device("axis").quirks.readOnlyMapping = false;
    await allOperational(sim, "3500ms");
  });

  it("begins even where the app has filled the transmit queue before the start", async () => {
    const app = (controller) => {
      while (controller.send("123#"));
    };
    await allOperational(await startMachine({ queues: { transmit: 16 } }, { app }));
  });

  it("starts nobody until the mandatory devices are there", async () => {
    const sim = await startMachine({ axis: { mandatory: true } });
    sim.device("axis").unplug();
    await sim.run("2s");
    assert.deepEqual(sim.states(), ["missing", "pre-operational"]);
    assert.deepEqual(sim.take(0x206), []);
    sim.device("axis").plug();
    await allOperational(sim, "200ms");
  });

  it("waits for the command with start: manual", async () => {
    const sim = await startMachine({ canopen: { start: "manual" } });
    await sim.run("1s");
    assert.deepEqual(sim.states(), ["pre-operational", "pre-operational"]);
    await sim.command("0 start");
    await allOperational(sim, "10ms");
  });

  it("keeps a stopped device stopped, and boots one that was reset", async () => {
    // Without a controlword it has no safe value, which would go ahead of the command.
    const sim = await runningMachine({ axis: { rpdo: { 1: { type: 1, map: ["607A:00"] } } } });
    await sim.command("5 stop");
    await sim.command("6 reset node");
    await sim.run("2s");
    assert.deepEqual(sim.states(), ["stopped", "operational"]);
    assert.deepEqual(sim.take(0, 0x205), ["000#0205", "000#8106", "000#0106"]);
    assert.match(await sim.command("get axis.6064:00"), /#stale$/);
    await sim.command("5 start");
    await sim.run("30ms");
    assert.equal(await sim.command("get axis.6064:00"), "0");
  });

  for (const [bitrate, queues] of [["1M"], ["250k", { transmit: 16 }], ["50k"]]) {
    it(`boots 126 devices side by side at ${bitrate}${queues ? " through a short queue" : ""}`, async () => {
      const pdos = {
        tpdo: { 1: { type: 255, map: ["6000:01"] } },
        rpdo: { 1: { type: 255, map: ["6200:01"] } },
      };
      const devices = Array.from({ length: 126 }, (_, i) => ({
        name: `n${i}`,
        nodeId: i + 1,
        eds: "io.eds",
        ...pdos,
      }));
      const sim = await startNetwork(JSON.stringify({ bitrate, queues, canopen: { devices } }));
      let operational = 0;
      const others = [];
      sim.controller.onNodeChange((node) =>
        node.state === "operational" ? operational++ : others.push(node.state),
      );
      await sim.runUntil(() => operational === 126, "30s");
      await sim.run("3s");
      assert.deepEqual(others, []);
      assert.deepEqual(sim.controller.status().lost, NO_LOSSES);
    });
  }
});

describeCorpus("CANopen master: vendors' files", () => {
  it("boots a device from each, given nothing but its name, number and file", async () => {
    const files = readdirSync(corpusPath("eds")).filter((name) => /\.(eds|dcf)$/.test(name));
    assert.equal(files.length, 35);
    const outcomes = {};
    for (const file of files) {
      const devices = [{ name: "it", nodeId: 5, eds: corpusPath("eds", file) }];
      const sim = await startNetwork(JSON.stringify({ bitrate: "500k", canopen: { devices } }));
      await sim.run("3s");
      const outcome = `${await sim.command("state 5")}, ${sim.device(5).state}, ${sim.log.filter((line) => /missing|booting/.test(line))}`;
      if (outcome !== "operational, operational, ") outcomes[file] = outcome;
    }
    assert.deepEqual(outcomes, {});
  });
});
