import assert from "node:assert/strict";
import fc from "fast-check";
import { BitField } from "../../src/image/bit-field.js";

const field = (offset, bits, kind) => new BitField(offset, bits, kind, new DataView(new ArrayBuffer(8)));
const split = (all) => ({
  data0: Number(BigInt.asIntN(32, all)),
  data1: Number(BigInt.asIntN(32, all >> 32n)),
});

describe("BitField", () => {
  it("agrees with BigInt arithmetic at every offset and width", () => {
    const words = fc.bigInt(0n, 2n ** 64n - 1n);
    const property = fc.property(words, words, (before, raw) => {
      for (let offset = 0; offset < 64; offset++) {
        for (let bits = 1; offset + bits <= 64; bits++) {
          for (const kind of ["signed", "unsigned"]) {
            const value = kind === "signed" ? BigInt.asIntN(bits, raw) : BigInt.asUintN(bits, raw);
            const mask = ((1n << BigInt(bits)) - 1n) << BigInt(offset);
            const expected = split((before & ~mask) | ((value << BigInt(offset)) & mask));
            const subject = field(offset, bits, kind);
            for (const given of Number.isSafeInteger(Number(value)) ? [value, Number(value)] : [value]) {
              const frame = split(before);
              assert.ok(subject.set(frame, given));
              assert.ok(
                frame.data0 === expected.data0 && frame.data1 === expected.data1,
                `${offset}+${bits}`,
              );
            }
            assert.equal(subject.getBigInt(expected.data0, expected.data1), value);
            assert.equal(subject.get(expected.data0, expected.data1), Number(value));
          }
        }
      }
    });
    fc.assert(property, { seed: 2, numRuns: 25 });
  });

  it("places IEEE 754 numbers", () => {
    const frame = { data0: 0, data1: 0 };
    field(16, 32, "real").set(frame, 1.5); // 3FC00000
    assert.deepEqual(frame, { data0: 0, data1: 0x3fc0 });
    assert.equal(field(16, 32, "real").get(0, 0xc020), -2.5);
    field(0, 64, "real").set(frame, Math.PI); // 400921FB54442D18
    assert.deepEqual(frame, { data0: 0x54442d18, data1: 0x400921fb });
    assert.equal(field(0, 64, "real").get(0x54442d18, 0x400921fb), Math.PI);
  });

  it("refuses what does not fit, and leaves the frame alone", () => {
    const cases = [
      [8, "unsigned", [256, -1, 1.5, NaN, 256n, "1", undefined]],
      [8, "signed", [128, -129]],
      [32, "unsigned", [2 ** 32]],
      [64, "unsigned", [2 ** 64, 2n ** 64n, -1n]],
      [32, "real", [1e39, NaN, Infinity]],
    ];
    for (const [bits, kind, values] of cases) {
      for (const value of values) {
        const frame = { data0: 7, data1: 9 };
        assert.equal(field(0, bits, kind).set(frame, value), false, `${kind} ${bits}: ${value}`);
        assert.deepEqual(frame, { data0: 7, data1: 9 });
      }
    }
  });
});
