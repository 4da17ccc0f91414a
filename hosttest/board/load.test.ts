import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import { BYTES } from "../../targets/node/host/bytes.js";
import { ResetCause } from "../../src/ports/system.js";
import { ConfigStore } from "../../src/storage/config-store.js";
import { FlashModel, PowerCut } from "../../targets/node/sim/board/flash.js";
import { recordFrames, startNetwork } from "../network.js";
import { BLANK, compile, load, NETWORK, piece, startRunning, untilOperational } from "./rig.js";

const OTHER = compile(NETWORK.replace("canopen:", "canopen:\n  nodeId: 100"));
const describeConfig = (origin, bytes) =>
  `${origin} ${bytes.length} 0x${crc32(bytes).toString(16).toUpperCase().padStart(8, "0")}`;

describe("loading a configuration", () => {
  let sim;
  afterEach(() => sim?.close());

  for (const engine of ["node", "xs"]) {
    it(`restarts the firmware from flash, on ${engine}`, async function () {
      this.timeout(120_000);
      sim = await startRunning(NETWORK, { engine });
      const frames = recordFrames(sim);
      assert.equal(await load(sim, OTHER), "OK");
      await untilOperational(sim);
      assert.ok(frames.some(({ text }) => text === "764#00"));
      assert.equal(await sim.command("reboot"), "OK");
      assert.equal(await sim.command("config"), describeConfig("loaded", OTHER));
      assert.equal(
        await sim.command("config read 3 40"),
        Buffer.from(OTHER.subarray(3, 43)).toString("base64"),
      );
      assert.match(await sim.command("status"), /started after reboot/);
    });
  }

  it("erases only after the safe value, its SYNC and the NMT command have gone out", async () => {
    sim = await startRunning();
    await sim.run("20ms");
    await sim.command("put axis.6040:00 6");
    await sim.run("30ms");
    const frames = recordFrames(sim);
    let atErase;
    sim.bench.board.peripherals.configFlash.onBusy = () => {
      atErase ??= [frames.map(({ text }) => text).join(" "), sim.device("axis").state];
    };
    await load(sim, OTHER);
    assert.match(atErase[0], /205#0200 .*080# .*000#8000/);
    assert.equal(atErase[1], "pre-operational");
  });

  it("holds the network against `restart`, and lets it go when the load is abandoned", async () => {
    sim = await startRunning();
    await sim.command(`load begin ${OTHER.length} ${crc32(OTHER)}`);
    await sim.command(piece(OTHER, 0));
    await sim.command("restart");
    await sim.run("9s");
    assert.equal(sim.device("axis").state, "pre-operational");
    await untilOperational(sim);
    assert.ok(sim.log.some((line) => /load was abandoned/.test(line)));
    assert.match(await sim.command(piece(OTHER, 192)), /^ERROR:102 #no load is under way/);
  });

  it("refuses a network whose queues and recorder do not fit, and keeps the old one", async () => {
    sim = await startRunning();
    const before = await sim.command("config");
    assert.match(await load(sim, compile(`${NETWORK}recorder: 4000`)), /^ERROR:101 .*has room for 81920/);
    await untilOperational(sim);
    assert.equal(await sim.command("config"), before);
    assert.equal(await load(sim, compile(`${NETWORK}recorder: 2500`)), "OK");
  });

  for (const [afterMs, undone] of [
    [10, true],
    [240, true],
    [270, false],
  ]) {
    it(`${undone ? "undoes" : "keeps"} a load after which the board crashes in ${afterMs} ms`, async () => {
      sim = await startRunning();
      // First back to the built-in one, and then to a loaded one.
      for (let turn = 0; turn < 2; turn++) {
        const before = await sim.command("config");
        const next = compile(NETWORK.replace("canopen:", `canopen:\n  nodeId: ${101 + turn}`));
        assert.equal(await load(sim, next), "OK");
        await sim.run(`${afterMs}ms`);
        sim.bench.board.peripherals.system.restart("memory full");
        await sim.run("10ms");
        assert.equal(/load that was undone.*memory full/.test(await sim.command("status")), undone);
        assert.equal(await sim.command("config"), undone ? before : describeConfig("loaded", next));
        // A further crash takes nothing more back.
        sim.bench.board.peripherals.system.restart("memory full");
        await untilOperational(sim);
        await sim.run("10ms");
        assert.equal(await sim.command("config"), undone ? before : describeConfig("loaded", next));
        assert.equal(await load(sim, OTHER), "OK");
        await sim.run("10ms");
      }
    });
  }

  it("refuses what is damaged, out of order, too long or no configuration, and keeps the old one", async () => {
    sim = await startRunning();
    const before = await sim.command("config");
    assert.match(await sim.command("load begin 300000 0"), /^ERROR:101 .*room for 262112/);
    assert.equal(sim.device("axis").state, "operational");
    assert.match(await load(sim, OTHER, 1), /does not match the checksum/);
    assert.match(await load(sim, new Uint8Array(100)), /not a Canductor configuration/);
    await sim.command("load begin 200 0");
    assert.match(await sim.command(piece(OTHER, 192)), /next offset is 0/);
    for (let repeat = 0; repeat < 2; repeat++) assert.equal(await sim.command(piece(OTHER, 0)), "OK");
    assert.match(await sim.command(piece(OTHER, 192)), /more than the 200 bytes/);
    assert.match(await sim.command("load end"), /only 192 of 200/);
    await sim.command("load abort");
    await untilOperational(sim);
    await sim.command("reboot");
    assert.equal(await sim.command("config"), before);
  });

  it("stays off the bus without one, says why, and takes one", async () => {
    sim = await startNetwork(NETWORK, BLANK);
    assert.match(sim.log[0], /^off the bus: there is no configuration/);
    assert.match(await sim.command("status"), /off the bus: there is no configuration/);
    assert.match(await sim.command("5 r 0x1000 0"), /^ERROR:102 #off the bus/);
    assert.match(await sim.command("config"), /^none #/);
    await load(sim, OTHER);
    await untilOperational(sim);
  });

  it("stays off the bus with one that has decayed, and the chip no longer acknowledges", async () => {
    sim = await startRunning();
    await load(sim, OTHER);
    await untilOperational(sim);
    const { peripherals, chip } = sim.bench.board;
    peripherals.configFlash.bytes[100] ^= 1;
    peripherals.reset(ResetCause.Brownout);
    assert.match(await sim.command("status"), /in flash is damaged.*started after a brown-out/);
    assert.equal(chip.controller.mode, 4);
  });
});

describe("the choice of configuration", () => {
  const [first, second] = [compile("bitrate: 250k"), compile("bitrate: 125k")];

  function store(configFlash, builtIn, bytes) {
    const configs = new ConfigStore({ configFlash, bytes: BYTES }, builtIn);
    if (bytes) {
      const draft = configs.slots.begin();
      draft.append(bytes);
      configs.commit(draft, crc32(bytes));
    }
    return configs.found?.bytes;
  }

  it("goes to whichever came last, the flashing or the load", () => {
    const flash = new FlashModel(2);
    const flashed = (stamp) => ({ bytes: OTHER, stamp });
    store(flash, undefined, first);
    assert.deepEqual(store(flash, undefined), first);
    assert.deepEqual(store(flash, flashed(0xf0000001)), OTHER);
    store(flash, flashed(0xf0000001), second);
    assert.deepEqual(store(flash, flashed(0xf0000001)), second);
    assert.deepEqual(store(flash, flashed(2)), OTHER);
  });

  it("never goes back to what was loaded before the flashing, wherever the power fails", () => {
    const flash = new FlashModel(2);
    for (const bytes of [first, first]) store(flash, undefined, bytes);
    const before = flash.bytes.slice();
    const builtIn = { bytes: OTHER, stamp: 7 };
    for (let cut = 0; cut < 4096 + second.length + 28; cut++) {
      flash.bytes.set(before);
      flash.bytesToPowerCut = cut;
      assert.throws(() => store(flash, builtIn, second), PowerCut);
      const found = store(flash, builtIn);
      assert.ok(found === OTHER || Buffer.compare(found, second) === 0, `cut ${cut}`);
    }
  });
});
