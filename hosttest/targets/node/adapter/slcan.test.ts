import assert from "node:assert/strict";
import { setTimeout } from "node:timers/promises";
import { formatFrame, toFrame } from "../../../../src/base/frame.js";
import { Id } from "../../../../src/base/id.js";
import { parseAdapter } from "../../../../targets/node/adapter/address.js";
import { connectAdapter } from "../../../../targets/node/adapter/connect.js";
import { NO_LISTENER } from "../../../../targets/node/adapter/driver.js";
import { hearBitrate } from "../../../../targets/node/adapter/find-bitrate.js";
import { SlcanReader } from "../../../../targets/node/adapter/slcan-reader.js";
import { FakeAdapter, FIRMWARES, until } from "./rig.js";

const text = ({ id, length, data0, data1 }) => formatFrame(toFrame(id, length, data0, data1));
const words = (id, length = 0, data0 = 0, data1 = 0) => ({ id, length, data0, data1 });

describe("an SLCAN adapter", () => {
  const closers = [];
  afterEach(async () => {
    for (const close of closers.splice(0).reverse()) await close();
  });

  async function fake(firmware) {
    const adapter = await FakeAdapter.start(firmware);
    closers.push(() => adapter.close());
    return adapter;
  }

  async function connect(firmware, patienceMs = 30_000) {
    const adapter = await fake(firmware);
    const [told, received, failures] = [[], [], []];
    const driver = await connectAdapter(adapter.name, { patienceMs, tell: (line) => told.push(line) });
    closers.push(() => driver.close());
    driver.listener = {
      ...NO_LISTENER,
      receive: (frame) => received.push(text(frame)),
      failed: (cause) => failures.push(cause),
    };
    const send = async (frame) => {
      await until(() => driver.send(frame));
      driver.flush();
    };
    return { adapter, driver, told, received, failures, send };
  }

  it("is named by its port, with a baud rate where that matters", () => {
    const pick = ({ name, ...rest }) => (assert.ok(name), rest);
    assert.deepEqual(["slcan:COM5", "slcan:/dev/ttyS0@57600", "socketcan:can0"].map(parseAdapter).map(pick), [
      { kind: "serial", path: "COM5", baud: 115_200 },
      { kind: "serial", path: "/dev/ttyS0", baud: 57_600 },
      { kind: "socketcan", device: "can0" },
    ]);
    for (const bad of [
      "",
      "can0",
      "slcan:",
      "pcan:usb1",
      "slcan:tcp://host",
      "socketcan:-a",
      "socketcan:../x",
    ])
      assert.throws(() => parseAdapter(bad), /slcan:tcp:\/\/HOST:PORT|socketcan:can0/, bad);
  });

  it("is read whatever the pieces, with time stamps, CANable's remote frames and damaged lines", () => {
    const stream = Buffer.from(
      "t1232A1B2\rz\r\x07T1FFFFFFF80102030405060708EA5F\r\nr7FF20000\rR000001230\rt12\rt1232A1\rd1230\rF24\r\r",
    );
    for (let size = 1; size <= stream.length; size++) {
      const seen = [];
      const reader = new SlcanReader({
        frame: (frame) => seen.push(text(frame)),
        damaged: () => seen.push("damaged"),
        text: (line) => seen.push(`'${line}`),
        bell: () => seen.push("BEL"),
      });
      for (let at = 0; at < stream.length; at += size) reader.read(stream.subarray(at, at + size));
      assert.equal(
        seen.join(" "),
        "123#A1B2 'z BEL 1FFFFFFF#0102030405060708 7FF#R2 00000123#R damaged damaged 'd1230 'F24 '",
      );
    }
  });

  for (const [name, firmware] of Object.entries(FIRMWARES)) {
    it(`with ${name} firmware gets its rate, opens, carries every kind of frame, and closes`, async () => {
      const { adapter, driver, told, received, failures, send } = await connect(firmware);
      adapter.busBitrate = 125e3;
      await driver.open({ bitrate: 125e3, listenOnly: false });
      await send(words(0x123, 2, 0xb2a1));
      await send(words(Id.Extended | 0x1fffffff, 8, 0x04030201, 0x08070605));
      await send(words(Id.Remote | 0x7ff, 8));
      await until(() => adapter.sent.length === 3);
      adapter.hear("00000123#R");
      await until(() => received.length === 1);
      await driver.close();
      await until(() => adapter.sockets.size === 0);
      assert.deepEqual(adapter.sent, ["123#A1B2", "1FFFFFFF#0102030405060708", "7FF#R8"]);
      assert.deepEqual(received, ["00000123#R"]);
      assert.match(adapter.lines.join(" "), /^(C )+S4 (M0 )?O t\S+ T\S+ r7FF8 C$/);
      assert.deepEqual(failures, []);
      assert.equal(/answers no SLCAN command/.test(told.join()), name === "mute");
    });
  }

  for (const name of ["lawicel", "canable"]) {
    it(`with ${name} firmware finds the bit rate without sending a bit`, async () => {
      const { adapter, driver } = await connect(FIRMWARES[name]);
      adapter.busBitrate = 125e3;
      const timer = setInterval(() => adapter.hear("701#05"), 5);
      closers.push(() => clearInterval(timer));
      assert.equal(await hearBitrate(driver, 60_000), 125e3);
      assert.deepEqual([adapter.disturbances, adapter.sent, adapter.mode], [0, [], "close"]);
    });
  }

  it("stays closed at a rate that it refuses, that SLCAN lacks, or that CANable gets wrong", async () => {
    const { adapter, driver } = await connect(FIRMWARES.lawicel);
    adapter.lacks = 1e6;
    await assert.rejects(driver.open({ bitrate: 1e6, listenOnly: false }), /refuses 1000000 bit\/s/);
    await assert.rejects(driver.open({ bitrate: 83_333, listenOnly: false }), /no 83333 bit\/s; .* 10k, 20k/);
    const other = await connect(FIRMWARES.canable);
    await assert.rejects(other.driver.open({ bitrate: 800e3, listenOnly: false }), /750k/);
    assert.ok(![...adapter.lines, ...other.adapter.lines].includes("O"));
  });

  it("gets no more frames than its queue of eight holds while the bus carries them", async () => {
    const { adapter, driver } = await connect(FIRMWARES.lawicel);
    await driver.open({ bitrate: (adapter.busBitrate = 10e3), listenOnly: false });
    const startMs = performance.now();
    let taken = 0;
    while (driver.send(words(1, 8))) taken++;
    // No frame of eight bytes is shorter than 111 bits.
    assert.ok(taken > 1 && taken <= 8 + (performance.now() - startMs) / 11.1, `${taken}`);
    assert.ok(driver.retryInUs <= 13_500);
  });

  for (const name of ["lawicel", "canable", "terse"]) {
    it(`with ${name} firmware gets next to nothing once it stops reading, and is given up`, async () => {
      const { adapter, driver, failures } = await connect(FIRMWARES[name], 1000);
      await driver.open({ bitrate: 500e3, listenOnly: false });
      adapter.reading = false;
      let taken = 0;
      while (failures.length === 0) {
        if (driver.send(words(0x201, 1, taken))) taken++;
        driver.flush();
        await setTimeout(10);
      }
      assert.match(failures.join(), /^slcan:tcp:.*: the adapter has stopped reading/);
      assert.ok(taken <= 10, `${taken} of 100`);
      adapter.resume();
      await driver.open({ bitrate: 500e3, listenOnly: false });
      assert.equal(adapter.mode, "open");
    });
  }

  it("is told from other things at its port", async () => {
    const cases = [
      [(_, line) => `ERROR:100 #unknown command '${line}'\r\n`, /a board's console.*--port/],
      [() => "$GPGGA,123519,4807.038,N\r\n", /not an SLCAN adapter, since it says "\$GPGGA/],
      [() => "\xfe\x80\xf8\r", /not an SLCAN adapter.*baud rate/],
      [(adapter) => void adapter.unplug(), /hung up/],
    ];
    for (const [firmware, message] of cases) await assert.rejects(connect(firmware), message);
    const gone = await fake(FIRMWARES.mute);
    gone.close();
    const open = (name) => connectAdapter(name, { patienceMs: 1000, tell: assert.fail });
    await assert.rejects(open(gone.name), /cannot connect to tcp:.*ECONNREFUSED.*--no-board --bus/);
    await assert.rejects(open("slcan:/nowhere/tty0"), /cannot open \/nowhere\/tty0.*plug the adapter in/);
  });
});
