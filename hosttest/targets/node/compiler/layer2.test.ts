import assert from "node:assert/strict";
import { formatFrame } from "../../../../src/base/frame.js";
import { compileNetwork, compileNetworkText } from "../../../../targets/node/compiler/compile.js";
import { parseScriptLine } from "../../../../targets/node/compiler/layer2/script.js";
import { reportText } from "../../../../targets/node/compiler/report.js";
import { EXAMPLE } from "../../../layer2/rig.js";

const compile = (layer2, top = "") =>
  compileNetworkText(`bitrate: 500k\nlayer2: {${layer2}}\n${top}`, EXAMPLE);

describe("the layer2 section", () => {
  it("reports the example's objects, timers and signals", () => {
    const network = compileNetwork(EXAMPLE);
    assert.deepEqual(network.warnings, []);
    assert.match(reportText(network), /PackStatus +in +180 +8 +stale after 50ms\n/);
    assert.match(reportText(network), /ChargerCommand.Enable +out +u1 +1806E5F4 +32 +Enable \(safe 0\)/);
  });

  const out = (signals, more = "") => `transmit: [{name: a, id: 1, ${more} signals: {${signals}}}]`;
  const flaws = [
    ["filters: [{from: 1}]", /not a filter/],
    ["filters: [{from: 2, to: 1}]", /ends before it begins/],
    ["filters: [{id: 0x800, extended: false}]", /more than 11 bits/],
    ['timers: [{name: a, frame: "12#", period: 1s}]', /3 or 8 hex digits/],
    ['timers: [{name: a, frame: "123#", period: 1s, phase: 1s}]', /phase is not within the period/],
    ['timers: [{name: a, frame: "123#", period: 999us}]', /out of range/],
    ["receive: [{name: a, id: 1}], transmit: [{name: A, id: 2}]", /already used/],
    ["receive: [{name: a, id: 1}, {name: b, id: 1}]", /001 is taken by the object a/],
    ["receive: [{name: a, id: 0x80}]", /taken by SYNC/, "canopen: {}"],
    ["receive: [{name: a, id: 0x1CECFF21}]", /J1939 itself needs/, "j1939: {address: 1, name: 1}"],
    ["receive: [{name: a}]", /has no id/],
    ["dbc: pack.dbc, receive: [{name: PackStatos}]", /did you mean "PackStatus"/],
    [
      "dbc: pack.dbc, transmit: [{name: ChargerCommand, signals: {CurrentLimit: {safe: 33}}}]",
      /from 0 to 32/,
    ],
    ["dbc: none.dbc", /none\.dbc/],
    ["dbc: run.txt", /run\.txt:1: there is no message/],
    [out("x: {type: u8}, y: {type: u8, bit: 7}"), /y overlaps x/],
    [out("x: {type: u16, bit: 63, order: big}"), /within 8 bytes/],
    [out("x: {type: u16}", "length: 1,"), /beyond the 1 bytes/],
    [out("x: {type: u8, scale: 0}"), /scale of 0/],
    [out("x: {type: u8, initial: 256}"), /from 0 to 255/],
    [out("x: {}"), /has no type/],
    ['scripts: {run: "Wait 1\\nStart tick"}', /line 2 of run: there is no timer "tick"/],
    ["scripts: {run: {file: run.txt}}", /run\.txt:5: there is no timer/],
    ["window: {period: 10ms, begin: 2ms, end: 2500us}", /may not fit the window/],
    ["chipFilters: true, filters: [{id: 1}]", /other protocol/, "canopen: {}"],
    ["adapter: true", /only what the PC tells it/, "canopen: {}"],
  ];
  for (const [layer2, message, top] of flaws) {
    it(`refuses ${layer2}`, () =>
      assert.throws(() => compile(layer2, top), new RegExp(`network\\.yaml:2: .*${message.source}`)));
  }
});

describe("a script line", () => {
  it("gives a frame in either spelling", () => {
    const lines = {
      "send 0x123 2 0x0A 255 // two bytes": "123#0AFF",
      "\tSEND 0x00000123, 0": "00000123#",
      "Send 2048,1,0": "00000800#00",
      "Send 123#R2": "123#R2",
      "Fetch 0x181": "181#R",
      "Fetch 0x181, 2, 0, 0": "181#R2",
    };
    for (const [line, text] of Object.entries(lines))
      assert.equal(formatFrame(parseScriptLine(line, []).frame), text);
  });

  it("is refused where it could be misread", () => {
    const lines = [
      "Send 0x123 2 1",
      "Send 123 1 0A",
      "Send 123 1 01",
      "Send 1 1 256",
      "Wait 65536",
      "Wait 1 s",
      "Wait 1,500",
      "Wait",
      "Stop 2",
      "Go",
    ];
    for (const line of lines) assert.throws(() => parseScriptLine(line, ["tick"]), RangeError, line);
  });
});
