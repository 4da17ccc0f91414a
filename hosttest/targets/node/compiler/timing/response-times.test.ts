import assert from "node:assert/strict";
import { responseTimes } from "../../../../../targets/node/compiler/timing/response-times.js";
import { Queue } from "../../../../../targets/node/compiler/timing/traffic.js";

const IDEAL = { bitUs: 8, passUs: 0, otherUs: 0 };
const stream = (priority, periodUs, more = {}) => ({
  priority,
  periodUs,
  wireUs: 1000,
  jitterUs: 0,
  ...more,
});

describe("the response-time analysis", () => {
  it("finds the 3.5 ms of the paper's example, where the analysis of 1994 found 3 ms", () => {
    // Messages A, B and C of 1 ms at 125 kbit/s. It is C's second instance that comes latest.
    const streams = [stream(1, 2500), stream(2, 3500), stream(3, 3500)];
    assert.deepEqual(responseTimes(streams, IDEAL), [2000, 3000, 3500]);
  });

  it("bounds only the urgent frames of an overloaded bus", () => {
    assert.deepEqual(responseTimes([stream(1, 2500), stream(2, 1500)], IDEAL), [2000, Infinity]);
  });

  it("counts jitter for the frame itself, and as a second instance for the others", () => {
    const streams = [stream(1, 10_000, { jitterUs: 9500 }), stream(2, 10_000)];
    assert.deepEqual(responseTimes(streams, IDEAL), [11_500, 3000]);
  });

  it("lets a frame wait behind the least urgent one of its node", () => {
    const streams = (sender) => [stream(1, 1e5, { sender }), stream(2, 1e5), stream(3, 1e5, { sender })];
    assert.deepEqual(
      [undefined, "node"].map((sender) => responseTimes(streams(sender), IDEAL)[0]),
      [2000, 3000],
    );
  });

  it("makes an answer as late as its request", () => {
    const request = stream(1, 1e5);
    const [requestUs, answerUs] = responseTimes(
      [request, stream(2, 1e5, { after: request, jitterUs: 300 })],
      IDEAL,
    );
    assert.equal(answerUs, requestUs + 300 + 2000);
  });

  it("lets a less urgent frame in before each of ours, but no more than there are", () => {
    const ours = [1, 2, 3].map((priority) => stream(priority, 1e5, { sender: Queue.Staged }));
    const others = (count) => Array.from({ length: count }, (_, i) => stream(10 + i, 1e5));
    const model = { ...IDEAL, passUs: 21 };
    const gapsUs = 3 * (1.25 * 21 + 8);
    assert.deepEqual(
      [0, 2, 9].map((count) => responseTimes([...ours, ...others(count)], model)[0] - gapsUs),
      // With nine, one has begun just before each of the three is requested.
      [3000, 5000, 6000],
    );
  });

  it("lets frames meet only where their phases do", () => {
    const pair = (offsetUs) =>
      [0, offsetUs].map((offsetUs, i) => stream(i, 10_000, { phase: { offsetUs, gridUs: 10_000 } }));
    assert.deepEqual(
      [0, 400, 1500, 9700].map((offsetUs) => responseTimes(pair(offsetUs), IDEAL)[1]),
      [2000, 1600, 1000, 1000],
    );
    // The less urgent one begins 300 us before the other is due.
    assert.ok(responseTimes(pair(9700), IDEAL)[0] >= 1700);
  });
});
