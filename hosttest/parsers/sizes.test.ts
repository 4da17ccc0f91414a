// Inputs at and beyond the limits of docs/limits.md. Work that grew with the square of these would take hours.
import assert from "node:assert/strict";
import { BYTES } from "../../targets/node/host/bytes.js";
import { Device } from "../../src/config/canopen-tables.js";
import { checkConfig } from "../../src/config/check.js";
import { Config } from "../../src/config/config.js";
import { General, Table } from "../../src/config/format.js";
import { FilterRow, FrameRow, StepRow } from "../../src/config/layer2-tables.js";
import { compileNetworkText } from "../../targets/node/compiler/compile.js";
import { parseDbc } from "../../targets/node/dbc/read.js";
import { compiled, NETWORK_PATH } from "./networks.js";

const MESSAGE = "BO_ 1 M: 8 X\n";
const compile = (network) => compileNetworkText(JSON.stringify({ bitrate: "1M", ...network }), NETWORK_PATH);
const withScript = (run) => compile({ layer2: { scripts: { run } } });

describe("large inputs", () => {
  it("a DBC file may have a line or a comment of megabytes", () => {
    for (const rest of ["x".repeat(12e6), `CM_ "${"x".repeat(12e6)}\n";`, `CM_ "${'\\"'.repeat(1e6)}`])
      assert.equal(parseDbc(`${MESSAGE}${rest}\nBO_ 2 N: 8 X`).messages.length, 2);
  });

  it("a number without end in a DBC file is reported at its line", () =>
    assert.equal(parseDbc(`${MESSAGE} SG_ a : 0|8@1+ (${"1".repeat(4e6)}`).flaws[0].line, 2));

  it("a DBC file has 300,000 statements at most", () =>
    assert.throws(() => parseDbc(MESSAGE + "BA_\n".repeat(300_000)), /: 300001: there are over 300000/));

  it("a script has 10,000 lines at most", () => {
    withScript("//\n".repeat(10_000));
    assert.throws(() => withScript("//\n".repeat(10_001)), /over 10000 lines/);
  });

  it("a refusal lists 1,000 flaws, and cuts long words", () => {
    assert.throws(
      () => withScript(`Wait ${"9".repeat(1e5)}\n${"x\n".repeat(1004)}`),
      ({ message }) => {
        const lines = message.split("\n");
        assert.match(lines[0], /cannot be 9{300}\.\.\. write at most/);
        assert.match(lines[1000], /: 5 more messages are not shown/);
        return lines.length === 1001;
      },
    );
  });

  for (const [what, name, table, column, value] of [
    ["a queue of 2^29 frames", "master", Table.General, General.ReceiveFrames, 2 ** 29],
    ["more signals than there are", "master", Table.Devices, Device.SignalCount, 2 ** 23],
    ["a timer without a period", "layer2", Table.FrameTimers, FrameRow.PeriodUs, 0],
    ["a filter from 11 to 29 bits", "layer2", Table.Filters, FilterRow.Last, 2 ** 29],
    ["an unknown script step", "layer2", Table.ScriptSteps, StepRow.Op, 4],
  ]) {
    it(`the board refuses a configuration with ${what}`, () => {
      const config = new Config(compiled(name).config, BYTES);
      checkConfig(config);
      const { words, at } = config.table(table);
      words[at + column] = value;
      const message = new RegExp(`table ${table} cannot have ${value} in row 0, column ${column}`);
      assert.throws(() => checkConfig(config), { name: "ConfigError", message });
    });
  }
});
