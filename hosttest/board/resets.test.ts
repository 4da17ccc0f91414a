import assert from "node:assert/strict";
import { join } from "node:path";
import { mcp2515Driver } from "../../drivers/mcp2515/driver.js";
import { BYTES } from "../../targets/node/host/bytes.js";
import { Boot } from "../../src/boot.js";
import { ResetCause } from "../../src/ports/system.js";
import { NodeEngine } from "../../targets/node/host/node-engine.js";
import { runCli } from "../cli.js";
import { FIXED_CHARGES, EXAMPLE_NETWORK, recordFrames, startNetwork } from "../network.js";
import { compile, NETWORK, startRunning, untilOperational } from "./rig.js";

describe("resets", () => {
  let sim;
  afterEach(() => sim?.close());

  async function reset(cause) {
    sim.bench.board.peripherals.reset(cause);
    await sim.run("10ms");
    return sim.command("status");
  }

  it("silences the chip before the first step after a reset of the CPU alone", async () => {
    sim = await startRunning();
    const { board, bus } = sim.bench;
    bus.acknowledge = "never";
    await sim.run("15ms");
    sim.stall("50ms");
    board.peripherals.reset(ResetCause.Brownout);
    await sim.run("1ms");
    bus.acknowledge = "always";
    const frames = recordFrames(sim);
    await sim.run("20ms");
    assert.deepEqual(
      frames.filter(({ id }) => id === 0x80 || id === 0x205 || id === 0x77f),
      [],
    );
  });

  it("restarts after an exception of the firmware's own, with the chip silent, and gives the cause", async () => {
    sim = await startRunning();
    const { board } = sim.bench;
    const fail = () => assert.fail("UART gone");
    const ports = {
      ...board.peripherals,
      ...{ bytes: BYTES, console: { read: fail, write: () => 0 }, requestStep() {} },
      pump: { ...board.pumpControl, allocate: (count) => new Int32Array(count) },
    };
    const boot = new Boot(
      { ports, builtIn: { bytes: compile(NETWORK), stamp: 1 }, wire() {}, driver: mcp2515Driver(board.spi) },
      0,
    );
    boot.step(0, 1);
    assert.equal(board.chip.controller.mode, 4);
    assert.match(await sim.command("status"), /network: running.*started after an exception: UART gone$/);
    assert.ok(sim.log.includes("restarted after an exception: UART gone"));
  });

  it("stays off the bus after three crashes in a row, until `reboot`", async () => {
    sim = await startRunning();
    assert.match(await reset(ResetCause.Watchdog), /network: running.*started after a watchdog reset/);
    assert.match(await reset(ResetCause.Panic), /network: running/);
    assert.match(await reset(ResetCause.Watchdog), /off the bus: the board has crashed 3 times.*watchdog/);
    assert.match(await reset(ResetCause.Panic), /off the bus: the board has crashed/);
    await sim.command("reboot");
    await untilOperational(sim);
    assert.match(await reset(ResetCause.Watchdog), /network: running/);
  });

  it("forgets crashes after ten seconds of running", async () => {
    sim = await startNetwork("bitrate: 500k\ncycle: 1s");
    await reset(ResetCause.Watchdog);
    await reset(ResetCause.Watchdog);
    await sim.run("10s");
    assert.match(await reset(ResetCause.Watchdog), /network: running/);
  });

  it("keeps the console where the network cannot be created", async () => {
    const engine = (hardware, config) => {
      const allocate = () => assert.fail("no room for the shared block");
      const pumpControl = { ...hardware.pumpControl, allocate };
      return new NodeEngine(Object.create(hardware, { pumpControl: { value: pumpControl } }), config);
    };
    sim = await startNetwork(NETWORK, { engine });
    assert.match(await sim.command("status"), /off the bus: no room for the shared block/);
  });

  describe("a rejection that nobody handles leads to the safe state, also after a reboot", () => {
    const app = join(import.meta.dirname, "rejecting-app.ts");
    const expected = /safe state: exception in the user's code: forgotten.*after reboot/;

    it("on the command line", () => {
      const input = "[1] reboot\nsim run 150ms\n[2] status\n";
      assert.match(runCli(["sim", EXAMPLE_NETWORK, "--app", app], { input }).stdout, expected);
    }).timeout(60_000);

    it("in a Simulation, at the same time on Node as on XS", async () => {
      const timesUs = [];
      for (const engine of ["node", "xs"]) {
        sim = await startNetwork("bitrate: 500k", { engine, app, ...FIXED_CHARGES });
        await sim.command("reboot");
        await sim.runUntil(() => sim.log.some((line) => line.includes("forgotten")), "150ms");
        timesUs.push(sim.timeUs);
        assert.match(await sim.command("status"), expected);
        sim.close();
      }
      assert.equal(timesUs[0], timesUs[1]);
    }).timeout(120_000);

    it("but not one that the app handles", async () => {
      const handling = (controller) => void controller.sleep(-1).catch(() => controller.log("handled"));
      sim = await startNetwork("bitrate: 500k", { app: handling });
      await sim.run("20ms");
      assert.deepEqual(sim.log, ["handled"]);
    });
  });
});
