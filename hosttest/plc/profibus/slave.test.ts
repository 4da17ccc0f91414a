import assert from "node:assert/strict";
import fc from "fast-check";
import { configurationData } from "../../../src/plc/links/profibus/configuration.js";
import { startNetwork } from "../../network.js";
import { ACK, frame, hex, Master, MASTER, parse, SLAVE } from "./master.js";

const network = (keys) => `
bitrate: 500k
canopen:
  sync: 10ms
  devices:
    - name: io
      nodeId: 9
      eds: io.eds
      heartbeat: 50ms
      tpdo: {1: {type: 1, map: ["6000:01"]}}
      rpdo: {1: {type: 1, map: ["6200:01"]}}
      signals: {"6200:01": {safe: 0x5A}}
plc:
  link: profibus-dp
  address: ${SLAVE}
  windows: {master: false, sdo: false, emergency: false, devices: false, nodes: false, stale: false}
  ${keys}
`;

const SAFE = 0x5a;
const NO_SERVICE = "100208030d16";
const UNPARAMETERIZED = "020500ffca4d";
const READY = "000c0002ca4d";
const [CLEAR, UNFREEZE, FREEZE, UNSYNC, SYNC] = [2, 4, 8, 0x10, 0x20];

describe("PROFIBUS DP slave", () => {
  let sim, master, io;
  const output = () => io.get("6200:01");
  const isSafe = () => sim.controller.safeReason !== undefined;

  async function start(keys = "") {
    sim = await startNetwork(network(keys));
    master = new Master(sim.bench);
    io = sim.device("io");
  }

  /** Exchanges data for this long, and returns the last response. */
  async function cycle(outputs, durationMs = 40) {
    let response;
    for (const endUs = sim.timeUs + 1000 * durationMs; sim.timeUs < endUs; await sim.run("8ms"))
      response = await master.exchange(outputs);
    return response;
  }

  async function move(value) {
    for (let turn = 0; turn < 200 && output() !== value; turn++) await cycle([value]);
    assert.equal(output(), value);
  }

  async function run(parameters?, keys?) {
    await start(keys);
    await master.startUp(parameters);
    await move(1);
    await master.diagnosis();
  }

  afterEach(() => sim?.close());

  describe("FDL", () => {
    it("answers the status request as a passive station, and refuses what it lacks", async () => {
      await start();
      assert.equal(hex(await master.send(Buffer.from("100802495316", "hex"))), "100208000a16");
      assert.equal(hex(await master.send(frame(SLAVE, MASTER, 0x4e))), NO_SERVICE);
      assert.equal(hex(await master.request(55, [9, 0xca, 0x4d, 0])), NO_SERVICE);
      assert.equal(hex(await master.request(51, [0x5e, 0, 0, 0])), NO_SERVICE);
    });

    it("ignores noise, half frames and others' traffic, and answers the next good frame", async () => {
      await start();
      const good = frame(SLAVE | 0x80, MASTER | 0x80, 0x6d, [60, 62]);
      const flipped = [...good.keys()].map((at) => good.map((byte, i) => (i === at ? byte ^ 4 : byte)));
      const bad = [
        ...flipped,
        ...[...good.keys()].slice(1).flatMap((at) => [good.subarray(0, at), good.subarray(at)]),
        ...fc.sample(fc.uint8Array({ minLength: 1, maxLength: 300, size: "max" }), { seed: 7, numRuns: 20 }),
        Uint8Array.of(...good, 0),
        Uint8Array.of(0xdc, SLAVE, MASTER),
        frame(SLAVE + 1, MASTER, 0x49),
        frame(127, MASTER, 0x49),
        frame(SLAVE, MASTER, 0x08, [1]),
        frame(SLAVE | 0x80, MASTER | 0x80, 0x6d),
        frame(SLAVE, MASTER, 0x6d, Array(247).fill(0)),
      ];
      for (const telegram of bad) {
        assert.equal(await master.send(telegram), undefined, hex(telegram));
        assert.equal(hex(await master.send(good)), `680b0b688288083e3c${UNPARAMETERIZED}a916`);
      }
      assert.equal(await master.send(good, { parityError: true }), undefined);
    });

    it("repeats its answer to a retry, and does not act on it", async () => {
      await run();
      io.set("6000:01", 3);
      await cycle([1]);
      const first = await master.request(undefined, [2]);
      io.set("6000:01", 4);
      await sim.run("30ms");
      await master.send(frame(SLAVE, MASTER + 1, 0x49));
      assert.deepEqual(await master.send(frame(SLAVE, MASTER, master.last[6], [7])), first);
      await sim.run("30ms");
      assert.deepEqual([parse(first).data[0], output()], [3, 2]);
      assert.equal((await master.exchange([2])).data[0], 4);
    });

    it("takes a request with eight bytes in the fixed-length frame", async () => {
      await start("outputs: {io.6200:01: 7}");
      await master.startUp();
      await cycle([0, 0, 0, 0, 0, 0, 0, 33], 600);
      assert.deepEqual([master.last[0], output()], [0xa2, 33]);
    });

    it("waits for min Tsdr", async () => {
      await run();
      assert.ok(Math.min(...master.delays) >= 11);
      await master.setParameters({ status: 0, minTsdr: 255 });
      master.delays.length = 0;
      await cycle([1], 300);
      assert.ok(Math.min(...master.delays) >= 255 && Math.max(...master.delays) <= 999);
    });

    it("answers at any moment of an idle engine's sleep", async () => {
      sim = await startNetwork(`bitrate: 500k\ncycle: 1s\nplc: {link: profibus-dp, address: ${SLAVE}}`);
      master = new Master(sim.bench);
      for (let pauseUs = 5000; pauseUs < 15_000; pauseUs += 97) {
        await sim.run(`${pauseUs}us`);
        assert.ok(await master.send(frame(SLAVE, MASTER, 0x49)), `after ${pauseUs} us`);
      }
    });

    it("answers in time or not at all when the engine is held up", async () => {
      await run();
      for (let stallUs = 3000; stallUs < 9000; stallUs += 130) {
        await sim.run("2ms");
        sim.stall(`${stallUs}us`);
        // This master would hear an answer that is far too late.
        const response = await master.send(frame(SLAVE, MASTER, 0x49), { slotBits: 3000 });
        assert.ok(response || (await master.send(frame(SLAVE, MASTER, 0x49))));
        await master.exchange([1]);
      }
      assert.ok(master.unanswered > 10);
      assert.ok(Math.max(...master.delays) <= 999, `${Math.max(...master.delays)} bit times`);
    });
  });

  describe("start-up", () => {
    it("goes from parameters through the configuration to data exchange", async () => {
      await start();
      assert.equal(await master.diagnosis(), UNPARAMETERIZED);
      assert.equal(hex(await master.request(undefined, [1])), NO_SERVICE);
      assert.equal(hex(await master.request(62, [0x40, 0x80, 0x80, 0x80])), ACK);
      assert.equal(await master.diagnosis(), UNPARAMETERIZED);
      await master.setParameters();
      assert.equal(await master.diagnosis(), "020c0002ca4d");
      assert.equal(hex(await master.request(undefined, [1])), NO_SERVICE);
      assert.equal(hex(parse(await master.request(59)).data), "40808080");
      assert.equal(hex(await master.request(62, [0x40, 0x80, 0x80, 0x80])), ACK);
      assert.equal(await master.diagnosis(), READY);
      io.set("6000:01", 0xc3);
      await move(0x81);
      assert.equal(hex(await master.request(undefined, [0x81])), "68040468020808c3d516");
    });

    it("reports wrong parameters", async () => {
      await start("ident: 0x1234");
      const ident = [0x12, 0x34];
      for (const wrong of [{}, { ident, user: [0] }, { ident, watchdog: [0, 1] }, { ident: [] }]) {
        await master.setParameters(wrong);
        assert.equal(await master.diagnosis(), "420500ff1234");
      }
      await master.setParameters({ ident, status: 0x81 });
      assert.equal(await master.diagnosis(), "120500ff1234");
      assert.equal(await master.startUp({ ident, status: 0x80 }), "000400021234");
    });

    it("reports a wrong configuration", async () => {
      await start();
      for (const wrong of [[], [0x40, 0x80], [0x40, 0x81, 0x80, 0x80], [0x40, 0x80, 0x80, 0x80, 0x10]]) {
        await master.setParameters();
        assert.equal(hex(await master.request(62, wrong)), ACK);
        assert.equal(await master.diagnosis(), "060500ffca4d");
      }
      assert.equal(await master.startUp(), READY);
    });

    it("lets another master read, but not take over until the first has let go", async () => {
      await run({ watchdog: [100, 1] });
      const other = new Master(sim.bench, 1);
      io.set("6000:01", 6);
      assert.equal(await other.startUp(), READY);
      assert.equal(hex(await other.request(undefined, [9])), "100108030c16");
      await other.setParameters({ status: 0x40 });
      await other.control(CLEAR);
      await cycle([1]);
      assert.deepEqual(
        [parse(await other.request(56)).data[0], parse(await other.request(57)).data[0]],
        [6, 1],
      );
      await master.setParameters({ status: 0x40 });
      assert.equal(await other.startUp(), "000c0001ca4d");
      await sim.run("30ms");
      assert.equal(output(), SAFE);
    });

    it("describes images of every size in consistent pieces", () => {
      assert.equal(hex(configurationData(244, 65)), "40ff40f980df8080");
      for (let size = 1; size <= 244; size++) {
        const lengths = [...configurationData(size, 0)].filter((_, i) => i % 2);
        const bytes = lengths.map((length) => ((length & 0x3f) + 1) * (length & 0x40 ? 2 : 1));
        assert.equal(
          bytes.reduce((a, b) => a + b),
          size,
        );
      }
    });
  });

  describe("data exchange", () => {
    it("carries 244 bytes each way", async () => {
      await start("inputs: {io.6000:01: 243}\n  outputs: {io.6200:01: 243}");
      await master.startUp();
      io.set("6000:01", 77);
      const { data } = await cycle(Buffer.alloc(244).fill(88, 243), 600);
      assert.deepEqual([data.length, data[243], output()], [244, 77, 88]);
    });

    it("acknowledges where it has no inputs, and still announces a diagnosis", async () => {
      await start("omit: [io.6000:01]");
      await master.startUp({ status: 0x80 });
      await sim.runUntil(() => io.state === "operational");
      assert.equal(hex(await master.request(undefined, [1])), ACK);
      io.unplug();
      await sim.run("300ms");
      assert.equal(hex(await master.request(undefined, [1])), "1002080a1416");
    });

    it("goes safe within the watchdog time when the line is cut, and recovers", async () => {
      await run({ watchdog: [5, 3] });
      await master.exchange([1]);
      const cutNs = sim.bench.board.plc.inputEndNs;
      await sim.runUntil(isSafe);
      const tookMs = (sim.bench.clock.nowNs - cutNs) / 1e6;
      assert.ok(tookMs >= 150 && tookMs < 151, `${tookMs} ms`);
      await sim.run("3s");
      assert.deepEqual([output(), io.state], [SAFE, "pre-operational"]);
      assert.equal(hex(await master.send(master.last)), NO_SERVICE);
      assert.equal(await master.diagnosis(), UNPARAMETERIZED);
      await master.startUp();
      await move(2);
    });

    it("goes safe when the master hears nothing and only asks for the diagnosis", async () => {
      await run();
      for (let turn = 0; turn < 15; turn++, await sim.run("10ms")) await master.diagnosis();
      assert.equal(output(), SAFE);
    });

    it("keeps the file's watchdog where the master sets none", async () => {
      await run({ status: 0x80 }, "watchdog: 300ms");
      await sim.run("250ms");
      assert.equal(output(), 1);
      await sim.run("80ms");
      assert.equal(output(), SAFE);
    });

    it("goes safe at outputs of the wrong length, and at an unknown command", async () => {
      await run();
      assert.equal(hex(await master.request(undefined, [1, 1])), NO_SERVICE);
      assert.equal(await master.diagnosis(), "060500ffca4d");
      assert.ok(isSafe());
      await master.startUp();
      await move(2);
      await master.control(0x80);
      assert.equal(await master.diagnosis(), "120500ffca4d");
      assert.ok(isSafe());
    });

    it("stays safe from Clear until Operate, and goes on giving inputs", async () => {
      await run();
      await master.control(CLEAR, 0x02);
      await cycle([2]);
      assert.equal(output(), 2, "Clear was for another group");
      await master.control(CLEAR, 0x06);
      assert.equal((await cycle([0], 2000)).data.length, 1);
      assert.deepEqual([output(), io.state], [SAFE, "pre-operational"]);
      await master.control(0);
      await move(3);
    });

    it("takes a telegram without outputs for Clear", async () => {
      await run();
      assert.equal((await cycle([], 300)).data.length, 1);
      assert.deepEqual([output(), await master.diagnosis()], [SAFE, READY]);
      await move(3);
    });

    it("holds outputs until Sync", async () => {
      await run();
      await master.control(SYNC);
      await cycle([2]);
      assert.deepEqual([output(), await master.diagnosis()], [1, "002c0002ca4d"]);
      await master.control(SYNC);
      await cycle([3]);
      assert.equal(output(), 2);
      await master.control(SYNC | UNSYNC);
      await cycle([4]);
      assert.deepEqual([output(), await master.diagnosis()], [4, READY]);
    });

    it("never releases outputs from before a Clear", async () => {
      await run({ watchdog: [255, 2] });
      await master.control(SYNC);
      await master.exchange([2]);
      await master.control(CLEAR);
      await master.control(SYNC);
      await sim.run("2s");
      assert.ok(isSafe());
      assert.equal(output(), SAFE);
    });

    it("holds inputs from Freeze", async () => {
      await run();
      const inputAfter = async (command, value) => {
        await master.control(command);
        io.set("6000:01", value);
        return (await cycle([1])).data[0];
      };
      assert.deepEqual(
        [await inputAfter(0, 1), await inputAfter(FREEZE, 2), await inputAfter(FREEZE, 3)],
        [1, 1, 2],
      );
      assert.equal(await master.diagnosis(), "001c0002ca4d");
      assert.equal(await inputAfter(FREEZE | UNFREEZE, 4), 4);
    });

    it("converts scaled inputs ahead, and toggles their bit only with the value", async () => {
      const layer2 = "{receive: [{name: a, id: 1, timeout: 50ms, signals: {v: {type: u8, scale: 0.5}}}]}";
      const plc = `{link: profibus-dp, address: ${SLAVE}, windows: {master: false, receive: false, transmit: false}}`;
      sim = await startNetwork(`bitrate: 500k\nlayer2: ${layer2}\nplc: ${plc}`);
      master = new Master(sim.bench);
      await master.startUp();
      const seen = new Set();
      for (let turn = 0; turn < 40; turn++) {
        if (turn === 2) sim.send("001#03");
        seen.add(hex((await master.exchange([0])).data));
      }
      // The stale bits, the toggle bits and a REAL.
      assert.deepEqual([...seen], ["010000000000", "00023fc00000", "01023fc00000"]);
    });

    it("shows a missing CANsync slave in the extended diagnosis", async () => {
      const cansync = "{role: master, slaves: [{number: 10, actual: {frame1: [0L]}}]}";
      sim = await startNetwork(
        `bitrate: 250k\ncansync: ${cansync}\nplc: {link: profibus-dp, address: ${SLAVE}}`,
      );
      master = new Master(sim.bench);
      await sim.command("sim unplug 10");
      await sim.run("100ms");
      assert.equal(await master.startUp(), `080c0002ca4d110004${"00".repeat(14)}`);
    });

    it("shows a failed device in the extended diagnosis until it is back", async () => {
      await run();
      assert.equal((await cycle([1])).control, 0x08);
      io.unplug();
      assert.equal((await cycle([1], 300)).control, 0x0a);
      await new Master(sim.bench, 1).diagnosis();
      assert.equal((await cycle([1])).control, 0x0a, "another master's reading does not count");
      assert.equal(await master.diagnosis(), `080c0002ca4d110002${"00".repeat(14)}`);
      assert.equal((await cycle([1], 300)).control, 0x08);
      io.plug();
      assert.equal((await cycle([1], 600)).control, 0x0a);
      assert.equal(await master.diagnosis(), READY);
    });
  });
});
