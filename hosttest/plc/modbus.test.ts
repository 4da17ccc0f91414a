import assert from "node:assert/strict";
import fc from "fast-check";
import { bytesOf, withCrc } from "./client.js";
import { withPlc } from "./start.js";

/** 256 bytes each way, with a frame's eight at the start, and no windows. */
async function server(keys = {}) {
  const layer2 = {
    receive: [
      { name: "i", id: 0x181 },
      { name: "far", id: 0x182, signals: { last: { type: "u8" } } },
    ],
    transmit: [
      { name: "o", id: 0x201 },
      { name: "away", id: 0x202, signals: { last: { type: "u8" } } },
    ],
  };
  const windows = { master: false, stale: false, handshake: false };
  const places = { inputs: { "far.last": 255 }, outputs: { "away.last": 255 } };
  const started = await withPlc({ layer2, plc: { windows, watchdog: "off", ...places, ...keys } });
  await started.sim.run("5ms");
  started.sim.send("181#CD6B05A1B2C3D4E5");
  await started.sim.run("1ms");
  const expect = async (request: string, response: string) =>
    assert.deepEqual(await started.plc.request(bytesOf(request)), bytesOf(response), request);
  return { ...started, expect };
}

const READ = withCrc(bytesOf("03 04 0000 0001"));
const READ_RESPONSE = withCrc(bytesOf("03 04 02 cd6b"));

describe("the Modbus RTU server", () => {
  it("has the standard's CRC", () => {
    // The example in MODBUS over Serial Line, 6.2.2. The client's is then checked against each response.
    assert.deepEqual(withCrc([2, 7]), bytesOf("0207 4112"));
  });

  it("reads and writes registers", async () => {
    const { expect, take } = await server();
    await expect("04 0001 0002", "04 04 05a1 b2c3");
    await expect("03 1000 0001", "03 02 cd6b");
    await expect("10 0000 0004 08 0102030405060708", "10 0000 0004");
    await expect("06 0001 abcd", "06 0001 abcd");
    await expect("03 0000 0003", "03 06 0102 abcd 0506");
    await expect("17 0002 0002 0003 0001 02 1122", "17 04 0506 1122");
    await expect("17 1003 0001 0000 0001 02 0102", "17 02 d4e5");
    assert.deepEqual(take(0x201), ["201#0102030405060708", "201#0102ABCD05060708", "201#0102ABCD05061122"]);
  });

  it("reads and writes bits at any offset", async () => {
    const { expect } = await server();
    await expect("02 0000 0013", "02 03 cd6b05");
    await expect("02 0004 000a", "02 02 bc02");
    // The standard's example of function 15: ten coils from 19.
    await expect("0f 0013 000a 02 cd01", "0f 0013 000a");
    await expect("03 0001 0001", "03 02 680e");
    await expect("05 0010 ff00", "05 0010 ff00");
    await expect("05 0013 0000", "05 0013 0000");
    await expect("01 0010 000d", "01 02 610e");
  });

  it("takes the largest quantities, and raises exceptions beyond them", async () => {
    const { plc, expect } = await server({ baud: 921600 });
    await expect(`10 0005 007b f6 ${"5a".repeat(246)}`, "10 0005 007b");
    await expect("03 0003 007d", `03 fa 00000000 ${"5a".repeat(246)}`);
    await expect(`0f 0000 07b0 f6 ${"00".repeat(246)}`, "0f 0000 07b0");
    await expect("01 0000 07d0", `01 fa ${"00".repeat(246)} 5a5a5a5a`);
    const refusals = {
      1: ["07", "08 0000 1234", "16 0000 00f2 0025", "2b 0e 01 00"],
      2: ["04 007f 0002", "03 0080 0001", "03 1080 0001", "01 07ff 0002", "02 ffff 0001", "05 0800 ff00"],
      3: ["03 0000 0000", "04 0000 007e", "01 0000 07d1", "05 0000 0001", "03 0000 0001 00", "06 0000"],
    };
    refusals[2].push(
      "06 0080 0001",
      "10 007f 0002 04 ffffffff",
      "17 1080 0001 0000 0001 02 ffff",
      "17 0000 0001 8000 0001 02 ffff",
    );
    refusals[3].push(
      "10 0000 0002 02 ffff",
      "10 0000 0001 02 ff",
      "0f 0000 0009 01 ff",
      "17 0000 0001",
      "17 0000 007e 0000 0001 02 ffff",
      "17 0000 0001 0000 0002 02 ffff",
    );
    for (const [code, requests] of Object.entries(refusals)) {
      for (const request of requests.map(bytesOf))
        assert.deepEqual(
          [...(await plc.request(request))],
          [request[0] | 0x80, Number(code)],
          request.toString("hex"),
        );
    }
    await expect("03 0000 0001", "03 02 0000");
    await expect("03 007f 0001", "03 02 5a5a");
  });

  it("carries out a broadcast write, and answers no broadcast", async () => {
    const { plc, expect } = await server({ baud: 921600 });
    for (const request of ["06 0000 1234", "04 0000 0001", "17 0000 0001 0000 0001 02 ffff", "06 7000 0000"])
      assert.equal(await plc.send(withCrc([0, ...bytesOf(request)])), undefined);
    await expect("03 0000 0001", "03 02 1234");
  });

  it("ignores noise, half frames and other stations, and answers the next good frame", async () => {
    const { plc } = await server({ baud: 921600 });
    const noise = fc.sample(fc.uint8Array({ minLength: 1, maxLength: 300, size: "max" }), {
      seed: 7,
      numRuns: 10,
    });
    const others = ["04 04 0000 0001", "04 04 02 0001", "03 84 02"].map((text) => withCrc(bytesOf(text)));
    const flipped = Buffer.from(READ).fill(0x55, 7);
    for (const bytes of [...noise, ...others, flipped, READ.subarray(0, 5), READ.subarray(5)]) {
      assert.equal(await plc.send(bytes), undefined);
      assert.deepEqual(await plc.send(READ), READ_RESPONSE);
    }
    assert.equal(await plc.send(READ, { parityError: true }), undefined);
  });

  for (const baud of [9600, 19200, 20000, 28800, 38400, 115200, 921600]) {
    it(`keeps the frame gaps at ${baud} baud`, async () => {
      const { sim, plc } = await server({ baud });
      const { board, runner, clock } = sim.bench;
      const { characterNs } = board.plc;
      const [withinNs, betweenNs] = baud > 19200 ? [750e3, 1750e3] : [1.5 * characterNs, 3.5 * characterNs];
      async function split(gapNs: number) {
        board.plc.transmit(READ.subarray(0, 3));
        await runner.run(Math.round(board.plc.inputEndNs - clock.nowNs + gapNs));
        return plc.send(READ.subarray(3));
      }
      assert.deepEqual(await split(withinNs), READ_RESPONSE);
      const pauseNs = board.plc.outputStartNs - board.plc.inputEndNs;
      assert.ok(pauseNs >= betweenNs && pauseNs < betweenNs + 1e6, `${pauseNs} ns`);
      assert.equal(await split(betweenNs), undefined);

      // Another server's response, and our request at the least legal gap.
      board.plc.transmit(Uint8Array.of(99, 3, 0, 0, 0));
      await runner.run(Math.round(board.plc.inputEndNs - clock.nowNs + betweenNs));
      assert.deepEqual(await plc.send(READ), READ_RESPONSE);
    });
  }
});
