// Each example with its app, judged at its devices.
import assert from "node:assert/strict";
import { PlcClient } from "../../plc/client.js";
import type { EmulatedBoard } from "../board.js";
import { assertHealthy, type Check, networkAt, untilOperational } from "../check.js";
import { EXAMPLES, PLAIN } from "../images.js";

function untilFrame(board: EmulatedBoard, pattern: RegExp, withinMs: number = 500): void {
  board.frames.length = 0;
  board.until(`frame like ${pattern}`, withinMs, () => board.frames.some((frame) => pattern.test(frame)));
}

/** Its network is off until the PLC says otherwise, and safe a second after the PLC's last word. */
async function startByPlc(board: EmulatedBoard): Promise<PlcClient> {
  board.run(300);
  const plc = new PlcClient(board.bench);
  plc.set({ "master.control": 2 });
  await plc.cycleFor(200);
  return plc;
}

/** What shows that an example does its job. One that is not here is only started. */
const JOBS: Record<string, (board: EmulatedBoard) => Promise<void> | void> = {
  async "cansync-master"(board) {
    await board.command("put ref0 1000");
    board.until("reference at both slaves", 50, () =>
      board.cansyncNodes.every((node) => node.get("ref0") === 1000),
    );
  },
  "cansync-slave"(board) {
    const [master] = board.cansyncNodes;
    master.set("ref0", -5000);
    master.set("control", 1);
    board.until("arrival", 300, () => master.get("act0") === -5000);
  },
  device(board) {
    board.send("000#0104");
    board.run(20);
    board.send("204#1400000000000000");
    untilFrame(board, /^184#1400/);
  },
  j1939(board) {
    board.send("0CF00400#FFFFFFE02EFFFFFF");
    board.untilPrinted(/the engine runs at 1500 rpm/, 50);
    board.send("18EAFF00#DAFE00");
    untilFrame(board, /^1[8C]EBFF80#03/);
  },
  layer2(board) {
    // Half full, at 20 degrees.
    for (let i = 0; i < 15; i++) {
      board.send("180#000000003C640000");
      board.run(20);
    }
    assert.ok(board.frames.some((frame) => /^1806E5F4#0FA000A001/.test(frame)));
  },
  async machine(board) {
    await board.command("put io.6200:01 0x5A");
    board.until("output at the device", 50, () => board.devices[1].get(0x6200, 1) === 0x5a);
  },
  starter(board) {
    for (const [level, pump] of [
      [500, 1],
      [3500, 0],
    ]) {
      board.devices[0].set(0x6401, 1, level);
      board.until(`pump at ${pump}`, 100, () => board.devices[0].get(0x6200, 1) === pump);
    }
  },
  "two-axes"(board) {
    const [x, y] = board.devices;
    board.until("circling", 5000, () => /circling/.test(board.console.text));
    board.meter.restart();
    for (let i = 0; i < 20; i++) {
      board.run(25);
      const radius = Math.hypot(Number(x.get(0x6064, 0)), Number(y.get(0x6064, 0)));
      assert.ok(Math.abs(radius - 2000) < 30, `a radius of ${radius}`);
    }
    assert.ok(Number(y.get(0x6064, 0)) > 1800);
  },
};

export const CHECKS: Check[] = EXAMPLES.map((example) => ({
  title: `examples/${example.name}`,
  image: example.app ? example : PLAIN,
  network: example.app || example.name === PLAIN.name ? undefined : () => networkAt(example.network),
  async run(board) {
    if (example.name === "plc") await startByPlc(board);
    untilOperational(board);
    board.run(600);
    board.meter.restart();
    await JOBS[example.name]?.(board);
    board.run(300);
    board.meter.stop();
    const { syncLateUs } = await assertHealthy(board);
    assert.ok(syncLateUs < 50, `SYNC is said to be ${syncLateUs} us late`);
  },
}));
