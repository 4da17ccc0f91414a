import assert from "node:assert/strict";
import { parseFrame } from "../../src/base/frame.js";
import { formatSlcanFrame, parseSlcan } from "../../src/base/slcan.js";

describe("SLCAN", () => {
  it("codes all four kinds of frame", () => {
    for (const [line, text] of [
      ["t10021133", "100#1133"],
      ["t7FF0", "7FF#"],
      ["T1FFFFFFF80102030405060708", "1FFFFFFF#0102030405060708"],
      ["r1002", "100#R2"],
      ["R000001000", "00000100#R"],
    ]) {
      assert.equal(formatSlcanFrame(parseFrame(text)), line);
      assert.deepEqual(parseSlcan(line), { kind: "frame", frame: parseFrame(text) });
    }
  });

  it("starts the time stamp again each minute", () => {
    assert.equal(formatSlcanFrame(parseFrame("100#"), 119_999), "t1000EA5F");
  });

  it("knows the bit rates", () => {
    assert.deepEqual(
      ["S0", "S6", "S8"].map((line) => parseSlcan(line).bitrate),
      [10_000, 500_000, 1_000_000],
    );
  });

  it("refuses malformed lines", () => {
    for (const line of [
      "t8000",
      "T200000000",
      "t1009",
      "t100111FF",
      "t10021",
      "r100111",
      "t1001GG",
      "S9",
      "x",
    ]) {
      assert.equal(parseSlcan(line), undefined, line);
    }
  });
});
