import assert from "node:assert/strict";
import { compileNetworkText } from "../../../../targets/node/compiler/compile.js";
import { findExcess } from "../../../../targets/node/compiler/text-limits.js";
import { printableJson } from "../../../../targets/node/printable.js";
import { EXAMPLE_NETWORK } from "../../../network.js";

const compile = (text) => compileNetworkText(text, EXAMPLE_NETWORK);
const FILE = `bitrate: 500k
canopen:
  role: master
  sync: 2.5ms
  heartbeat: off
  devices:
    - {name: a, nodeId: 5, eds: drive.eds, sdoTimeout: 50.5ms, mandatory: true, heartbeat: 100ms}
    - {name: b, nodeId: 6, sdo: [{object: "2000:00", type: u16, value: 1}]}
layer2: {receive: [{name: c, id: 1, signals: {x: {type: b, order: little}}}]}
plc: {link: modbus-rtu, address: 1, inputs: {c.x: 100.1}}
`;

describe("a network file", () => {
  it("may spell in any way what has one meaning", () => {
    const { config } = compile(FILE);
    for (const [usual, ...others] of [
      ["500k", "500 kBit/s", "500K", "0,5 Mbit/s", "500 kbaud", "500 Kbps"],
      ["2.5ms", "2,5ms", "2,5 MS"],
      ["50.5ms", "50,5ms", "0,0505s"],
      ["off", "Off", "OFF"],
      ["u16", "U16"],
      ["type: b", "type: B"],
      ["little", "Little"],
      ["master", "Master"],
      ["true", "yes", "On"],
      ["modbus-rtu", "Modbus-RTU"],
      ["drive.eds", "Drive.EDS", "..\\MACHINE\\drive.eds"],
    ])
      for (const other of others) assert.deepEqual(compile(FILE.replace(usual, other)).config, config, other);
  });

  it("is refused in its own words where a spelling has no meaning, or two", () => {
    assert.throws(() => compile(FILE.replace("u16", "U17")), /:8: type cannot be "U17"/);
    assert.throws(
      () => compile(FILE.replace("2.5ms", "2,500ms")),
      /:4: .*ambiguous; write 2.500ms or 2500ms/,
    );
  });

  it("keeps the meaning of an ambiguous number, with a warning", () => {
    const { config, warnings } = compile(FILE);
    for (const [usual, other, message] of [
      ["100.1", "100.10", /:10: the address 100.10 is ambiguous, and is read as bit 1 of byte 100/],
      ["value: 1", "value: 1.000", /:8: 1.000 is ambiguous, and is read as 1; write 1 or 1000/],
      ["2.5ms", "2.500ms", /:4: .* write 2.5ms or 2500ms/],
    ]) {
      const network = compile(FILE.replace(usual, other));
      assert.deepEqual(network.config, config);
      assert.match(network.warnings.filter((text) => !warnings.includes(text)).join(), message);
    }
  });

  it("is measured against its limits before it is parsed", () => {
    for (const [text, message] of [
      ["- ".repeat(4e6), /nested more than 32/],
      ["[".repeat(8e6), /nested more than 32/],
      [Array.from({ length: 300 }, (_, i) => `${" ".repeat(i)}a:\n`).join(""), /nested more than 32/],
      [`[${"1,".repeat(2.5e6)}1]`, /over 500000 values/],
      ["]".repeat(5e6), /not made of keys and values/],
      ["\n".repeat(5e6), /over 1000000 lines/],
    ])
      assert.match(findExcess(text).text, message);
    assert.equal(
      findExcess(`a:\n${FILE.replace(/^(?=.)/gm, "  ")}  s: |\n    - - [[, {\n`.repeat(100)),
      undefined,
    );
  });
});

describe("JSON output", () => {
  it("has control and direction characters escaped, and reads back the same", () => {
    const value = { "a\u009b": "\u007f\u0085\u061c\u200f\u2028\u202e\u2066 ö" };
    assert.match(printableJson(value), /^[ -~ö]+$/);
    assert.deepEqual(JSON.parse(printableJson(value)), value);
  });
});
