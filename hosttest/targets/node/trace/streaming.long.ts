import assert from "node:assert/strict";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";
import { parseFrame } from "../../../../src/base/frame.js";
import { decodeTrace } from "../../../../targets/node/trace/decoder.js";
import { Explainer } from "../../../../targets/node/trace/explainer.js";
import { BINARY_SAMPLES, BLF_HEADER, BLF_SAMPLES, TEXT_SAMPLES } from "./samples.js";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

const PIECES = 30;
const PIECE_BYTES = 64 * 1024;
/** A tenth of what the last nine tenths of the input weigh. */
const MOST_GROWTH_BYTES = 0.09 * PIECES * PIECE_BYTES;

function liveBytes() {
  // The first collection only starts to free the buffers.
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

/** How much more is alive after `head` and all pieces of `body` than after a tenth of them. */
async function growthBytes(head, body, options) {
  const unit = Buffer.from(body);
  const live = [];
  function* pieces() {
    yield Buffer.from(head);
    for (let n = 1; n <= PIECES; n++) {
      yield Buffer.alloc(PIECE_BYTES - (PIECE_BYTES % unit.length), unit);
      if (n === PIECES / 10 || n === PIECES) live.push(liveBytes());
    }
  }
  let characters = 0;
  for await (const { output } of decodeTrace("trace", pieces(), options)) characters += output.length;
  assert.ok(characters > 0);
  return live[1] - live[0];
}

describe("decoding ten times the capture takes the same memory", () => {
  const [pcap, , pcapng] = Object.values(BINARY_SAMPLES);
  const log = TEXT_SAMPLES["candump log"];
  const cases = {
    "a candump log as JSON": ["", log, { json: true }],
    "a PEAK file as a summary": ["", TEXT_SAMPLES["PEAK 2.0"], { summary: true }],
    "a Vector file": ["", TEXT_SAMPLES.Vector, {}],
    pcap: [pcap.subarray(0, 24), pcap.subarray(24), {}],
    pcapng: ["", pcapng, {}],
    BLF: [BLF_HEADER, Object.values(BLF_SAMPLES)[0].subarray(BLF_HEADER.length), {}],
    CSV: ["", TEXT_SAMPLES["python-can CSV"], {}],
    gzip: ["", gzipSync(log.repeat(9), { level: 0 }), {}],
    "a line that never ends": [log, "x", {}],
  };
  // Compiled code lives in the heap too, and the first decoding makes most of it.
  before(() => growthBytes("", log, { json: true }));
  for (const [name, [head, body, options]] of Object.entries(cases)) {
    it(name, async () => {
      const growth = await growthBytes(head, body, options);
      assert.ok(growth < MOST_GROWTH_BYTES, `it grew by ${growth} bytes`);
    });
  }
});

describe("an SDO transfer", () => {
  it("is joined up to 1 MiB, and no further", () => {
    const endOf = (segments) => {
      const explainer = new Explainer();
      const frames = ["605#2000200000000000", "605#0031323334353637", "605#1031323334353637"].map(parseFrame);
      explainer.explain(frames[0]);
      for (let n = 0; n < segments; n++) explainer.explain(frames[1 + (n & 1)]);
      return explainer.explain(parseFrame("605#0731323334000000"));
    };
    assert.equal(endOf(149_796).message.length, 1024 * 1024);
    assert.match(endOf(149_800).text, /longer than 1 MiB/);
  });
});
