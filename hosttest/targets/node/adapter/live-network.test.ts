import assert from "node:assert/strict";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { BYTES } from "../../../../targets/node/host/bytes.js";
import { Device, InputPdo } from "../../../../src/config/canopen-tables.js";
import { Config } from "../../../../src/config/config.js";
import { General, Table } from "../../../../src/config/format.js";
import { FrameRow } from "../../../../src/config/layer2-tables.js";
import { compileNetwork } from "../../../../targets/node/compiler/compile.js";
import { openGuestFirmware } from "../../../../targets/node/host/open-firmware.js";
import { LiveNetwork } from "../../../../targets/node/index.js";
import { PACKAGE_ROOT } from "../../../../targets/node/package-root.js";
import { EXAMPLE_NETWORK } from "../../../network.js";
import { FakeAdapter, FIRMWARES, networkFile, startDevices, until } from "./rig.js";

/** The device does not watch the master, so only what we send can make it safe. The times allow for a busy machine. */
const machine = (top = "deadMan: 20s", device = "heartbeatTimeout: 60s") =>
  networkFile(`
bitrate: 500k
${top}
canopen:
  sync: 20ms
  heartbeat: off
  devices:
    - { name: io, nodeId: 6, eds: EDS/io.eds, heartbeat: 50ms, ${device}, signals: { "6411:01": { safe: 0 } },
        tpdo: { 1: { type: 1, map: ["6000:01"], timeout: 60s } }, rpdo: { 1: { type: 1, map: ["6411:01"] } } }`);

