import assert from "node:assert/strict";
import { recordRuns, replaySanitized } from "./pump-sanitizers.js";

const BUGS = {
  "a ring one record too long": {
    file: "pump-block.h",
    text: "cursor == pump->words[Setup_RingCapacity + ring] ? 0",
    by: "cursor > pump->words[Setup_RingCapacity + ring] ? 0",
    report: /AddressSanitizer: heap-buffer-overflow/,
  },
  "a shift by the width of a word": {
    file: "chip-spi.h",
    text: "count < 4 ?",
    by: "count <= 4 ?",
    report: /runtime error: shift exponent 32/,
  },
  "a queue that does not wrap": {
    file: "pump-queue.h",
    text: "(pump->queue.headIndex + place) & (Queue_Size - 1)",
    by: "pump->queue.headIndex + place",
    report: /AddressSanitizer: heap-buffer-overflow|runtime error: index/,
  },
};

describe("the C pump under AddressSanitizer and UBSan", () => {
  let tape, passes;
  before(() => ({ tape, passes } = recordRuns(640)));

  it("stays in its memory and does nothing undefined, whatever the chip answers", () => {
    assert.deepEqual(replaySanitized(tape), { status: 0, stdout: `${passes} passes\n`, stderr: "" });
  });

  for (const [name, bug] of Object.entries(BUGS)) {
    it(`is caught with ${name}`, () => assert.match(replaySanitized(tape, bug).stderr, bug.report));
  }
});
