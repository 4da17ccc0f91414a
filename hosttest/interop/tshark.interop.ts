import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pcapFile } from "../../targets/node/trace/writers.js";
import { allOperational, startMachine } from "../machine.js";
import { programmableEds } from "../programmable.js";
import { tempFolder } from "../temp-folder.js";

// The dissector follows no transfer and takes the segments of a block for commands, so the blocks here are short.
describe("tshark's CANopen dissector on a full run of the master", () => {
  const frames = [];
  let folder, sim;

  const tshark = (filter, ...fields) =>
    execFileSync(
      "tshark",
      [
        "-r",
        join(folder, "run.pcap"),
        "-d",
        "can.subdissector,canopen",
        "-Y",
        filter,
        "-T",
        "fields",
        ...fields.flatMap((field) => ["-e", field]),
      ],
      { encoding: "utf8", stdio: "pipe", env: { ...process.env, TZ: "UTC" } },
    )
      .split("\n")
      .filter(Boolean);

  before(async () => {
    const io = {
      eds: programmableEds(),
      guarding: { time: "50ms" },
      identity: { profile: 401 },
      storeConfiguration: true,
    };
    sim = await startMachine({
      io,
      axis: { sdo: [{ object: "6060:00", value: 8 }] },
      canopen: { syncCounter: 4 },
    });
    sim.onFrame((frame, timeUs) => frames.push({ frame, timeUs }));
    await allOperational(sim);
    sim.device("axis").emergency(0x4210);
    for (const line of [
      "set time 2030-01-31T12:00:00Z",
      "put io.6200:01 3",
      "6 r 0x1008 0 vs",
      "6 w 0x1F50 1 vs segmented",
      "set sdo_block 1",
      "6 w 0x1F50 1 vs in-a-block",
      "6 r 0x1F50 1 vs",
      "sim run 200ms",
      "0 stop",
      "sim run 5ms",
    ])
      assert.doesNotMatch(await sim.command(line), /^ERROR/, line);
    assert.match(await sim.command("set sdo_block 0"), /OK/);
    await sim.command("0 start");
    assert.match(await sim.command("6 r 0x1234 5"), /^ERROR:0x06020000/);
    folder = tempFolder();
    writeFileSync(join(folder, "run.pcap"), pcapFile(frames));
  });

  it("finds nothing malformed", () => {
    assert.deepEqual(
      tshark("_ws.malformed || _ws.expert.severity >= warning", "frame.number", "_ws.col.Info"),
      [],
    );
    assert.equal(
      tshark("canopen", "frame.number").length,
      frames.filter(({ frame }) => !frame.remote).length,
    );
  });

  it("reads the objects and values that the network file asks for", () => {
    const fields = ["main_idx", "sub_idx", "data.bytes"].map((field) => `canopen.sdo.${field}`);
    for (const { nodeId, boot } of sim.bench.network.sections.canopen.data.devices) {
      const expected = boot
        .filter(({ action }) => action === "write")
        .map(({ object, data }) => `0x${object.replace(":", "\t0x")}\t${data.padEnd(8, "0")}`.toLowerCase());
      assert.ok(expected.length > 20);
      // A drive confirms its safe value, CiA 402's quick stop, at the end of its boot and after "0 stop".
      if (nodeId === 5) expected.push(...Array(2).fill("0x6040\t0x00\t02000000"));
      const filter = `can.id == ${0x600 + nodeId} && canopen.sdo.ccs == 1 && canopen.sdo.e == 1`;
      assert.deepEqual(tshark(filter, ...fields), expected);
    }
  });

  it("reads the same emergency, time and abort", () => {
    const filter =
      "canopen.em.err_code || canopen.time_stamp || canopen.sdo.main_idx == 0x1234 && canopen.sdo.abort_code";
    const lines = tshark(filter, "canopen.em.err_code", "canopen.time_stamp", "canopen.sdo.abort_code");
    assert.deepEqual(
      lines.map((line) => line.trim()),
      ["0x4210", "Jan 31, 2030 12:00:00.000000000 UTC", "0x06020000"],
    );
  });
});
