import assert from "node:assert/strict";
import { fullNetwork } from "../networks.js";
import { assertHealthy, type Check, networkAt, untilOperational } from "../check.js";
import { PLAIN, SIX_AXES } from "../images.js";

export const CHECKS: Check[] = [
  {
    title: "six axes at 2 ms",
    image: SIX_AXES,
    async run(board) {
      const target = (): number => Number(board.devices[0].get(0x607a, 0));
      board.until("motion", 5000, () => target() > 0);
      const targets: number[] = [];
      const stop = board.bus.onFrame(({ id }) => id === 0x80 && targets.push(target()));
      board.run(200);
      board.meter.restart();
      board.run(1500);
      board.meter.stop();
      stop();
      assert.ok(
        targets.slice(50).every((value, i) => value > targets[i + 49]),
        "a set-point was repeated",
      );
      const { engineLoad } = board.meter.figures();
      assert.ok(engineLoad <= 0.5, `the engine's load is ${engineLoad}`);
      await assertHealthy(board);
      return `${Math.round(2000 * engineLoad)} us of the engine's core in each cycle`;
    },
  },
  {
    title: "126 devices",
    image: PLAIN,
    network: fullNetwork,
    async run(board) {
      const startNs = board.clock.nowNs;
      untilOperational(board, 10_000);
      const bootMs = Math.round((board.clock.nowNs - startNs) / 1e6);
      board.run(500);
      board.meter.restart();
      board.run(1200);
      board.meter.stop();
      const { syncLateUs } = await assertHealthy(board);
      assert.ok(syncLateUs < 50, `SYNC is said to be ${syncLateUs} us late`);
      return `all are operational after ${bootMs} ms`;
    },
  },
  {
    title: "SYNC by txRts",
    image: PLAIN,
    network: () => networkAt(PLAIN.network, "board: {pins: {txRts: 22}}"),
    async run(board) {
      untilOperational(board);
      board.run(300);
      board.meter.restart();
      board.run(500);
      board.meter.stop();
      // A frame begins with one of the chip's bits, of 2 us.
      assert.ok((board.meter.figures().syncJitterUs ?? Infinity) <= 6);
      await assertHealthy(board);
    },
  },
  {
    title: "status",
    image: PLAIN,
    async run(board) {
      untilOperational(board);
      board.run(1000);
      board.meter.restart();
      board.run(300);
      const { engineLoad } = board.meter.figures();
      board.meter.restart();
      const startNs = board.clock.nowNs;
      assert.match(await board.command("status"), /network: running/);
      const busyMs = ((board.meter.figures().engineLoad - engineLoad) * (board.clock.nowNs - startNs)) / 1e6;
      assert.ok(busyMs < 100, `it takes ${busyMs} ms`);
      return `it takes ${Math.round(busyMs)} ms of the engine`;
    },
  },
];
