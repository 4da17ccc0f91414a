import assert from "node:assert/strict";
import { budgeted, formatFigure, holds, passes } from "./figures.js";

describe("a figure of the benchmark", () => {
  it("holds up to its budget, and not beyond it or without a value", () => {
    const verdicts = (key, values) => values.map((value) => holds(budgeted(key, value)));
    assert.deepEqual(verdicts("pumpPdoInstructions", [225, 225.1, NaN]), [true, false, false]);
    assert.deepEqual(verdicts("allocatedBytes", [0, 1, NaN]), [true, false, false]);
    assert.deepEqual(verdicts("nodeSpeedRatio", [10, 9.9, NaN]), [true, false, false]);
  });

  it("is shown as a miss where it is only held, and fails above that", () => {
    const figure = (value) => ({ key: "k", what: "", value, most: 10, heldAt: 20 });
    assert.deepEqual(
      [10, 20, 21, NaN].map((value) => passes(figure(value))),
      [true, true, false, false],
    );
    assert.match(formatFigure(figure(11)), /<= 10 +miss/);
  });
});
