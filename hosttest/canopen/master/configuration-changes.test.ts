import assert from "node:assert/strict";
import { allOperational, runningMachine, startMachine } from "../../machine.js";
import { programmableEds } from "../../programmable.js";

const CONFIGURE = ["127 w 0x1F25 6 u32 0x666E6F63", "OK"];
const WAIT = ["sim run 100ms", "OK"];

async function answers(sim, pairs) {
  for (const [line, reply] of pairs)
    assert.equal((await sim.command(line)).replace(/^(ERROR\S+) .*/, "$1"), reply, line);
}

describe("CANopen manager: writes that amend the network file", () => {
  it("checks the identity of 1F84h-1F88h, in place of the file's", async () => {
    const sim = await runningMachine({ io: { identity: { profile: 401, vendorId: 0 } } });
    await answers(sim, [
      ["127 w 0x1F84 6 u32 401", "OK"],
      ["127 w 0x1F85 6 u32 0x55", "OK"],
      ["127 r 0x1F85 6 x32", "0x00000055"],
      ["state 6", "operational"],
      CONFIGURE,
      WAIT,
      ["state 6", "failed #1018:01 is 0x00000000, expected 0x00000055"],
      ["127 w 0x1F85 6 u32 0", "OK"],
      ["127 w 0x1F84 6 u32 7", "OK"],
      CONFIGURE,
      WAIT,
      ["state 6", `failed #1000:00 is ${await sim.command("6 r 0x1000 0 x32")}, expected 0x00000007`],
      ["127 w 0x1F84 6 u32 0", "OK"],
      ["127 w 0x1F84 9 u32 7", "ERROR:0x06040043"],
      ["127 w 0x1F84 0 u8 7", "ERROR:0x06010002"],
    ]);
    sim.take();
    await answers(sim, [CONFIGURE, WAIT, ["state 6", "operational"]]);
    assert.deepEqual(
      sim.take(0x606).filter((text) => text.startsWith("606#40")),
      ["606#4000100000000000"],
    );
  });

  it("writes the concise DCF of 1F22h at each boot, but for what the master relies on", async () => {
    const sim = await runningMachine({ io: { eds: programmableEds() } });
    const entries = ["291001 01000000 02", "171000 02000000 0000", "501F01 05000000 0102030405"];
    const dcf = `03000000${entries.join("")}`.replaceAll(" ", "").match(/../g).join(" ");
    await answers(sim, [
      [`127 w 0x1F22 6 hex ${dcf.slice(0, -3)}`, "ERROR:0x06090030"],
      [`127 w 0x1F22 6 hex ${dcf}`, "OK"],
      ["127 r 0x1F22 6", dcf],
      ["6 reset node", "OK"],
      WAIT,
      ["state 6", "operational"],
      ["6 r 0x1029 1 u8", "2"],
      ["6 r 0x1017 0 u16", "100"],
      ["6 r 0x1F50 1", "01 02 03 04 05"],
      // Over the bus: 1234:00 = 7, in two segments.
      ...["21221F060C000000", "0001000000341200", "1501000000070000"].flatMap((data) => [
        [`sim send 67F#${data}`, "OK"],
        ["sim run 5ms", "OK"],
      ]),
      CONFIGURE,
      WAIT,
      ["state 6", "failed #writing 1234:00: object does not exist (0x06020000)"],
      ["127 w 0x1F22 6 u32 0", "OK"],
      CONFIGURE,
      WAIT,
      ["state 6", "operational"],
    ]);
  });

  it("refuses concise DCFs beyond 2,048 bytes in all", async () => {
    const sim = await runningMachine();
    const dcf = Buffer.alloc(1100);
    dcf.set([1, 0, 0, 0, 0, 0x20, 0, 0x41, 4]);
    const write = (nodeId) => sim.controller.node(127).write(0x1f22, nodeId, "bytes", dcf);
    await write(5);
    await write(5);
    await assert.rejects(write(6), /out of memory/);
  });

  it("starts without a device that 1F81h has made optional, and stops all for one made mandatory", async () => {
    const sim = await startMachine({ axis: { mandatory: true } });
    sim.device("axis").unplug();
    await answers(sim, [WAIT, ["127 w 0x1F81 5 u32 5", "OK"], WAIT, ["state 6", "operational"]]);
    sim.device("axis").plug();
    await allOperational(sim);
    await answers(sim, [
      ["127 w 0x1F81 5 u32 0x0D", "OK"],
      ["127 w 0x1F81 5 u32 0x0064030D", "ERROR:0x06040043"],
      ["127 w 0x1F80 0 u32 0x40", "ERROR:0x06090030"],
      ["127 w 0x1F80 0 u32 0x41", "OK"],
    ]);
    sim.device("axis").unplug();
    await sim.run("700ms");
    assert.equal(sim.device("io").state, "stopped");
  });

  it("takes the start-up of 1F80h and the boot time of 1F89h at the next reset", async () => {
    const sim = await runningMachine({ axis: { mandatory: true } });
    await answers(sim, [
      ["127 w 0x1F80 0 u32 0x1D", "OK"],
      ["0 reset comm", "OK"],
      WAIT,
      ["network", "pre-operational"],
      ["127 w 0x1F89 0 u32 1800001", "ERROR:0x06090031"],
      ["127 w 0x1F89 0 u32 50", "OK"],
    ]);
    sim.device("axis").unplug();
    await sim.run("700ms");
    assert.ok(sim.log.some((line) => /boot time is over/.test(line)));
  });
});
