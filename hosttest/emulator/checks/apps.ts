// Apps that fail. The pump at the device must stop, and the console must say why.
import assert from "node:assert/strict";
import { Failure } from "../apps/faults.js";
import type { Check } from "../check.js";
import { FAULTS } from "../images.js";

const CASES: [title: string, Failure, told: RegExp, restarts: number][] = [
  ["throws", Failure.Throw, /safe state: exception in the user's code: .*as asked/, 0],
  ["leaves a rejection", Failure.Reject, /safe state: exception in the user's code: .*as asked/, 0],
  ["hangs", Failure.Hang, /Backtrace: 0x.*restarted after a watchdog reset/s, 1],
  [
    "fills the heap with objects",
    Failure.FillObjects,
    /restarted after a stop of the JavaScript engine.*memory/,
    1,
  ],
  [
    "fills the heap with buffers",
    Failure.FillBuffers,
    /restarted after a stop of the JavaScript engine.*memory/,
    1,
  ],
  ["recurses without end", Failure.Recurse, /restarted after a stop of the JavaScript engine.*stack/, 1],
];

export const CHECKS: Check[] = CASES.map(([title, failure, told, restarts]) => ({
  title: `an app that ${title}`,
  image: FAULTS,
  async run(board) {
    const [io] = board.devices;
    const pumps = (): boolean => io.get(0x6200, 1) === 1;
    board.until("pump", 2000, pumps);
    board.run(300);
    io.set(0x6401, 1, failure);
    const startNs = board.clock.nowNs;
    board.run(15);
    io.set(0x6401, 1, 0);
    // This device has no error values, so while an app hangs it holds its output until the watchdog's restart.
    board.until("stop of the pump", failure === Failure.Hang ? 4000 : 1000, () => !pumps());
    const stopMs = Math.round((board.clock.nowNs - startNs) / 1e6);
    board.until(`line like ${told}`, 5000, () => told.test(board.console.text));
    assert.equal(board.esp32.resets, restarts);
    return `the output is safe after ${stopMs} ms`;
  },
}));
