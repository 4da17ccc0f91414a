import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { parseFrame } from "../../../../src/base/frame.js";
import { compileNetwork, compileNetworkText } from "../../../../targets/node/compiler/compile.js";
import { Explainer } from "../../../../targets/node/trace/explainer.js";
import { corpusPath, describeCorpus } from "../../../corpus.js";
import { EXAMPLE_NETWORK } from "../../../network.js";

const networkOf = (text) => compileNetworkText(text, EXAMPLE_NETWORK);

function explainAll(frames, options) {
  const explainer = new Explainer(options);
  return frames.map((frame) => explainer.explain(parseFrame(frame)));
}

/** Takes lines of a frame and its text. */
function assertTexts(table, options) {
  const rows = table
    .trim()
    .split("\n")
    .map((line) => /(\S+) +(.*)/.exec(line));
  const texts = explainAll(
    rows.map((row) => row[1]),
    options,
  ).map(({ text }) => text);
  assert.deepEqual(
    texts,
    rows.map((row) => row[2]),
  );
}

/** Each joined message, after the place of the frame that brought it. */
const messages = (frames) =>
  explainAll(frames).flatMap(({ message }, at) =>
    message ? `${at} ${Buffer.from(message).toString("latin1")}` : [],
  );

describe("the CANopen explainer", () => {
  it("knows the predefined connection set", () => {
    assertTexts(`
      000#0100             NMT start, all nodes
      000#8205             node 5: NMT reset communication
      000#01               NMT of 1 byte, not 2
      080#07               SYNC, counter 7
      100#E80300000100     TIME 1984-01-02 00:00:01.000
      085#3081110102030405 node 5: EMCY 0x8130 life guarding or heartbeat error, error register 0x11, maker's data 01 02 03 04 05
      485#01               node 5: TPDO 4
      505#01               node 5: RPDO 4
      705#00               node 5: boot-up
      705#7F               node 5: heartbeat, pre-operational
      705#R1               node 5: guarding request
      705#04               node 5: guarding reply, stopped, toggle 0
      705#03               node 5: heartbeat, unknown state 0x03
      605#2B17100064000000 node 5: SDO write 1017:00 Producer heartbeat time = 100 (0x0064)
      585#6017100000000000 node 5: SDO write 1017:00 Producer heartbeat time confirmed
      585#80011A0100000206 node 5: SDO abort by the server, 1A01:01 TPDO 2 mapping: 0x06020000 object does not exist
      7E5#1300020000000000 LSS set bit rate 500 kbit/s
      7E4#1101000000000000 LSS set node-ID: refused with code 1
      7E5#4178563412000000 LSS select product 0x12345678
      7E4#5D01000000000000 LSS serial number is 0x00000001
      10A#00               unknown identifier`);
  });

  it("names nodes, objects and signals from the network file", () => {
    const network = networkOf(`
bitrate: 500k
canopen:
  sync: 10ms
  devices:
    - {name: axis, nodeId: 5, eds: drive.eds, tpdo: {1: {cobId: 0x1A0, type: 1, map: ["6041:00", "6064:00"]}}}`);
    assertTexts(
      `
      1A0#3702FEFFFFFF     node 5 (axis): TPDO 1 Statusword = 567, Position actual value = -2
      1A0#3702FE           node 5 (axis): TPDO 1 Statusword = 567, Position actual value missing
      585#43646000FEFFFFFF node 5 (axis): SDO read 6064:00 Position actual value = -2
      585#424160000900AAAA node 5 (axis): SDO read 6041:00 Statusword = 9
      77F#05               node 127 (board): heartbeat, operational`,
      { network },
    );
  });

  it("names the board's own objects where it is a device", () => {
    const network = networkOf("bitrate: 500k\ncanopen: {role: device, nodeId: 4, eds: drive.eds}");
    assertTexts("604#4041600000000000 node 4 (board): SDO read 6041:00 Statusword", { network });
  });

  it("keeps a device's text from steering the terminal", () => {
    assertTexts('585#430810001B9B0A41 node 5: SDO read 1008:00 Device name = "\\u001b\\u009b\\nA"');
  });

  const upload = [
    "605#4008100000000000",
    "585#4108100009000000",
    "605#6000000000000000",
    "585#0031323334353637",
    "605#7000000000000000",
    "585#1B38390000000000",
  ];
  // 0x31C3 is the check value that CiA 301 gives for "123456789".
  const blockDownload = [
    "605#C600200009000000",
    "585#A40020007F000000",
    "605#0131323334353637",
    "605#8238390000000000",
    "585#A2027F0000000000",
    "605#D5C3310000000000",
    "585#A100000000000000",
  ];

  it("joins segmented transfers, on several nodes at once", () => {
    const download = [
      "606#2100200008000000",
      "586#6000200000000000",
      "606#0041424344454647",
      "586#2000000000000000",
      "606#1D48000000000000",
      "586#3000000000000000",
    ];
    assert.deepEqual(messages(upload.flatMap((frame, i) => [frame, download[i]])), [
      "9 ABCDEFGH",
      "10 123456789",
    ]);
  });

  it("joins block transfers, with segments that are sent again", () => {
    assert.deepEqual(messages(blockDownload), ["5 123456789"]);
    const repeated = [
      "605#A40020007F000000",
      "585#C600200009000000",
      "605#A300000000000000",
      "585#0131323334353637",
      "585#8238390000000000",
      "605#A2017F0000000000",
      "585#8138390000000000",
      "605#A2017F0000000000",
      "585#D5C3310000000000",
    ];
    assert.deepEqual(messages(repeated), ["8 123456789"]);
  });

  it("joins nothing that is incomplete or damaged, and says why", () => {
    for (const [frames, why] of [
      [upload.toSpliced(3, 1), /toggle bit/],
      [upload.with(1, "585#410810000A000000"), /9 of 10 announced bytes/],
      [upload.toSpliced(4, 0, "605#8008100000000405"), /no known transfer/],
      [upload.toSpliced(4, 0, "705#00"), /no known transfer/],
      [blockDownload.slice(0, 6).with(5, "605#D5C3320000000000"), /CRC is wrong/],
      [blockDownload.slice(0, 6).toSpliced(2, 1), /lacks a segment/],
      [blockDownload.slice(0, 6).toSpliced(3, 1), /lacks a segment/],
    ]) {
      assert.deepEqual(messages(frames), []);
      assert.match(explainAll(frames).at(-1).text, why);
    }
  });
});