describe("a network on a PC's adapter", () => {
  const closers = [];
  afterEach(async () => {
    for (const close of closers.splice(0).reverse()) await close();
  });

  /** With an app that writes a higher set-point in each cycle. */
  async function start(path, firmware) {
    const { bench, adapter, stop } = await startDevices(path, firmware);
    closers.push(stop);
    const run = { adapter, io: bench.device("io"), log: [], written: 0 };
    const app = (controller) => {
      const output = controller.output("io.6411:01");
      controller.onCycle(() => output.write(++run.written));
    };
    run.network = await LiveNetwork.start(path, {
      can: adapter.name,
      app,
      onLog: (line) => run.log.push(line),
    });
    closers.push(() => run.network.close());
    run.held = () => run.io.get(0x6411, 1);
    run.driven = () => {
      const before = run.written;
      return until(() => run.held() > before);
    };
    run.logged = (pattern) => until(() => run.log.some((line) => pattern.test(line)), `${pattern}`);
    /** The set-points that have reached the bus since the last call. */
    run.takeSetPoints = () =>
      adapter.sent
        .splice(0)
        .flatMap((text) => (/^206#/.test(text) ? Buffer.from(text.slice(4), "hex").readInt16LE() : []));
    await run.driven();
    return run;
  }

  it("boots a device, exchanges values, answers the console, and leaves it safe", async () => {
    const { network, io, held, adapter } = await start(machine());
    const frames = [];
    network.onFrame((frame) => frames.push(frame.id));
    io.set(0x6000, 1, 42);
    await until(() => network.controller.input("io.6000:01").read() === 42 && frames.length > 30);
    assert.ok([0x80, 0x186, 0x206].every((id) => frames.includes(id)));
    assert.equal(await network.controller.node("io").read(0x1000, 0, "u32"), 0xf0191);
    assert.match(await network.command("status"), /adapter: slcan:tcp:\S+, V1013;.* sync: .*jitter \d+ us/);
    assert.match(await network.command("selftest"), /^ERROR:102 .*adapter/);
    assert.deepEqual(await network.close(), []);
    await until(() => io.state === "pre-operational");
    assert.deepEqual([held(), adapter.mode], [0, "close"]);
    assert.throws(() => network.controller, /off the bus/);
  });

  it("tries again at its end where the first safe values are lost", async () => {
    const { network, adapter, held } = await start(machine());
    const deliver = adapter.onFrame;
    let requests = 0;
    adapter.onFrame = (frame) => {
      const lost = frame.id === 0x206 || (frame.id === 0x606 && requests++ === 0);
      if (!lost) deliver(frame);
    };
    assert.deepEqual([await network.close(), held()], [[], 0]);
  });

  it("starts afresh after `reboot`", async () => {
    const { network, driven } = await start(machine(), FIRMWARES.canable);
    const before = network.controller;
    assert.equal(await network.command("reboot"), "OK");
    await until(async () => /started after reboot/.test(await network.command("status")));
    assert.notEqual(network.controller, before);
    await driven();
  });

  it("stays safe where it is closed during a `reboot`", async () => {
    const { network, io, held } = await start(machine());
    network.command("reboot").catch(() => undefined);
    await until(() => network.controller.safeReason);
    await network.close();
    await until(() => io.state === "pre-operational");
    assert.equal(held(), 0);
  });

  it("goes safe when the adapter is unplugged, and returns with it, without an old set-point", async () => {
    const run = await start(machine());
    run.adapter.unplug();
    await run.logged(/^safe state: slcan:tcp:\S+ the adapter has gone/);
    await until(() => run.network.controller.status().state === "no chip");
    assert.deepEqual([...run.network.controller.unconfirmedOutputs()], ["io.6411:01"]);
    const old = run.written;
    run.takeSetPoints();
    run.adapter.plugged = true;
    await run.driven();
    assert.deepEqual(
      run.takeSetPoints().filter((value) => value !== 0 && value <= old),
      [],
    );
  });

  it("makes the device safe when the adapter returns, also where the network does not restart", async () => {
    const run = await start(machine("deadMan: 20s\nsafeState: { restart: manual }"));
    run.adapter.unplug();
    await until(() => run.network.controller.status().state === "no chip");
    await setTimeout(300);
    assert.notEqual(run.held(), 0);
    run.adapter.plugged = true;
    await until(() => run.held() === 0 && run.io.state === "pre-operational");
  });

  it("says which outputs may be on where it ends without its adapter", async () => {
    const run = await start(machine());
    run.adapter.unplug();
    assert.deepEqual(await run.network.close(), ["io.6411:01"]);
  });

  it("goes safe when the adapter stops reading, and has left it only a few cycles to send late", async () => {
    const run = await start(machine("deadMan: 1s"), FIRMWARES.canable);
    run.adapter.reading = false;
    await run.logged(/^safe state: .* has stopped reading/);
    run.takeSetPoints();
    run.adapter.resume();
    assert.ok(run.takeSetPoints().length <= 5);
    await run.driven();
  });

  for (const [name, device, message] of [
    ["lawicel", undefined, /^safe state: .* no node acknowledges/],
    ["canable", "heartbeatTimeout: 1s", /^io \(node 6\): missing/],
  ]) {
    it(`has ${name} firmware drop the set-points that a pulled cable has held up`, async () => {
      const run = await start(machine(undefined, device), FIRMWARES[name]);
      run.adapter.cable = false;
      await run.logged(message);
      const old = run.written;
      await until(() => !run.adapter.held.some(({ id, data }) => id === 0x206 && data.some(Boolean)));
      run.takeSetPoints();
      run.adapter.connectCable();
      await run.driven();
      assert.deepEqual(
        run.takeSetPoints().filter((value) => value !== 0 && value <= old),
        [],
      );
    });
  }

  it("goes safe after a pause beyond its dead-man, before it sends anything", async () => {
    const run = await start(machine("deadMan: 500ms"));
    const sent = [];
    run.network.onFrame(({ id, data }) => id === 0x206 && sent.push(data[0] | data[1]));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600);
    await run.logged(/^safe state: .*dead-man/);
    await until(() => sent.length > 0);
    assert.equal(sent[0], 0);
  });

  it("loses nothing of a burst that is far longer than its queue", async () => {
    const adapter = await FakeAdapter.start(FIRMWARES.lawicel);
    closers.push(() => adapter.close());
    const values = [];
    const app = (controller) => controller.layer2.onReceive((frame) => values.push(frame.getByte(0)));
    const path = networkFile("bitrate: 500k\ndeadMan: 20s\nqueues: { receive: 16 }\nlayer2: {}");
    const network = await LiveNetwork.start(path, { can: adapter.name, app });
    closers.push(() => network.close());
    const expected = Array.from({ length: 5000 }, (_, i) => i & 0xff);
    adapter.write(expected.map((value) => `t1231${value.toString(16).padStart(2, "0")}\r`).join(""));
    await until(() => network.controller.status().received === expected.length);
    await until(() => values.length === expected.length);
    assert.deepEqual(values, expected);
  });

  it("as a guest sends only what it is asked to, through a loss of the adapter and at its end", async () => {
    const { adapter, stop } = await startDevices(machine());
    closers.push(stop);
    const firmware = await openGuestFirmware(adapter.name, 500e3, assert.fail);
    closers.push(() => firmware.close());
    const client = firmware.openClient();
    await firmware.powerOn();
    adapter.hear("67F#4000100000000000");
    adapter.unplug();
    await until(() => firmware.controller.safeReason);
    adapter.plugged = true;
    await until(() => !firmware.controller.safeReason);
    await client.command("set sdo_timeout 60000");
    assert.equal(await client.command("6 r 0x1000 0 x32", 60_000), "0x000F0191");
    await client.command("6 start");
    await client.command("send 123#01");
    await firmware.close();
    assert.deepEqual(adapter.sent, ["606#4000100000000000", "000#0106", "123#01"]);
  });

  it("refuses CANsync, and a rate that the adapter refuses", async () => {
    const adapter = await FakeAdapter.start(FIRMWARES.lawicel);
    closers.push(() => adapter.close());
    const cansync = join(PACKAGE_ROOT, "hosttest/package/stored/0.1.0/cansync.yaml");
    await assert.rejects(LiveNetwork.start(cansync, { can: adapter.name }), /CANsync needs .*microseconds/);
    adapter.lacks = 500e3;
    await assert.rejects(LiveNetwork.start(machine(), { can: adapter.name }), /refuses 500000 bit\/s/);
    assert.deepEqual(adapter.sent, []);
  });

  it("has default time-outs that are 200 ms longer, and keeps those of the file", () => {
    const times = (path, onPc) => {
      const config = new Config(compileNetwork(path, { onPc }).config, BYTES);
      return [
        config.table(Table.General).get(0, General.DeadManUs),
        config.table(Table.Devices).get(0, Device.LifeTimeUs),
        config.table(Table.InputPdos).get(0, InputPdo.MaxAgeUs),
      ];
    };
    assert.deepEqual(times(EXAMPLE_NETWORK, false), [100e3, 250e3, 25e3]);
    assert.deepEqual(times(EXAMPLE_NETWORK, true), [300e3, 450e3, 225e3]);
    assert.deepEqual(times(machine(), true), [20e6, 60e6, 60e6]);
    const raw = networkFile(
      "{ bitrate: 500k, layer2: { receive: [{ name: a, id: 1, length: 1, period: 10ms }] } }",
    );
    const timeoutUs = (onPc) =>
      new Config(compileNetwork(raw, { onPc }).config, BYTES)
        .table(Table.ReceiveObjects)
        .get(0, FrameRow.PeriodUs);
    assert.deepEqual([false, true].map(timeoutUs), [25e3, 225e3]);
  });
});
