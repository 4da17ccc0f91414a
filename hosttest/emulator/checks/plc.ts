import assert from "node:assert/strict";
import { Board } from "../../../src/config/format.js";
import { PlcClient, withCrc } from "../../plc/client.js";
import { Master } from "../../plc/profibus/master.js";
import { Address } from "../addon.js";
import type { EmulatedBoard } from "../board.js";
import { assertHealthy, type Check, networkAt, untilOperational } from "../check.js";
import { PLAIN } from "../images.js";

/** The network then starts without a word from the PLC. */
const BY_ITSELF = "windows: {master: false}";

const modbus = (baud: number) => () =>
  networkAt(PLAIN.network, `plc: {link: modbus-rtu, address: 3, baud: ${baud}, ${BY_ITSELF}}`);

async function startModbus(board: EmulatedBoard, baud: number): Promise<PlcClient> {
  board.plc.baud = baud;
  untilOperational(board);
  board.run(100);
  const plc = new PlcClient(board.bench);
  await plc.cycle();
  return plc;
}

/** Calls `stop` while the board's driver is on, and returns how long it then stays so. */
async function stopDuringReply(board: EmulatedBoard, stop: () => void): Promise<number> {
  const plc = await startModbus(board, 9600);
  board.plc.transmit(withCrc([3, 4, 0, 0, 0, plc.inputs.length / 2]));
  board.until("reply", 100, () => board.plc.driven);
  stop();
  const startNs = board.clock.nowNs;
  board.until("free line", 1000, () => !board.plc.driven);
  const takenMs = (board.clock.nowNs - startNs) / 1e6;
  assert.equal(board.esp32.pin(board.pinOf(Board.PlcDirectionPin)), "floating");
  return takenMs;
}

/** Replaces the instruction after the function's `entry`. A restart loads IRAM anew. */
function patch({ esp32 }: EmulatedBoard, name: string, instruction: number[]): void {
  esp32.machine.iram.set(instruction, esp32.symbols.address(name) + 3 - Address.Iram);
}

export const CHECKS: Check[] = [
  ...[9600, 19_200, 115_200].map((baud): Check => ({
    title: `Modbus RTU at ${baud} baud`,
    image: PLAIN,
    network: modbus(baud),
    async run(board) {
      const plc = await startModbus(board, baud);
      board.meter.restart();
      plc.set({ "io.6200:01": 0xa5 });
      board.devices[0].set(0x6064, 0, 123_456);
      await plc.until("axis.6064:00", 123_456);
      await plc.cycleFor(100);
      assert.equal(board.devices[1].get(0x6200, 1), 0xa5);

      // Another server's response, and our request at the least legal gap.
      board.run(5);
      board.plc.transmit(withCrc([9, 3, 2, 0, 0]));
      board.esp32.runUntil(board.plc.inputEndNs + Math.max(3.5 * board.plc.characterNs, 1750e3));
      await plc.read();
      board.meter.stop();
      await assertHealthy(board);
    },
  })),
  {
    title: "PROFIBUS DP",
    image: PLAIN,
    network: () =>
      networkAt(PLAIN.network, `plc: {link: profibus-dp, address: 8, baud: 187.5k, ${BY_ITSELF}}`),
    async run(board) {
      board.plc.baud = 187_500;
      untilOperational(board);
      board.run(100);
      const master = new Master(board.bench);
      const image = new PlcClient(board.bench);
      assert.match(await master.startUp(), /^000c0002/);
      board.meter.restart();
      image.set({ "io.6200:01": 0xa5 });
      board.devices[0].set(0x6064, 0, 123_456);
      for (let i = 0; i < 40; i++) image.inputs = (await master.exchange(image.outputs)).data;
      board.meter.stop();
      assert.deepEqual([image.get("axis.6064:00"), board.devices[1].get(0x6200, 1)], [123_456, 0xa5]);
      assert.equal(master.unanswered, 0);
      return `it answers after ${Math.ceil(Math.max(...master.delays))} bit times at most`;
    },
  },
  {
    title: "a panic during a reply",
    image: PLAIN,
    network: modbus(9600),
    async run(board) {
      const ILLEGAL = [0, 0, 0];
      // The next step is at most a cycle away.
      assert.ok((await stopDuringReply(board, () => patch(board, "deliver", ILLEGAL))) <= 11);
      board.untilPrinted(/IllegalInstruction.*Backtrace: 0x.*restarted after a fault in native code/s, 2000);
    },
  },
  {
    title: "the interrupt watchdog during a reply",
    image: PLAIN,
    network: modbus(9600),
    async run(board) {
      const JUMP_TO_ITSELF = [0x06, 0xff, 0xff];
      const plc = await startModbus(board, 9600);
      board.plc.transmit(withCrc([3, 4, 0, 0, 0, plc.inputs.length / 2]));
      board.until("reply", 100, () => board.plc.driven);
      // This runs with the UART's interrupt masked, so nothing ends the reply.
      patch(board, "vPortExitCritical", JUMP_TO_ITSELF);
      const startNs = board.clock.nowNs;
      board.until("free line", 2000, () => !board.plc.driven);
      const takenMs = Math.round((board.clock.nowNs - startNs) / 1e6);
      board.untilPrinted(/restarted after a watchdog reset/, 1000);
      return `the line is free after ${takenMs} ms, and the bootloader's time`;
    },
  },
];
