import assert from "node:assert/strict";
import fc from "fast-check";
import { CallbackTimer, Timers } from "../../src/base/timers.js";

/** Steps as a target does: at each deadline that the wheel names. */
function runFor(timers, durationUs) {
  const endUs = (timers.nowUs + durationUs) | 0;
  while (((timers.nextUs - endUs) | 0) <= 0) {
    if (((timers.nextUs - timers.nowUs) | 0) > 0) timers.nowUs = timers.nextUs;
    timers.run(timers.nowUs);
  }
  timers.nowUs = endUs;
}

describe("Timers", () => {
  it("expires each timer at its last deadline, once, also across the clock's wrap", () => {
    const action = fc.record({
      timer: fc.nat(7),
      delayUs: fc.option(fc.oneof(fc.nat(20_000), fc.nat(900_000))),
      waitUs: fc.nat(60_000),
    });
    const starts = fc.constantFrom(0, 0x7fff0000, -100_000);
    const property = fc.property(starts, fc.array(action, { maxLength: 60 }), (startUs, actions) => {
      const timers = new Timers(startUs);
      const due = new Map();
      const all = Array.from({ length: 8 }, (_, i) => {
        return new CallbackTimer(() => {
          assert.equal(timers.nowUs, due.get(i));
          due.delete(i);
        });
      });
      for (const { timer, delayUs, waitUs } of actions) {
        if (delayUs === null) {
          all[timer].stop();
          due.delete(timer);
        } else {
          timers.start(all[timer], delayUs);
          due.set(timer, (timers.nowUs + delayUs) | 0);
        }
        runFor(timers, waitUs);
      }
      runFor(timers, 1_000_000);
      assert.equal(due.size, 0);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it("repeats on the first deadline's grid, and leaves out the turns that a stall has missed", () => {
    const timers = new Timers(0);
    const times = [];
    const timer = new CallbackTimer(() => {
      times.push(timers.nowUs);
      timers.repeat(timer, 1000);
    });
    timers.start(timer, 1000);
    runFor(timers, 2000);
    timers.nowUs = 5300;
    runFor(timers, 1700);
    assert.deepEqual(times, [1000, 2000, 5300, 6000, 7000]);
  });

  it("spreads a crowd of expiries over several runs, in order", () => {
    const timers = new Timers(0);
    const order = [];
    for (let i = 0; i < 100; i++) timers.start(new CallbackTimer(() => order.push(i)), 500);
    timers.run((timers.nowUs = 500));
    assert.ok(order.length > 0 && order.length < 100);
    runFor(timers, 0);
    assert.deepEqual(order, [...Array(100).keys()]);
  });
});
