import assert from "node:assert/strict";
import fc from "fast-check";
import { formatFrame, parseFrame } from "../../src/base/frame.js";
import { decodeUtf8, encodeUtf8, printable } from "../../src/base/text.js";

describe("text", () => {
  it("encodes and decodes UTF-8 as Node does", () => {
    const property = fc.property(fc.string({ unit: "binary" }), (text) => {
      assert.deepEqual(Buffer.from(encodeUtf8(text)), Buffer.from(text));
      assert.equal(decodeUtf8(Buffer.from(text)), text);
    });
    fc.assert(property, { seed: 3 });
  });

  it("reads stray bytes as Latin-1", () => {
    assert.equal(decodeUtf8(Buffer.from("Baumüller 20°", "latin1")), "Baumüller 20°");
  });

  it("spells out control characters", () => {
    assert.equal(printable("a\x1b[2J\r\n\x9bü"), "a\\x1B[2J\\x0D\\x0A\\x9Bü");
  });
});

describe("frames as text", () => {
  it("reads the examples of cansend", () => {
    const frame = (id, extended, remote, ...data) => ({ id, extended, remote, data: Uint8Array.from(data) });
    assert.deepEqual(
      parseFrame("5A1#11.2233.44556677.88"),
      frame(0x5a1, false, false, 17, 34, 51, 68, 85, 102, 119, 136),
    );
    assert.deepEqual(parseFrame("5AA#"), frame(0x5aa, false, false));
    assert.deepEqual(parseFrame("1F334455#11"), frame(0x1f334455, true, false, 17));
    assert.deepEqual(parseFrame("00000123#R3"), frame(0x123, true, true, 0, 0, 0));
    for (const text of ["123#DEADBEEF", "123#R", "00000123#R3"])
      assert.equal(formatFrame(parseFrame(text)), text);
  });

  it("refuses the rest", () => {
    for (const text of ["800#", "20000000#", "12#00", "123#0", "123#R9", "123#112233445566778899", "123"]) {
      assert.throws(() => parseFrame(text), RangeError, text);
    }
  });
});
