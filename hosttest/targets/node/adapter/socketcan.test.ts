// The driver's logic on a stand-in for the kernel. `npm run test:vcan` runs it on a real one.
import assert from "node:assert/strict";
import { formatFrame, toFrame } from "../../../../src/base/frame.js";
import { Id } from "../../../../src/base/id.js";
import { BusState } from "../../../../src/block/layout.js";
import { connectAdapter } from "../../../../targets/node/adapter/connect.js";
import { NO_LISTENER } from "../../../../targets/node/adapter/driver.js";
import { SocketCanDriver } from "../../../../targets/node/adapter/socketcan-driver.js";
import { until } from "./rig.js";

const SETTINGS = { bitrate: 250e3, listenOnly: false };
const words = (id, data0 = 0) => ({ id, length: 1, data0, data1: 0 });

describe("a SocketCAN interface", () => {
  let driver;
  afterEach(() => driver?.close());

  async function open() {
    const kernel = { queue: [], sockets: [], events: [] };
    const createChannel = () => {
      const socket = {
        addListener: (event, listener) => (socket[event] = listener),
        start: () => kernel.sockets.push(socket),
        stop: () => kernel.sockets.splice(kernel.sockets.indexOf(socket), 1),
        send: (message) => (kernel.full ? -1 : kernel.queue.push(message)),
        setRxFilters: (filters) => (socket.filters = filters),
        setErrorFilters: () => undefined,
      };
      return socket;
    };
    kernel.acknowledge = () => {
      const echo = kernel.sockets[1];
      for (const message of kernel.queue.splice(0))
        if (echo.filters.some(({ id, mask }) => (message.id & mask) === id)) echo.onMessage(message);
    };
    kernel.hear = (id, bytes, flags) =>
      kernel.sockets[0].onMessage({ id, data: Buffer.from(bytes), ...flags });
    const system = { checkInterface: async () => 250e3, createChannel };
    driver = new SocketCanDriver("socketcan:can0", "can0", { patienceMs: 50, tell: assert.fail }, system);
    driver.listener = {
      ...NO_LISTENER,
      receive: ({ id, length, data0, data1 }) =>
        kernel.events.push(formatFrame(toFrame(id, length, data0, data1))),
      busChanged: (...health) => kernel.events.push(health),
      overflowed: () => kernel.events.push("overflow"),
      failed: (cause) => kernel.events.push(cause),
    };
    await driver.open(SETTINGS);
    kernel.events.length = 0;
    return kernel;
  }

  it("gives frames, and the state of the bus from the error frames of linux/can/error.h", async () => {
    const kernel = await open();
    kernel.hear(0x18fef100, [1, 2], { ext: true });
    kernel.hear(0x705, [9], { rtr: true });
    kernel.hear(0x123, Array(12).fill(0));
    for (const [id, ...bytes] of [
      [0x204, 0, 0x08, 0, 0, 0, 0, 96, 3],
      [0x204, 0, 0x10, 0, 0, 0, 0, 96, 128],
      [0x002, 5, 0, 0, 0, 0, 0, 0, 0],
      [0x004, 0, 0x01, 0, 0, 0, 0, 0, 0],
      [0x040, 0, 0, 0, 0, 0, 0, 0, 0],
      [0x100, 0, 0, 0, 0, 0, 0, 0, 0],
    ])
      kernel.hear(id, bytes, { err: true });
    assert.deepEqual(kernel.events, [
      ...["18FEF100#0102", "705#R1", [BusState.Warning, 96, 3], [BusState.Passive, 96, 128], "overflow"],
      ...[BusState.Off, BusState.Active].map((state) => [state, 0, 0]),
    ]);
  });

  it("keeps the kernel's queue short, for more identifiers than it has filters", async () => {
    const kernel = await open();
    for (let id = 0; id < 600;) {
      while (driver.send(words(Id.Extended | id))) id++;
      assert.equal(kernel.queue.length, 4);
      assert.ok(kernel.sockets[1].filters.length <= 512);
      kernel.acknowledge();
    }
    kernel.full = true;
    assert.equal(driver.send(words(1)), false);
    assert.ok(driver.retryInUs < Infinity);
  });

  it("queues nothing more while nobody acknowledges, and returns when somebody does", async () => {
    const kernel = await open();
    driver.send(words(0x201));
    await until(() => kernel.events.length > 0);
    assert.match(kernel.events.join(), /^socketcan:can0: no node acknowledges/);
    await assert.rejects(driver.open(SETTINGS), /no node acknowledges/);
    assert.equal(driver.send(words(0x201, 1)), false);
    kernel.acknowledge();
    await driver.open(SETTINGS);
    assert.ok(driver.send(words(0x201, 2)));
    kernel.acknowledge();
  });

  it("fails when it goes down, and opens new sockets afterwards", async () => {
    const kernel = await open();
    kernel.sockets.shift().onStopped();
    await until(() => kernel.events.length > 0);
    assert.deepEqual([kernel.events, kernel.sockets], [["socketcan:can0: can0 has gone, or is down"], []]);
    await driver.open(SETTINGS);
    assert.equal(kernel.sockets.length, 2);
  });

  it("is refused at another bit rate, where it is missing, and where it is not for CAN", async function () {
    await open();
    await assert.rejects(driver.open({ ...SETTINGS, bitrate: 500e3 }), /runs at 250000.*bitrate 500000/);
    const connect = (name) => connectAdapter(name, { patienceMs: 50, tell: assert.fail });
    if (process.platform !== "linux") return assert.rejects(connect("socketcan:can0"), /only Linux/);
    await assert.rejects(connect("socketcan:absent9"), /there is no interface absent9/);
    await assert.rejects(connect("socketcan:lo"), /lo is not a CAN interface/);
  });
});
