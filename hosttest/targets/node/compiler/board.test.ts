import assert from "node:assert/strict";
import { BYTES } from "../../../../targets/node/host/bytes.js";
import { Config } from "../../../../src/config/config.js";
import { Board, Table } from "../../../../src/config/format.js";
import { compileNetworkText } from "../../../../targets/node/compiler/compile.js";

const compile = (board, bitrate = "500k") =>
  compileNetworkText(`bitrate: ${bitrate}\nboard:\n  ${board}`, "n.yaml");

function pinsOf(board, columns) {
  const table = new Config(compile(board).config, BYTES).table(Table.Board);
  return columns.map((column) => table.get(0, column) - 1);
}

describe("the board's settings", () => {
  it("wires the chip to the pins of the SPI host by default, and nothing else", () => {
    const chip = [Board.SckPin, Board.SiPin, Board.SoPin, Board.CsPin, Board.InterruptPin];
    assert.deepEqual(pinsOf("{}", chip), [18, 23, 19, 5, 4]);
    assert.deepEqual(
      pinsOf("{}", [Board.TxRtsPin, Board.SyncPin, Board.PlcTxPin, Board.RunLedPin]),
      [-1, -1, -1, -1],
    );
    assert.deepEqual(compile("{}").warnings, []);
  });

  it("takes other pins, and those whose default no section uses", () => {
    const columns = [Board.InterruptPin, Board.RunLedPin, Board.ErrLedPin];
    assert.deepEqual(pinsOf("pins: {int: 34, runLed: 4, errLed: 26}", columns), [34, 4, 26]);
  });

  it("stores the pins of switches in order", () => {
    const config = new Config(compile("switches: {nodeId: [33, 13], bitrate: [14]}").config, BYTES);
    const blob = (column) => [...config.blob(config.table(Table.Board).get(0, column))];
    assert.deepEqual([blob(Board.NodeSwitchPins), blob(Board.BitrateSwitchPins)], [[33, 13], [14]]);
  });

  for (const [board, message] of [
    ["pins: {cs: 4}", /n.yaml:3: GPIO 4 is already taken by int; give cs another pin$/],
    ["pins: {cs: 7}", /flash chip/],
    ["pins: {runLed: 1}", /console/],
    ["pins: {sync: 24}", /does not exist/],
    ["pins: {sck: 35}", /neither drive/],
    ["pins: {int: 40}", /0 to 39/],
    ["switches: {nodeId: [13, 13]}", /taken by bit 0 of the nodeId switch/],
    ["switches: {bitrate: [13, 14, 21, 22, 33]}", /n.yaml:3: /],
  ]) {
    it(`refuses ${board}`, () => assert.throws(() => compile(board), message));
  }

  it("warns where the crystal puts the sample point before CiA 301's range", () => {
    const early = { "8MHz 500k": "75 % .* 85 %", "8MHz 800k": "60 % .* 75 %" };
    const impossible = ["8MHz 1M", "20MHz 800k"];
    for (const crystal of ["8MHz", "16MHz", "20MHz"]) {
      for (const bitrate of ["1M", "800k", "500k", "250k", "125k", "50k", "20k", "10k"]) {
        const name = `${crystal} ${bitrate}`;
        if (impossible.includes(name)) continue;
        const warnings = compile(`crystal: ${crystal}`, bitrate).warnings.join();
        assert.match(warnings, new RegExp(name in early ? `samples at ${early[name]}` : "^$"), name);
      }
    }
  });

  it("warns of a strapping pin, and of an SPI clock that cannot keep up", () => {
    assert.match(compile("pins: {runLed: 12}").warnings.join(), /GPIO 12 decides how the ESP32 starts/);
    assert.match(compile("spiClock: 2MHz", "1M").warnings.join(), /raise spiClock/);
    assert.deepEqual(compile("spiClock: 2MHz", "250k").warnings, []);
  });
});