describeCorpus("the CANopen explainer on a run of CiA's conformance tool", () => {
  it("joins each transfer, with the values that the device's EDS has", () => {
    const log = readFileSync(corpusPath("traces/conformance-tool-run.txt"), "latin1");
    const frames = [...log.matchAll(/CAN1 +(\w{3}) [RT]x SD +\d(.*)/g)].map(
      ([, id, data]) => `${id}#${data.replace(/\s/g, "")}`,
    );
    const eds = JSON.stringify(corpusPath("eds/canopennode-demo.eds"));
    const network = networkOf(`bitrate: 500k\ncanopen: {devices: [{name: demo, nodeId: 4, eds: ${eds}}]}`);
    const texts = explainAll(frames, { network }).map(({ text }) => text);
    for (const value of [
      /read 2120:01 .* = -1234567890123456789$/,
      /write 2120:02 .* = \d+ \(0x1234567890ABCDEF\)$/,
      /read 2121:02 .* = "Example string with 1000 bytes capacity/,
      /block read 1008:00 .* = "CANopenDemoPIC32"$/,
    ]) {
      assert.ok(
        texts.some((text) => value.test(text)),
        String(value),
      );
    }
    assert.deepEqual(
      texts.filter((text) => /not joined|no known transfer/.test(text)),
      [],
    );
  });
});

