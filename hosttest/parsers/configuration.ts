// What the board reads from flash. The checksums are right, so the damage reaches the readers.
import assert from "node:assert/strict";
import { crc32 } from "node:zlib";
import fc from "fast-check";
import { BYTES } from "../../targets/node/host/bytes.js";
import { encodeStored } from "../../src/canopen/device/role/stored-format.js";
import { ConfigError } from "../../src/config/config.js";
import { Directory, Header } from "../../src/config/format.js";
import { ConfigStore } from "../../src/storage/config-store.js";
import { SlotStore } from "../../src/storage/slot-store.js";
import { Bench } from "../../targets/node/sim/bench.js";
import { Simulation } from "../../targets/node/sim/simulation.js";
import { EDGES, forAll, oneOf, place, SLIP, some } from "./damage.js";
import { compiled, NETWORKS } from "./networks.js";

const MOST_BUFFER_BYTES = 4e6;

const change = fc.oneof(
  oneOf(EDGES).map((value) => () => value),
  place.map((bit) => (word) => word ^ (1 << (bit % 32))),
  oneOf([-1, 1]).map((step) => (word) => word + step),
);

/** Each column of each table is as likely to be hit as any other, and so is each word of the directory. */
function damagedConfig(networks) {
  const edit = fc.record({ at: place, row: place, change });
  return fc.tuple(oneOf(networks), some(edit, 3)).map(([network, edits]) => {
    const words = new Int32Array(network.config.slice().buffer);
    const columns = [{ at: Header.TableCount, rows: 1, step: 0 }];
    for (let table = 0; table < words[Header.TableCount]; table++) {
      const entry = Header.Words + table * Directory.Words;
      const [at, rows, step] = words.subarray(entry);
      if (rows > 0) columns.push({ at: entry, rows: Directory.Words, step: 1, table, column: "directory" });
      for (let column = 0; column < step; column++)
        columns.push({ at: at + column, rows, step, table, column });
    }
    const told = edits.map(({ at, row, change }) => {
      const hit = columns[at % columns.length];
      const index = hit.at + (row % hit.rows) * hit.step;
      const was = words[index];
      words[index] = change(was);
      return `table ${hit.table} column ${hit.column} row ${row % hit.rows}: ${was} to ${words[index]}`;
    });
    const config = new Uint8Array(words.buffer);
    words[Header.Checksum] = crc32(config.subarray((Header.Checksum + 1) * 4));
    return { network, config, [fc.toStringMethod]: () => told.join("; ") };
  });
}

/** Starts the board with what is in its flash. It must answer, and stay within bounds of memory and of steps. */
async function runsBounded(bench, frames, lines) {
  const sim = new Simulation(bench);
  const before = process.memoryUsage().arrayBuffers;
  await bench.powerOn();
  assert.ok(process.memoryUsage().arrayBuffers - before < MOST_BUFFER_BYTES, "it takes too much memory");
  for (const frame of frames) {
    sim.send(frame);
    await sim.run("5ms");
  }
  for (const line of lines) assert.doesNotMatch(await sim.wait(sim.command(line), "5s"), SLIP);
  assert.doesNotMatch(sim.log.join("\n"), SLIP);
  return sim;
}

const DEVICE_FRAMES = ["000#0104", "204#0102030405060708", "080#", "000#8204", "000#8104"];

export function describeFlash(runs) {
  describe("whatever the flash holds under a right checksum,", () => {
    it("a configuration is refused at the load, or the board starts with it and answers", () =>
      forAll(damagedConfig(Object.keys(NETWORKS).map(compiled)), runs(40), async ({ network, config }) => {
        const bench = await Bench.create(network);
        const { configFlash } = bench.board.peripherals;
        const store = new ConfigStore({ configFlash, bytes: BYTES }, undefined);
        const draft = store.slots.begin();
        draft.append(config);
        try {
          store.commit(draft, crc32(config));
        } catch (error) {
          if (!(error instanceof ConfigError)) throw error;
          assert.equal(store.slots.read(), undefined);
          return false;
        }
        const frames = [
          ...DEVICE_FRAMES,
          "180#0102030405060708",
          "064#02000103",
          "1CECFF01#200A0002FFCAFE00",
        ];
        const sim = await runsBounded(bench, frames, ["status", "signals x"]);
        if (network.devices.length > 0) await sim.run("150ms");
        sim.close();
        return true;
      }));

    it("stored parameters are used or passed over, and the device boots", () => {
      const network = compiled("device");
      const indices = [
        0x1005, 0x1006, 0x1007, 0x100c, 0x100d, 0x1012, 0x1014, 0x1015, 0x1016, 0x1017, 0x1019,
      ].concat([0x1029, 0x1200, 0x1400, 0x1600, 0x1800, 0x1a00, 0x2000, 0xa580]);
      const record = fc.record({
        key: fc
          .tuple(oneOf(indices), oneOf([0, 0, 1, 1, 2, 3, 5, 6]))
          .map(([index, sub]) => (index << 8) | sub),
        type: oneOf([5, 6, 7, 7, 15]),
        relative: fc.boolean(),
        value: fc.oneof({ arbitrary: oneOf([...EDGES, 0xa5800120, 0x10000020]), weight: 5 }, fc.uint8Array()),
      });
      const lss = fc.record({
        nodeId: oneOf([4, 4, 9, 127, 0, 128, 255, 256, -1]),
        configuredNodeId: fc.constant(4),
        bitrate: oneOf([500e3, 500e3, 500e3, 500e3, 0, 1, -1, 123_456, 2e6]),
        configuredBitrate: fc.constant(500e3),
      });
      const set = fc.record({ lss, values: some(record, 60) }).map(encodeStored);
      return forAll(
        fc.tuple(set, fc.option(fc.tuple(place, change), { freq: 2 })),
        runs(12),
        async ([bytes, edit]) => {
          const words = new Int32Array(bytes.buffer);
          if (edit) words[edit[0] % words.length] = edit[1](words[edit[0] % words.length]);
          const bench = await Bench.create(network);
          const draft = new SlotStore(bench.board.peripherals.parameterFlash, BYTES).begin();
          draft.append(bytes);
          draft.commit(crc32(bytes));
          const sim = await runsBounded(bench, DEVICE_FRAMES, ["status"]);
          assert.doesNotMatch(sim.log.join("\n"), /off the bus/);
          const { id } = sim.controller.device;
          assert.ok((id >= 1 && id <= 127) || id === 255, `node ${id}`);
          sim.close();
          return id === 4;
        },
      );
    });
  });
}
