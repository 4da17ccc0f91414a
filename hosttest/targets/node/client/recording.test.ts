import assert from "node:assert/strict";
import { formatFrame } from "../../../../src/base/frame.js";
import { ReplyError } from "../../../../targets/node/client/client.js";
import { readRecording } from "../../../../targets/node/client/recording.js";
import { startNetwork } from "../../../network.js";

const FRAMES = Array.from({ length: 100 }, (_, n) => (n % 2 ? `${n + 100}#R` : `12345${n + 100}#01FF`));

describe("reading the flight recorder over the console", () => {
  let sim;
  /** `change` sees each reply on its way. */
  const clientWith = (change = (line, reply) => reply) => {
    const command = async (line) => {
      const reply = change(line, await sim.command(line));
      if (reply.startsWith("ERROR")) throw new ReplyError(102, "", reply);
      return reply;
    };
    return { name: "board", command, commandWhenUp: command };
  };

  beforeEach(async () => {
    sim = await startNetwork("bitrate: 500k");
    for (const frame of FRAMES) sim.send(frame);
    await sim.run("50ms");
  });

  it("lets a running recorder go on", async () => {
    const { frames, cause } = await readRecording(clientWith());
    assert.deepEqual(
      frames.map(({ frame }) => formatFrame(frame)),
      FRAMES,
    );
    assert.deepEqual([cause, sim.controller.recorder.frozen], [undefined, false]);
  });

  it("leaves a frozen one as it is", async () => {
    sim.controller.recorder.freeze("by the app");
    const { frames, cause } = await readRecording(clientWith());
    assert.deepEqual(
      [frames.length, cause.reason, sim.controller.recorder.frozen],
      [100, "by the app", true],
    );
    assert.equal(frames[7].timeUs, sim.controller.recorder.read(7).uptimeUs);
  });

  it("refuses a reply that has lost a frame or a character", async () => {
    for (const damage of [/; [^;]+/, /#/]) {
      const client = clientWith((line, reply) =>
        line.includes("read 32") ? reply.replace(damage, "") : reply,
      );
      sim.controller.recorder.freeze("by the app");
      await assert.rejects(readRecording(client), /garbled/);
    }
  });

  it("refuses a recording that is armed again meanwhile", async () => {
    const client = clientWith(
      (line, reply) => (line.includes("read 32") && sim.controller.recorder.arm(), reply),
    );
    await assert.rejects(readRecording(client), /armed again/);
  });
});