describe("the J1939 explainer", () => {
  it("reads identifiers, claims, requests and trouble codes", () => {
    assertTexts(`
      0CF00400#0102030405060708 address 0: PGN 61444 (0xF004), 8 bytes, priority 3
      18EA2180#00EE00           address 128: request for PGN 60928 (0xEE00, address claimed), to 33, priority 6
      18EEFF80#0100000000000080 address 128: address claimed, NAME 0x8000000000000001, priority 6
      18EEFFFE#0100000000000080 address 254: cannot claim an address, NAME 0x8000000000000001, priority 6
      18E8FF21#01FFFFFF80ECFE00 address 33: NACK for PGN 65260 (0xFEEC), priority 6
      18FECA00#04FF64000101FFFF address 0: PGN 65226 (0xFECA, DM1): amber warning lamp on; SPN 100 FMI 1 far below normal, priority 6
      1CEC2180#FF03FFFFFF00EF00 address 128: TP.CM abort, reason 3 (time-out), PGN 61184 (0xEF00), to 33, priority 7`);
  });

  const bam = ["1CECFF80#20090002FFECFE00", "1CEBFF80#0131323334353637", "1CEBFF80#023839FFFFFFFFFF"];
  const rts = [
    "1CEC2180#10090002FF00EF00",
    "1CEC8021#110201FFFF00EF00",
    "1CEB2180#0141424344454647",
    "1CEB2180#024849FFFFFFFFFF",
  ];

  it("joins a broadcast and a connection of one sender at once", () => {
    assert.deepEqual(messages([rts[0], bam[0], rts[1], rts[2], bam[1], bam[1], rts[3], bam[2]]), [
      "6 ABCDEFGHI",
      "7 123456789",
    ]);
  });

  it("joins a connection once, where a packet is asked for again", () => {
    const again = ["1CEC8021#110101FFFF00EF00", rts[2]];
    assert.deepEqual(messages([...rts.toSpliced(2, 1), ...again]), ["4 ABCDEFGHI"]);
    assert.deepEqual(messages([...rts, ...again]), ["3 ABCDEFGHI"]);
  });

  it("joins nothing after a gap, an abort, a wrong count or a time-out", () => {
    assert.deepEqual(messages([bam[0], bam[2], bam[1]]), []);
    assert.deepEqual(messages(rts.toSpliced(3, 0, "1CEC8021#FF03FFFFFF00EF00")), []);
    assert.deepEqual(messages(bam.with(0, "1CECFF80#20090003FFECFE00")), []);
    const explainer = new Explainer();
    const late = bam.map((frame, i) => explainer.explain(parseFrame(frame), [0, 50_000, 1_400_000][i]));
    assert.match(late[2].text, /no known transfer/);
  });
});

describe("the CANsync explainer", () => {
  it("reads actions, parameter jobs and transfers", () => {
    assertTexts(
      `
      106#78563412         slave 6: reference 1, words 5678 1234
      010#4100000001000F00 action, control word 0x000F, for slaves 0, 6
      010#FFFFFFFF80020300 action, user command 128, byte 2, word 0x0003, for all slaves
      506#71230000         slave 6: read parameter 291
      586#0123E8030000     slave 6: response, parameter 291 = 1000 (0x03E8)
      506#7064785634120200 slave 6: write parameter 100 = 305419896 (0x12345678), sub-slave 2
      586#40640000         slave 6: response, parameter 100: busy
      586#2064FCFF0000     slave 6: response, parameter 100: error 0xFFFC read-only
      586#00640000         slave 6: response, parameter 100 written
      506#D12C000100000000 slave 6: download of 300 bytes at 0x00000100
      506#F006010203040506 slave 6: download, offset 6, last: 01 02 03 04 05 06
      506#A00C             slave 6: upload, offset 12
      506#9000000000000000 slave 6: cancel the transfer
      506#70               slave 6: malformed command of 1 byte
      705#05               unknown identifier`,
      { protocol: "cansync" },
    );
  });

  it("reads values by the network file's mapping", () => {
    const network = networkOf(`
bitrate: 500k
cansync:
  role: master
  reference: {frame1: [0L, 0H, 2L, 3L]}
  slaves: [{number: 6, name: feed, actual: {frame2: [4H, 4L]}}]`);
    assertTexts(
      `
      106#78563412CDAB0100 slave 6 (feed): reference 1, ref0 = 305419896, ref2 = 43981, ref3 = 1
      386#FFFFFEFF         slave 6 (feed): actual 2, act4 = -2
      386#FFFF             slave 6 (feed): actual 2 of 2 bytes, not 4`,
      { network },
    );
  });
});

describe("the Layer 2 explainer", () => {
  it("scales the signals of a DBC file, and takes other frames for no protocol's", () => {
    const network = compileNetwork(EXAMPLE_NETWORK.replace("machine", "layer2"));
    assertTexts(
      `
      180#0102030405060708 PackStatus: Voltage = 5.13, Current = 19.3, Contactor = 0, Temperature = -35, Charge = 3
      705#05               unknown identifier`,
      { network },
    );
  });
});
