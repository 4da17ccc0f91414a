import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { parseFrame } from "../../../../src/base/frame.js";
import { decodeTrace } from "../../../../targets/node/trace/decoder.js";
import { Explainer } from "../../../../targets/node/trace/explainer.js";
import {
  BLF_HEADER,
  BLF_SAMPLES,
  blfContainer,
  brief,
  FRAMES,
  readAll,
  SAMPLES,
  TEXT_SAMPLES,
} from "./samples.js";

async function decode(pieces, seen = []) {
  for await (const { output, messages } of decodeTrace("trace", pieces, { json: true }))
    seen.push(output, messages);
  return seen.join("");
}

describe("a capture", () => {
  it("reads the same through gzip, in any format", async () => {
    for (const sample of Object.values(SAMPLES)) {
      const packed = gzipSync(sample);
      assert.equal(
        await decode([packed.subarray(0, 1), packed.subarray(1)]),
        await decode([Buffer.from(sample)]),
      );
    }
  });

  it("gives its frames up to where a gzip or BLF file is cut", async () => {
    const seen = [];
    await assert.rejects(decode([gzipSync(TEXT_SAMPLES["candump log"]).subarray(0, -4)], seen), /cut short/);
    assert.equal(seen.join("").match(/\n/g).length, 4);
    const [blf] = Object.values(BLF_SAMPLES);
    assert.deepEqual(brief(blf.subarray(0, -10)), [FRAMES[0], "2: the file is cut short"]);
    const bomb = blfContainer(Buffer.alloc(17 << 20));
    assert.throws(() => readAll(Buffer.concat([BLF_HEADER, bomb])), /over 16 MiB/);
  });

  it("may be an excerpt of a PEAK file", () => {
    const texts = ["PEAK 1.1", "PEAK 1.3", "PEAK 2.0"].map((name) => TEXT_SAMPLES[name]);
    texts.push(
      texts[1].replaceAll(" - ", " "),
      TEXT_SAMPLES["PEAK 2.1 without numbers"].replace(/^ /gm, " 7"),
    );
    for (const text of texts) assert.deepEqual(brief(text.replace(/^;.*\n/gm, "")), FRAMES);
  });

  it("may be SavvyCAN's CSV, also after a spreadsheet has saved it", () => {
    const text = `Time Stamp,ID,Extended,Dir,Bus,LEN,D1,D2,D3,D4,D5,D6,D7,D8
1500000,00000605,false,Rx,0,8,40,00,10,00,00,00,00,00,
1502000,18FECA21,true,Tx,0,2,01,AB,00,00,00,00,00,00,\n`;
    const saved = `sep=;\n${text
      .toUpperCase()
      .replace(/\b0+(?=\d)/g, "")
      .replaceAll(",", ";")};;;\n`;
    for (const each of [text, text.replace(/Dir,|[RT]x,/g, ""), text.replaceAll(",", "\t"), saved])
      assert.deepEqual(brief(each), FRAMES.slice(0, 2));
    assert.deepEqual(brief("ID,Data Bytes\n0000021A,FE 36 \n"), ["- 21A#FE36"]);
    assert.match(brief(text.slice(0, -26))[1], /^3: the line ends before/);
  });

  it("has a Vector logger's own records as events", () => {
    const lines = [
      "1  J1939TP FEE3p 6 0 0 - Rx d 9 01",
      "CAN 1 Status:chip status error active",
      "1  Statistic: D 0 R 0",
      "log trigger event",
    ];
    const records = readAll(`base hex\n${lines.map((line) => ` 1.5 ${line}\n`).join("")}`);
    assert.deepEqual(
      records.map(({ kind }) => kind),
      lines.map(() => "event"),
    );
  });
});

describe("a CANsync transfer in a capture", () => {
  function joined(...frames) {
    const explainer = new Explainer({ protocol: "cansync" });
    const messages = frames.map((text) => explainer.explain(parseFrame(text)).message);
    return messages.flatMap((message, i) => (message ? `${i} ${Buffer.from(message).toString("hex")}` : []));
  }
  const download = [
    "502#D008000100000000",
    "582#8000",
    "502#E000010203040506",
    "582#8000",
    "502#F006070800000000",
  ];
  const upload = [
    "503#9000000100000000",
    "583#8007",
    "503#A000",
    "583#8000010203040506",
    "503#B006",
    "583#8006070000000000",
  ];

  it("is joined either way, for each slave apart", () => {
    assert.deepEqual(joined(...download), ["4 0102030405060708"]);
    assert.deepEqual(joined(...upload.flatMap((frame, i) => [frame, download[i] ?? "582#8006"])), [
      "9 0102030405060708",
      "10 01020304050607",
    ]);
  });

  it("is joined once where a busy slave makes the master repeat", () =>
    assert.deepEqual(
      joined(
        ...download.flatMap((frame) => (frame.startsWith("502") ? [frame, "582#C0000000", frame] : frame)),
      ),
      ["8 0102030405060708"],
    ));

  it("is not joined with a part missing, or after an error", () => {
    assert.deepEqual(joined(...download.toSpliced(2, 2)), []);
    assert.deepEqual(joined(...upload.toSpliced(2, 2)), []);
    assert.deepEqual(joined(...download.with(1, "582#A0000501")), []);
  });
});
