import assert from "node:assert/strict";
import { MotionProfile } from "../../../src/canopen/drive/motion-profile.js";

const near = (actual, expected) =>
  assert.ok(Math.abs(actual - expected) < 1e-6, `${actual}, not ${expected}`);

/** Judges by differences of the positions alone, from before the start to after the end. */
function assertWithin(positionAt, durationS, { velocity, acceleration, jerk = Infinity }) {
  const dt = durationS / 200;
  let values = Array.from({ length: 210 }, (_, i) => positionAt(Math.max(0, i - 4) * dt));
  for (const [order, limit] of [velocity, acceleration, jerk].entries()) {
    values = values.slice(1).map((value, i) => (value - values[i]) / dt);
    assert.ok(Math.max(...values.map(Math.abs)) <= limit * 1.001, `derivative ${order + 1}`);
    if (order === 0) assert.ok(Math.min(...values) > -1e-6 * limit, "it goes back");
  }
}

const LIMITS = [1, 100, 5000].flatMap((velocity) =>
  [50, 20_000].flatMap((acceleration) =>
    [undefined, 30, 1e6].map((jerk) => ({ velocity, acceleration, jerk })),
  ),
);

describe("motion profiles", () => {
  it("take the times that the textbook gives", () => {
    // d/v + v/a + a/j; a triangle's 2 sqrt(d/a); and four phases of jerk alone, 4 cbrt(d/2j).
    near(MotionProfile.move(100, { velocity: 20, acceleration: 40, jerk: 400 }).durationS, 5.6);
    near(MotionProfile.move(100, { velocity: 20, acceleration: 40 }).durationS, 5.5);
    near(MotionProfile.move(10, { velocity: 1000, acceleration: 40 }).durationS, 1);
    near(MotionProfile.move(2, { velocity: 1000, acceleration: 1000, jerk: 8 }).durationS, 2);
    near(MotionProfile.brake(20, 0, { velocity: 20, acceleration: 40, jerk: 400 }).distance, 6);
    assert.equal(MotionProfile.move(0, LIMITS[1]).distanceAt(0), 0);
  });

  it("keep to all limits, whichever bind", () => {
    for (const limits of LIMITS)
      for (const distance of [0.01, 3, 800]) {
        const move = MotionProfile.move(distance, limits);
        assertWithin((t) => move.distanceAt(t), move.durationS, limits);
        near(move.distanceAt(move.durationS * (1 - 1e-12)), distance);
      }
  });

  it("brake from any moment of a move within the limits, and not beyond its end", () => {
    for (const limits of LIMITS)
      for (let share = 0.02; share < 1; share += 0.06) {
        const move = MotionProfile.move(3, limits);
        const at = share * move.durationS;
        const brake = MotionProfile.brake(move.velocityAt(at), move.accelerationAt(at), limits);
        const from = move.distanceAt(at);
        const joined = (t) => (t < at ? move.distanceAt(t) : from + brake.distanceAt(t - at));
        assertWithin(joined, at + brake.durationS, limits);
        assert.ok(from + brake.distance < 3 + 1e-6);
      }
  });
});
