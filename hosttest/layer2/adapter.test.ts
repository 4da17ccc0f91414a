import assert from "node:assert/strict";
import fc from "fast-check";
import { formatFrame } from "../../src/base/frame.js";
import { parseSlcan } from "../../src/base/slcan.js";
import { RawFrame } from "../../src/layer2/raw-frame.js";
import { readFrameLine } from "../../src/layer2/slcan-bytes.js";
import { startLayer2 } from "./rig.js";

/** `talk` writes to the UART, lets time pass, and returns all that has come back. */
async function startAdapter(layer2 = { adapter: true }, top = {}) {
  const sim = await startLayer2(layer2, top);
  const uart = sim.bench.board.console;
  let output = "";
  uart.onOutput = (bytes) => (output += Buffer.from(bytes).toString("latin1"));
  const talk = async (text, time = "30ms") => {
    uart.type(Buffer.from(text, "latin1"));
    await sim.run(time);
    return [output, (output = "")][0];
  };
  return Object.assign(sim, { talk });
}

describe("adapter mode", () => {
  const LINES = ["t1232A1B2", "t0000", "T1FFFFFFF80102030405060708", "r7FF8", "R000001230"];
  const FRAMES = ["123#A1B2", "000#", "1FFFFFFF#0102030405060708", "7FF#R8", "00000123#R"];

  it("is silent until it is opened, at the rate that the PC sets, and carries every kind of frame", async () => {
    const sim = await startAdapter();
    sim.bench.bus.bitrate = 125e3;
    await sim.feed("555#");
    assert.equal(await sim.talk("t1230\rV\r"), "\x07V0101\r");
    sim.take();
    assert.equal(
      await sim.talk(`C\rS4\rO\rO\r${LINES.join("\r")}\rC\r`, "50ms"),
      "\r\r\r\rz\rz\rZ\rz\rZ\r\r",
    );
    assert.deepEqual(sim.take(), FRAMES);
    await sim.talk("O\r");
    await sim.feed(...FRAMES);
    assert.equal(await sim.talk(""), `${LINES.join("\r")}\r`);
    assert.equal(sim.bench.bus.errorFrames, 0);
  });

  it("only listens after L, and adds time stamps after Z1", async () => {
    const sim = await startAdapter();
    assert.equal(await sim.talk("Z1\rL\rt1230\rS6\r"), "\r\r\x07\x07");
    await sim.feed("123#01");
    const stamp = Math.floor(sim.frames[0].endNs / 1e6)
      .toString(16)
      .toUpperCase()
      .padStart(4, "0");
    assert.equal(await sim.talk(""), `t123101${stamp}\r`);
  });

  it("counts and flags what the port is too slow for, and keeps the rest in order", async () => {
    const sim = await startAdapter({ adapter: true }, { queues: { receive: 50 } });
    await sim.talk("O\r");
    const frames = Array.from({ length: 300 }, (_, i) => `${(0x100 + i).toString(16)}#0102030405060708`);
    await sim.feed(...frames);
    const lines = (await sim.talk("", "250ms")).split("\r").slice(0, -1);
    assert.deepEqual(lines, [...new Set(lines)].sort());
    assert.ok(lines.length < 300);
    assert.equal(await sim.talk("F\rF\r"), "F09\rF00\r");
    assert.match(
      await sim.talk("[1] queues\n"),
      new RegExp(`^\r\n\\[1\\] receive: .* ${300 - lines.length} lost`),
    );
  });

  it("refuses malformed lines, a rate that the crystal cannot make, and frames beyond its queue", async () => {
    const sim = await startAdapter(
      { adapter: true },
      { board: { crystal: "8MHz" }, queues: { transmit: 2 } },
    );
    assert.equal(await sim.talk("S8\rO\rS6\rO\r"), "\x07\x07\r\r");
    const bad = [
      "t8000",
      "t1239",
      "t12310",
      "t1231GG",
      "T200000000",
      "r123101",
      "x",
      "\xff",
      "m00000000",
      "t".repeat(99),
    ];
    assert.equal(await sim.talk(`${bad.join("\r")}\r`), "\x07".repeat(bad.length));
    sim.bench.bus.acknowledge = "never";
    assert.equal(await sim.talk("t0010\rt0020\rt0030\r"), "z\rz\r\x07");
    assert.equal(await sim.talk("F\r"), "F26\r");
  });

  it("stays closed after a bit rate that it does not know, until it is given one that it does", async () => {
    const sim = await startAdapter();
    for (const refused of ["S9", "SA", "s031C", "s4F2F03"]) {
      assert.equal(await sim.talk(`C\r${refused}\rO\rL\rt1230\r`), "\r\x07\x07\x07\x07", refused);
      assert.deepEqual(sim.take(), []);
      assert.equal(await sim.talk("S6\rO\rt1230\r"), "\r\rz\r");
      assert.deepEqual(sim.take(), ["123#"]);
    }
  });

  it("takes extended identifiers with bit 31 set, as SavvyCAN writes them", async () => {
    const sim = await startAdapter();
    assert.equal(await sim.talk("O\rT98FEF1001AA\rR800000010\rTB8FEF1000\r"), "\rZ\rZ\r\x07");
    assert.deepEqual(sim.take(), ["18FEF100#AA", "00000001#R"]);
  });

  it("is entered and left from the console, but not where the network runs by itself", async () => {
    const sim = await startAdapter({});
    assert.equal(await sim.talk("adapter\n"), "OK\r\n");
    assert.equal(await sim.talk("O\rexit\nbitrate\n"), "\r\r\n500000\r\n");
    const busy = await startLayer2({ timers: [{ name: "t", frame: "123#", period: "1s" }] });
    assert.match(await busy.command("adapter"), /^ERROR:102 /);
  });

  it("reads the same lines as frames as the simulator's codec does", () => {
    const lines = fc.tuple(
      fc.constantFrom(...LINES, "T98FEF1000"),
      fc.nat(26),
      fc.nat(1),
      fc.stringMatching(/^[0-9a-gA-GtTrR/:@`]?$/),
    );
    const property = fc.property(lines, ([valid, at, cut, insert]) => {
      const line = valid.slice(0, at) + insert + valid.slice(at + cut);
      const [frame, expected] = [new RawFrame(), parseSlcan(line)?.frame];
      const read = readFrameLine(Buffer.from(line.padEnd(31, "0")), line.length, frame);
      assert.equal(read ? String(frame) : undefined, expected && formatFrame(expected));
    });
    fc.assert(property, { seed: 6, numRuns: 2000 });
  });
});
