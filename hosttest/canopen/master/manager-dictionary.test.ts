// The manager's objects, as CiA 301 and CiA 302-2 define them.
import assert from "node:assert/strict";
import { runningMachine } from "../../machine.js";

describe("the manager's own dictionary", () => {
  let sim;
  before(async () => (sim = await runningMachine({ canopen: { syncCounter: 4 } })));
  after(() => sim.close());
  const ask = async (line) => (await sim.command(`127 ${line}`)).split(" #")[0];

  for (const [what, line, reply] of [
    ["has no error", "r 0x1001 0 u8", "0"],
    ["produces SYNC", "r 0x1005 0 x32", "0x40000080"],
    ["has its period in µs", "r 0x1006 0 u32", "10000"],
    ["has its counter's overflow", "r 0x1019 0 u8", "4"],
    ["has a name", "r 0x1008 0 vs", '"Canductor"'],
    ["counts the entries of an array", "r 0x1018 0 u8", "4"],
    ["shows a device as operational", "r 0x1F82 5 u8", "5"],
    ["shows its own state", "r 0x1F82 127 u8", "5"],
    ["has an empty concise DCF for a node that it lacks", "r 0x1F22 9 hex", "00 00 00 00"],
    ["refuses a value that is too long", "w 0x1017 0 u32 1", "ERROR:0x06070012"],
    ["refuses a value that is too short", "w 0x1017 0 u8 1", "ERROR:0x06070013"],
    ["refuses an unknown NMT request", "w 0x1F82 5 u8 9", "ERROR:0x06090030"],
    ["refuses a wrong signature", "w 0x1F25 5 u32 1", "ERROR:0x08000020"],
  ]) {
    it(what, async () => assert.equal(await ask(line), reply));
  }

  it("stops all nodes by sub-index 128 of 1F82h", async () => {
    assert.equal(await ask("w 0x1F82 128 u8 4"), "OK");
    await sim.run("20ms");
    assert.deepEqual([sim.device("axis").state, sim.device("io").state], ["stopped", "stopped"]);
  });
});
