// The board as a CANopen device. The check is its master.
import assert from "node:assert/strict";
import type { EmulatedBoard } from "../board.js";
import { assertHealthy, type Check, networkAt } from "../check.js";
import { PLAIN } from "../images.js";

const network = () => networkAt("examples/device/network.yaml");
const SAVE_ALL = "2310100173617665";

function untilFrame(board: EmulatedBoard, start: string): string {
  board.frames.length = 0;
  const find = (): string | undefined => board.frames.find((frame) => frame.startsWith(start));
  board.until(`frame ${start}`, 1000, () => find() !== undefined);
  return String(find()).slice(start.length);
}

function request(board: EmulatedBoard, data: string): string {
  board.send(`604#${data}`);
  return untilFrame(board, "584#");
}

/** 100Ch and 1020h:01, which lie apart in what is stored. */
function writeBoth(board: EmulatedBoard, byte: string): void {
  assert.match(request(board, `2B0C1000${byte}000000`), /^60/);
  assert.match(request(board, `23201001${byte}000000`), /^60/);
}

function readBoth(board: EmulatedBoard): string {
  return ["400C100000000000", "4020100100000000"].map((data) => request(board, data).slice(8, 10)).join();
}

export const CHECKS: Check[] = [
  {
    title: "a device's resets and stores",
    image: PLAIN,
    network,
    async run(board) {
      untilFrame(board, "704#00");
      writeBoth(board, "11");
      assert.match(request(board, SAVE_ALL), /^60/);
      for (const command of ["81", "82"]) {
        writeBoth(board, "22");
        board.send(`000#${command}04`);
        untilFrame(board, "704#00");
        assert.equal(readBoth(board), "11,11");
      }
      board.meter.stop();
      await assertHealthy(board);
    },
  },
  {
    title: "power cuts in a store",
    image: PLAIN,
    network,
    async run(board) {
      const { esp32, clock } = board;
      untilFrame(board, "704#00");
      writeBoth(board, "01");
      let changes = 0;
      esp32.on("flashChange", () => changes++);
      assert.match(request(board, SAVE_ALL), /^60/);

      // Half-way through each erase and each write, and then after the last.
      const last = changes;
      let stored = "01,01";
      for (let cut = 1; cut <= last + 1; cut++) {
        const byte = (cut + 1).toString(16).padStart(2, "0").toUpperCase();
        writeBoth(board, byte);
        let cutNs = Infinity;
        changes = 0;
        const choose = (_: number, durationUs: number): void => {
          if (changes !== Math.min(cut, last)) return;
          cutNs = clock.nowNs + durationUs * (cut > last ? 1001 : 500);
          // So that the run ends there.
          clock.after(cutNs - clock.nowNs, () => undefined);
        };
        esp32.on("flashChange", choose);
        board.send(`604#${SAVE_ALL}`);
        esp32.runUntil(clock.nowNs + 1e9, () => clock.nowNs >= cutNs);
        esp32.off("flashChange", choose);
        assert.ok(cutNs < Infinity);
        board.cutPower();
        untilFrame(board, "704#00");
        if (cut > last) stored = `${byte},${byte}`;
        assert.equal(readBoth(board), stored, `after cut ${cut}`);
      }
      assert.doesNotMatch(board.console.text, /damaged|safe state/);
      return `${last + 1} cuts`;
    },
  },
];
