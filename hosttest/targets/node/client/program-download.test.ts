import assert from "node:assert/strict";
import { ReplyError } from "../../../../targets/node/client/client.js";
import { ProgramDownload } from "../../../../targets/node/client/program-download.js";
import { allOperational, runningMachine } from "../../../machine.js";
import { pattern, programmableEds } from "../../../programmable.js";

const IMAGE = pattern(2500);

function download(sim, { progress = () => {}, ...options } = {}) {
  const command = async (line) => {
    const reply = await sim.command(line);
    const error = /^ERROR:(\w+) #(.*)/.exec(reply);
    if (error) throw new ReplyError(Number(error[1]), error[2], reply);
    return reply;
  };
  const settings = { nodeId: 6, number: 1, block: true, timeoutMs: 200, ...options };
  return new ProgramDownload({ command }, settings).run(IMAGE, progress);
}

describe("program download", () => {
  const start = (quirks, io?) =>
    runningMachine({ io: { eds: programmableEds(), ...io } }, { deviceOptions: { io: { quirks } } });

  for (const quirks of [{}, { noBlockTransfer: true, lacks: [{ index: 0x1f57 }] }]) {
    it(`stops, clears, writes, starts and boots a device with ${JSON.stringify(quirks)}`, async () => {
      const sim = await start(quirks);
      const done = [];
      let written;
      const progress = (bytes) => {
        done.push(bytes);
        written = sim.device("io").get("1F50:01");
      };
      await download(sim, { progress });
      assert.deepEqual([written, done[0], done.at(-1)], [IMAGE, 0, IMAGE.length]);
      await allOperational(sim);
      assert.deepEqual(
        sim.take(0, 0x606).filter((text) => /^000|^606#(2F511F|C6501F01C4)/.test(text)),
        [
          "000#8006",
          "606#2F511F0100000000",
          "606#2F511F0103000000",
          "606#C6501F01C4090000",
          "606#2F511F0101000000",
          "000#8106",
          "000#0106",
        ],
      );
    });
  }

  it("does not start a program that the device finds damaged", async () => {
    const sim = await start({});
    sim.device("io").set("1F57:01", 3 << 1);
    await assert.rejects(download(sim), /node 6, checking the new program: 1F57h reports data format or CRC/);
    assert.match(await sim.command("state 6"), /detached/);
    assert.notEqual(sim.device("io").get("1F51:01"), 1);
  });

  it("leaves a device running that takes no programs, or is mandatory", async () => {
    const sim = await start({}, { mandatory: true });
    await assert.rejects(download(sim, { nodeId: 5 }), /reading 1F51h: object does not exist; nothing has/);
    await assert.rejects(download(sim), /node 6 is mandatory/);
    assert.deepEqual(sim.states(), ["operational", "operational"]);
  });
});
