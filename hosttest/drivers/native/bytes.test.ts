import assert from "node:assert/strict";
import fc from "fast-check";
import { Field } from "../../../src/image/copy-plan.js";
import { BYTES } from "../../../targets/node/host/bytes.js";
import { Bank, Banked, Control, Input, Setup } from "../../../src/block/layout.js";
import { FrameDraft } from "../../../src/plc/image/places.js";
import { loadAddon } from "../../../targets/xs/addon.js";
import { XsEngine } from "../../../targets/xs/engine.js";

const IMAGE_BYTES = 32;
const FRAMES = 2;
const [INPUTS_AT, BANK_AT] = [100, 100 + FRAMES * Input.Words];
const GATES_AT = BANK_AT + 2 * FRAMES * Banked.Words;
const BLOCK_WORDS = GATES_AT + FRAMES;

const array = (item, length: number) => fc.array(item, { minLength: length, maxLength: length });
const word = fc.noBias(fc.integer());
const move = fc
  .tuple(
    fc.oneof(fc.noBias(fc.integer({ min: 1, max: 64 })), fc.constantFrom(1, 32)),
    fc.oneof(fc.nat(63), fc.constantFrom(0, 32)),
    fc.nat(8 * (IMAGE_BYTES - 8)),
    fc.boolean(),
    fc.boolean(),
  )
  .map(([bits, offset, bit, signed, bigEndian]) => {
    const bytes = bits === 1 ? 0 : 2 ** Math.ceil(Math.log2(Math.ceil(bits / 8)));
    const field = { offset: Math.min(offset, 64 - bits), bits, signed: signed && bits > 1 };
    return [field, { imageBit: bytes ? bit & ~7 : bit, bytes, bigEndian, staleBit: -1 }];
  });

const field = fc
  .oneof(
    fc.tuple(fc.noBias(fc.integer({ min: 1, max: 32 })), fc.nat(63), fc.constantFrom(0, Field.Signed)),
    fc.tuple(fc.constant(32), fc.nat(32), fc.constantFrom(0, Field.Signed, Field.Real)),
  )
  .map(([bits, offset, kind]) => Math.min(offset, 64 - bits) | ((32 - bits) << Field.SpareShift) | kind);
const value = fc.oneof(
  word,
  fc.integer({ min: -2, max: 2 }),
  fc.constantFrom(0.5, -0.5, -1.5, 1.25, 2 ** 31, 2 ** 32 - 1, 2 ** 32, -(2 ** 31) - 1, 1e39, null, "1"),
);

const scenario = fc
  .record({
    frames: array(fc.array(move, { minLength: 1, maxLength: 3 }), FRAMES),
    limits: array(fc.constantFrom(-1, 0, 1 << 30), FRAMES),
    block: array(word, BLOCK_WORDS),
    image: array(word, IMAGE_BYTES / 4),
    written: array(fc.constantFrom(-1, -1, -1, 0xffff), IMAGE_BYTES / 4),
    marked: array(fc.nat(2), FRAMES),
    complete: fc.nat(1),
    start: fc.nat(IMAGE_BYTES / 2),
    nowUs: word,
    fields: array(field, FRAMES),
    numbers: array(value, FRAMES),
  })
  .map(({ frames, limits, marked, complete, block, fields, ...rest }) => {
    const [gathered, scattered, marks, read, put] = [[], [], [], [], []];
    Object.assign(block, {
      [Setup.InputsAt]: INPUTS_AT,
      [Control.Banks + Bank.Count]: FRAMES,
      [Control.Banks + Bank.CopiesAt]: BANK_AT,
      [Control.Banks + Bank.GatesAt]: GATES_AT,
    });
    frames.forEach((moves, n) => {
      const draft = moves.reduce((sum, [field, place]) => sum.add(field, place), new FrameDraft());
      draft.appendTo(gathered, n, limits[n], 8 * IMAGE_BYTES - 1 - n);
      draft.appendTo(scattered, block[50], block[51], complete, n * Banked.Words + Banked.Data0, -1);
      read.push(n, fields[n], n, limits[n]);
      put.push(n, fields[n], n * Banked.Words + Banked.Data0, complete);
      marks.push(((block[INPUTS_AT + n * Input.Words + Input.Sequence] &= ~1) + marked[n]) | 0);
    });
    return { ...rest, block, gathered, scattered, marks, read, put };
  });

/** Runs on both engines, so it uses nothing from outside. */
const EXERCISE = `(port, { start, nowUs, numbers, ...lists }) => {
  const words = Object.fromEntries(Object.entries(lists).map(([key, list]) => [key, Int32Array.from(list)]));
  const [image, written] = [new Uint8Array(words.image.buffer), new Uint8Array(words.written.buffer)];
  const sums = [port.crc16(image, start, 16), port.crcCcitt(image, start, 16, nowUs & 0xffff), port.sum8(image, start, start)];
  const first = port.scatter(words.scattered, words.block, written, image, start, start + 16);
  port.gather(words.gathered, words.block, words.marks, image, start, start + 16, nowUs);
  port.copy(image, start, 9, written, 3);
  const [inputs, stale, outputs] = [[0, 0], [false, false], numbers.slice()];
  sums.push(port.gatherValues(words.read, words.block, words.marks, inputs, stale, nowUs), ...stale);
  sums.push(port.exchangeValues(words.put, words.block, outputs), port.queueValues(words.put, words.block, numbers, 40));
  sums.push(port.writeValue(words.block, words.put[2], words.put[1], numbers[1]));
  inputs.push(port.readValue(words.block, 1, words.read[1]));
  sums.push(port.commitBank(words.block, ${Control.Banks}, nowUs << 16));
  for (const number of [...inputs, ...outputs]) sums.push(number, number / 2 ** 32, number < 0);
  return sums.concat(first, ...Object.values(words).map((list) => Array.from(list)));
}`;

describe("the native byte loops", () => {
  it("give the check value of CRC-16/MODBUS", () => {
    assert.equal(BYTES.crc16(Buffer.from("-123456789"), 1, 9), 0x4b37);
  });

  it("give the check value of CiA 301's CRC, at once or in parts", () => {
    const bytes = Buffer.from("123456789");
    assert.equal(BYTES.crcCcitt(bytes, 0, 9, 0), 0x31c3);
    assert.equal(BYTES.crcCcitt(bytes, 4, 5, BYTES.crcCcitt(bytes, 0, 4, 0)), 0x31c3);
  });

  it("do the same in C as in TypeScript", async () => {
    const scenarios = fc.sample(scenario, { seed: 485, numRuns: 200 });
    const expected = Int32Array.from(scenarios.flatMap((each) => (0, eval)(EXERCISE)(BYTES, each)));
    const words = new Int32Array(expected.length);
    const script = `const words = new Int32Array(native.allocate(${words.length}));
      let at = 0;
      for (const each of JSON.parse('${JSON.stringify(scenarios)}'))
        for (const word of (${EXERCISE})(native, each)) words[at++] = word;`;
    const hardware = { pumpControl: { allocate: () => words } };
    new XsEngine(await loadAddon(), Buffer.from(script), hardware, new Uint8Array()).close();
    assert.deepEqual(words, expected);
  });
});
