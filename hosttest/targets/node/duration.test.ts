import assert from "node:assert/strict";
import fc from "fast-check";
import { formatDuration, parseDurationUs } from "../../../targets/node/duration.js";

describe("durations", () => {
  it("reads each unit exactly", () => {
    const texts = ["250us", "250µs", "10ms", "10 ms", "1.001ms", "1.5s", "0.000001s", "0ms"];
    assert.deepEqual(texts.map(parseDurationUs), [250, 250, 10_000, 10_000, 1001, 1_500_000, 1, 0]);
  });

  it("refuses what is not a whole number of microseconds with a unit", () => {
    for (const text of ["", "10", "ms", "-1ms", "1,500s", "1e3ms", "1min", "0.5us", `${"9".repeat(20)}s`]) {
      assert.throws(() => parseDurationUs(text), RangeError, text);
    }
  });

  it("reads back what it prints", () => {
    const property = fc.property(fc.nat(), (us) => parseDurationUs(formatDuration(us)) === us);
    fc.assert(property, { seed: 1 });
  });
});
