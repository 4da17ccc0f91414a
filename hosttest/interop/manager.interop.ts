import assert from "node:assert/strict";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execFile } from "node:child_process";
import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { formatSlcanFrame, parseSlcan } from "../../src/base/slcan.js";
import { CLI_PATH } from "../cli.js";
import { pattern } from "../programmable.js";
import { startPython, startSim } from "./processes.js";

const NETWORK = "hosttest/interop/manager.yaml";

describe("python-canopen as our device", () => {
  let sim, peer;
  before(async () => {
    sim = await startSim(NETWORK, { args: ["--no-devices"] });
    peer = startPython("python_canopen_device.py", [sim.channel, "examples/machine/io.eds"]);
  });
  after(() => Promise.all([peer?.stop(), sim.stop()]));

  async function until(line, expected) {
    let reply;
    for (let left = 600; left > 0 && !expected.test((reply = await sim.ask(line))); left--)
      await setTimeout(50);
    assert.match(reply, expected);
  }

  it("is booted and remapped, exchanges PDOs, and is heard in an emergency", async () => {
    await until("state 6", /^operational/);
    assert.equal(await peer.readLine(), "started 6200:02 6200:01 6000:02 6000:01");
    assert.equal(await sim.ask("put io.6200:01 41"), "OK");
    await until("get io.6000:01", /^42$/);
    assert.equal(await sim.ask("get io.6000:02"), "1");
    peer.writeLine("emcy");
    assert.equal(await peer.readLine(), "OPERATIONAL 200");
    await until("emcy", /4210.*temperature/);
    assert.match(await sim.ask("6 r 0x1008 0 vs"), /^"\w.{7,}"$/);
  });
});

describe("npm canopen as our SDO server", () => {
  const require = createRequire(import.meta.url);
  const requests = [];
  let sim, socket, eds, server;

  before(async () => {
    const { Eds, SdoServer } = {
      ...require("canopen/source/eds"),
      ...require("canopen/source/protocol/sdo_server"),
    };
    sim = await startSim(NETWORK, { args: ["--no-devices"] });
    eds = new Eds();
    eds.addSdoServerParameter(127, 0x589, 0x609);
    for (const [index, dataType] of [
      [0x1f50, "OCTET_STRING"],
      [0x1f51, "UNSIGNED8"],
    ]) {
      eds.addEntry(index, { parameterName: `Object ${index}`, objectType: 8 });
      eds.addSubEntry(index, 1, {
        parameterName: "Program 1",
        dataType,
        accessType: "rw",
        defaultValue: dataType === "UNSIGNED8" ? 1 : Buffer.alloc(1),
      });
    }
    server = new SdoServer(eds);
    server.setBlockInterval(0);
    socket = connect(sim.ports.bus, "127.0.0.1").setNoDelay();
    socket.write("O\r");
    server.on("message", ({ id, data }) => socket.write(`${formatSlcanFrame({ id, data })}\r`));
    let held = "";
    socket.on("data", (bytes) => {
      const lines = (held + bytes).split("\r");
      held = lines.pop();
      for (const { frame } of lines.map((line) => parseSlcan(line) ?? {})) {
        if (frame?.id !== 0x609) continue;
        requests.push(Buffer.from(frame.data).toString("hex"));
        server.receive({ id: frame.id, data: Buffer.from(frame.data) });
      }
    });
    server.start();
  });
  after(() => {
    server?.stop();
    socket?.destroy();
    return sim.stop();
  });

  it("takes a program by block download, and gives it back by block upload, each with its CRC", async () => {
    const image = Buffer.from(pattern(3000));
    const folder = mkdtempSync(join(tmpdir(), "canductor-"));
    try {
      writeFileSync(join(folder, "image.bin"), image);
      const args = [
        "program",
        "9",
        join(folder, "image.bin"),
        "--port",
        `tcp://127.0.0.1:${sim.ports.console}`,
      ];
      const { stderr } = await promisify(execFile)(process.execPath, [CLI_PATH, ...args]);
      assert.match(stderr, /^Wrote 3000 bytes/);
    } finally {
      rmSync(folder, { recursive: true });
    }
    assert.deepEqual(eds.getSubEntry(0x1f50, 1).raw, image);
    assert.equal(await sim.ask("set sdo_block 1"), "OK");
    assert.equal(await sim.ask("9 r 0x1F50 1 d"), image.toString("base64"));
    // Neither has fallen back to segments.
    const initiations = requests.filter((request) => /^(21|40|c6|a4)501f01/.test(request));
    assert.deepEqual(
      initiations.map((request) => request.slice(0, 2)),
      ["c6", "a4"],
    );
  });
});
