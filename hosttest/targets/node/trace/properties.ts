import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { compileNetwork } from "../../../../targets/node/compiler/compile.js";
import { decodeTrace } from "../../../../targets/node/trace/decoder.js";
import { Explainer } from "../../../../targets/node/trace/explainer.js";
import { candumpLog, pcapFile } from "../../../../targets/node/trace/writers.js";
import { UserError } from "../../../../targets/node/user-error.js";
import { EXAMPLE_NETWORK } from "../../../network.js";
import { CONTROL, damagedBytes } from "../../../parsers/damage.js";
import { readAll, SAMPLES, TEXT_SAMPLES } from "./samples.js";

const WORDS = [
  "\r",
  "\n",
  "\r\r\n",
  " ",
  "#",
  "##",
  ";",
  "'",
  "\x1b[2J",
  "\u202e",
  "\xff\xff\xff\xff",
  "\0",
  "-",
  "CANFD",
  "R",
  "9".repeat(400),
  "x".repeat(4090),
  "constructor",
];

const damaged = damagedBytes(Object.values(SAMPLES), WORDS);

const frameOf = (ids, extended, firstBytes = fc.nat(255)) =>
  fc
    .tuple(
      ids,
      firstBytes,
      fc.array(fc.oneof(fc.nat(9), fc.nat(255)), { minLength: 7, maxLength: 7 }),
      fc.nat(24),
      fc.nat(15),
    )
    .map(([id, first, rest, length, remote]) => {
      const data = Uint8Array.of(first, ...rest).slice(0, length);
      return { id, extended, remote: remote === 0, data: remote === 0 ? data.fill(0) : data };
    });
const anyFrame = fc.oneof(frameOf(fc.nat(0x7ff), false), frameOf(fc.nat(0x1fffffff), true));
const busyFrame = fc.oneof(
  anyFrame,
  frameOf(fc.constantFrom(0, 0x10, 0x80, 0x85, 0x100, 0x185, 0x505, 0x585, 0x705, 0x7e4, 0x7e5), false),
  frameOf(
    fc.constantFrom(0x585, 0x605),
    false,
    fc.constantFrom(0, 1, 0x21, 0x41, 0x42, 0x81, 0xa0, 0xa2, 0xa3, 0xc1, 0xc6),
  ),
  frameOf(
    fc.constantFrom(0x1cecff01, 0x1cebff01, 0x1cec0201, 0x1ceb0201, 0x18feca01),
    true,
    fc.constantFrom(1, 2, 16, 17, 32),
  ),
);

async function decode(bytes, pieceBytes, options) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieceBytes) pieces.push(bytes.subarray(at, at + pieceBytes));
  const all = { output: "", messages: "", error: "" };
  try {
    for await (const { output, messages } of decodeTrace("trace", pieces, options)) {
      all.output += output;
      all.messages += messages;
    }
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    all.error = error.message;
  }
  return all;
}

export function describeProperties(numRuns, seed) {
  describe(`properties of the trace tools, ${numRuns} runs each`, () => {
    const settings = { numRuns, seed };

    it("any input gives plain text or a clear error, the same however it is cut into pieces", async () => {
      const input = fc.oneof(
        { arbitrary: damaged, weight: 9 },
        fc.uint8Array().map((bytes) => Buffer.from(bytes)),
      );
      const options = fc.record({ json: fc.boolean(), summary: fc.boolean() });
      const property = fc.asyncProperty(
        input,
        fc.integer({ min: 1, max: 90 }),
        options,
        async (bytes, size, flags) => {
          const whole = await decode(bytes, Infinity, flags);
          assert.deepEqual(await decode(bytes, size, flags), whole);
          assert.notEqual(whole.output + whole.messages + whole.error, "");
          assert.doesNotMatch(whole.output + whole.messages + whole.error, CONTROL);
          assert.doesNotMatch(whole.output, /undefined|NaN|Infinity/);
        },
      );
      await fc.assert(property, settings);
    });

    it("a damaged gzip file gives plain text or a clear error", async () => {
      const packed = Object.values(SAMPLES).map((sample) => gzipSync(sample));
      const property = fc.asyncProperty(damagedBytes(packed), async (bytes) => {
        const { output, messages, error } = await decode(bytes, 50, {});
        assert.notEqual(output + messages + error, "");
        assert.doesNotMatch(output + messages + error, CONTROL);
      });
      await fc.assert(property, { ...settings, numRuns: numRuns >> 2 });
    });

    it("a line of anything is accounted for, and costs no other", () => {
      const line = fc.string({ minLength: 1 }).filter((text) => /^[^\s#;/]/.test(text));
      // A terminal's prompts and a spreadsheet's empty rows are passed over.
      const samples = Object.entries(TEXT_SAMPLES).flatMap(([name, text]) =>
        /CSV|recorder/.test(name) ? [] : text,
      );
      const property = fc.property(fc.constantFrom(...samples), line, (sample, text) => {
        const place = sample.split("\n").length;
        const records = readAll(`${sample}${text}\n`);
        assert.deepEqual(records.slice(0, -1), readAll(sample));
        assert.equal(records.at(-1).place, place);
      });
      fc.assert(property, settings);
    });

    it("what the writers write is read back", () => {
      const timed = fc.record(
        { timeUs: fc.integer({ min: 0, max: 4e15 }), frame: anyFrame },
        { noNullPrototype: true },
      );
      const property = fc.property(
        fc.array(timed),
        fc.constantFrom(candumpLog, pcapFile),
        (frames, write) => {
          assert.deepEqual(
            readAll(write(frames)).map(({ timeUs, frame }) => ({ timeUs, frame })),
            frames,
          );
        },
      );
      fc.assert(property, settings);
    });

    it("any frames get a line of text each", () => {
      const options = fc.constantFrom(
        {},
        { protocol: "cansync" },
        { network: compileNetwork(EXAMPLE_NETWORK) },
      );
      const property = fc.property(
        fc.array(busyFrame, { maxLength: 30, size: "max" }),
        options,
        (frames, option) => {
          const explainer = new Explainer(option);
          for (const frame of frames)
            assert.doesNotMatch(explainer.explain(frame).text, /^$|\p{Cc}|undefined|NaN/u);
        },
      );
      fc.assert(property, settings);
    });
  });
}
