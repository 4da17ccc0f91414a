import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Random } from "../../targets/node/sim/random.js";
import { EXAMPLE, MULTIPLEXED_DBC, saveDbc, startLayer2 } from "../layer2/rig.js";
import { tempFolder } from "../temp-folder.js";
import { runPython, startSim } from "./processes.js";

describe("python-can through adapter mode", () => {
  it("sends and receives every kind of frame over a pseudo-terminal", async () => {
    const sim = await startSim(join(EXAMPLE, "../adapter.yaml"));
    try {
      const result = JSON.parse(await runPython("adapter_peer.py", [String(sim.ports.console), sim.channel]));
      assert.deepEqual(result.version, [1, 1]);
      assert.equal(result.expected.length, 36);
      assert.deepEqual(result.sent, result.expected);
      assert.deepEqual(result.received, result.expected);
    } finally {
      await sim.stop();
    }
  });
});

/** Messages that are filled with signals of random widths, signs and scales, in both byte orders, and two of reals. */
function randomDbc(random, count) {
  const lines = ['VERSION ""', "BS_:", "BU_: A"];
  const scales = ["1,0", "0.1,0", "0.01,-40", "-0.5,7.25", "3,-100", "1E-3,0"];
  for (let m = 0; m < count; m++) {
    const big = m % 2;
    lines.push(`BO_ ${m % 3 ? m : 0x80000000 + m * 1001} M${m}: 8 A`);
    for (let at = m < 2 ? 0 : random.below(4); at < 64;) {
      const bits = m < 2 ? 32 : 1 + random.below(Math.min(64 - at, random.below(3) ? 16 : 44));
      const scale = m < 2 ? "1,0" : scales[random.below(scales.length)];
      lines.push(
        ` SG_ S${at} : ${big ? at ^ 7 : at}|${bits}@${1 - big}${"+-"[random.below(2)]} (${scale}) [0|0] "" A`,
      );
      at += bits + (m < 2 ? 0 : random.below(3));
    }
  }
  return [...lines, "SIG_VALTYPE_ 2147483648 S0 : 1;", "SIG_VALTYPE_ 1 S32 : 1;", ""].join("\n");
}

describe("cantools", () => {
  let folder;
  before(() => (folder = tempFolder()));

  it("finds in the pages that we send the values that were written", async () => {
    const dbc = saveDbc(MULTIPLEXED_DBC);
    const sim = await startLayer2({ dbc, transmit: [{ name: "Cells", onChange: false }] });
    await sim.run("20ms");
    for (const [name, value] of Object.entries({
      Count: 9,
      Volts: 2,
      Heat: -4,
      Wide: 200,
      Inner: 17,
      Mode: 5,
    }))
      sim.controller.output(name).write(value);
    sim.controller.layer2.transmitObject("Cells").send();
    await sim.run("10ms");
    writeFileSync(
      join(folder, "pages.json"),
      JSON.stringify(sim.take().map((text) => ["Cells", text.slice(4)])),
    );
    assert.deepEqual(JSON.parse(await runPython("cantools_decode.py", [dbc, join(folder, "pages.json")])), [
      { Page: 0, Count: 9, Volts: 2 },
      { Page: 1, Count: 9, Heat: -4, Wide: 200 },
      { Page: 2, Count: 9, Sub: 1, Inner: 17 },
      { Page: 2, Count: 9, Sub: 2, Mode: 5 },
    ]);
  });

  it("decodes the frames that we receive, and those that we send, to the same values", async () => {
    const random = new Random(6);
    const dbc = join(folder, "random.dbc");
    writeFileSync(dbc, randomDbc(random, 40));
    const names = Array.from({ length: 40 }, (_, m) => `M${m}`);
    const receive = names.map((name) => ({ name }));
    const transmit = names.map((message, m) => ({
      name: `out${message}`,
      message,
      id: 0x700 + m,
      onChange: false,
    }));
    const sim = await startLayer2({ dbc, receive, transmit });
    await sim.run("20ms");
    const { controller } = sim;
    const signals = [...controller.signals()];
    const [frames, ours] = [[], []];
    for (let round = 0; round < 10; round++) {
      for (const name of names) {
        const { canId, extended } = sim.bench.network.signals.find(({ id }) => id.startsWith(`${name}.`));
        // Without bit 6 in any byte, no real is NaN.
        const data = Uint8Array.from(
          { length: 8 },
          () => random.below(256) & (/^M[01]$/.test(name) ? 0xbf : 0xff),
        );
        await sim.feed({ id: canId, extended, remote: false, data });
        const inputs = signals.filter(({ id }) => id.startsWith(`${name}.`));
        for (const input of inputs) signals.find(({ id }) => id === `out${input.id}`).write(input.read());
        controller.layer2.transmitObject(`out${name}`).send();
        await sim.run("1ms");
        const values = Object.fromEntries(inputs.map((input) => [input.name, input.read()]));
        frames.push(...sim.take().map((text) => [name, text.split("#")[1]]));
        ours.push(values, values);
      }
    }
    writeFileSync(join(folder, "frames.json"), JSON.stringify(frames));
    assert.deepEqual(
      ours,
      JSON.parse(await runPython("cantools_decode.py", [dbc, join(folder, "frames.json")])),
    );
  });
});
