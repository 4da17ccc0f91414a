// `load`, the console and `selftest`, through the PC's own client.
import assert from "node:assert/strict";
import { readConfig } from "../../../targets/node/client/transfer.js";
import { assertHealthy, type Check, networkAt, untilOperational } from "../check.js";
import { PLAIN } from "../images.js";

const LED = 21;
const withLed = () => networkAt(PLAIN.network, `board: {pins: {runLed: ${LED}}}`);

export const CHECKS: Check[] = [
  {
    title: "the console",
    image: PLAIN,
    async run(board) {
      untilOperational(board);
      board.run(300);
      board.meter.restart();
      assert.equal(await board.command("5 r 0x6060 0 i8"), "8");
      assert.match(await board.command("nodes"), /axis.*operational.*io.*operational.*encoder.*operational/);
      assert.match(await board.command("signals"), /encoder\.6030:01/);
      assert.match(await board.command("help"), /selftest/);
      await assert.rejects(board.command("5 r 0x5FFF 0 u8"), { code: 0x06020000 });
      await assertHealthy(board);
    },
  },
  {
    title: "a load, which gives up a pin",
    image: PLAIN,
    network: withLed,
    async run(board) {
      board.until("light", 2000, () => board.esp32.pin(LED) === "high");
      const network = networkAt(PLAIN.network);
      await board.load(network);
      assert.equal(board.esp32.pin(LED), "floating");
      untilOperational(board);
      assert.deepEqual(
        await board.during(readConfig(board.client, () => undefined)),
        Buffer.from(network.config),
      );
    },
  },
  {
    title: "selftest",
    image: PLAIN,
    network: () => networkAt(PLAIN.network, "board: {pins: {txRts: 22}}"),
    async run(board) {
      untilOperational(board);
      board.run(100);
      const reply = await board.command("selftest");
      assert.match(reply, /verdict: passed$/);
      assert.doesNotMatch(reply, /not tested/);
      board.until("restart", 500, () => board.esp32.resets === 1);
      untilOperational(board);
    },
  },
  {
    title: "a missing chip",
    image: PLAIN,
    async run(board) {
      board.chip.spiFault = "high";
      board.untilPrinted(/no MCP2515 answers \(SO stays high\)/, 1000);
      board.chip.spiFault = "none";
      untilOperational(board, 4000);
      assert.equal(board.esp32.resets, 0);
    },
  },
];
