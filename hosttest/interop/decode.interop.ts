import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { candumpLog, pcapFile } from "../../targets/node/trace/writers.js";
import { runCli } from "../cli.js";
import { corpusPath, describeCorpus } from "../corpus.js";
import { BINARY_SAMPLES, readAll } from "../targets/node/trace/samples.js";
import { tempFolder } from "../temp-folder.js";
import { runPython } from "./processes.js";

const python = async (...args) => JSON.parse(await runPython("python_can_traces.py", args));
const run = (tool, ...args) => execFileSync(tool, args, { encoding: "utf8", stdio: "pipe" });

function assertDecodes(path, expected) {
  const { status, stdout, stderr } = runCli(["decode", path, "--json"]);
  assert.deepEqual([status, stderr], [0, ""]);
  const lines = stdout.trimEnd().split("\n");
  assert.equal(lines.length, expected.length, path);
  lines.forEach((line, i) => {
    const { time, id, extended, remote, data, fd = false, error } = JSON.parse(line);
    const { time: expectedTime, ...frame } = expected[i];
    assert.deepEqual(error ? { error } : { id, extended, remote, data, fd }, frame, `${path}: ${line}`);
    // A double has steps of a quarter of a microsecond here, and each side rounds twice.
    assert.ok(Math.abs(time - expectedTime) < 2e-6, `${path}: ${time} is not ${expectedTime}`);
  });
}

function tsharkFrames(path) {
  const fields = ["frame.time_epoch", "can.id", "can.flags.xtd", "can.flags.rtr", "data.data"];
  const table = run("tshark", "-r", path, "-T", "fields", ...fields.flatMap((field) => ["-e", field]));
  return table
    .split("\n")
    .slice(0, -1)
    .map((line) => {
      const [time, id, xtd, rtr, data] = line.split("\t");
      const [extended, remote] = [xtd, rtr].map((flag) => flag === "1" || flag === "True");
      return {
        time: Number(time),
        id: Number(id),
        extended,
        remote,
        data: remote ? "" : data.toUpperCase(),
        fd: false,
      };
    });
}

describeCorpus("decode on real captures", () => {
  for (const name of [
    "canopen-pcan-v1.1-guarding.trc",
    "canopen-pcan-v2.1.trc",
    "nmea2000-boat.candump.txt",
  ]) {
    it(`gives the frames that python-can reads in ${name}`, async () => {
      const path = corpusPath("traces", name);
      assertDecodes(path, (await python("read", path))[path]);
    });
  }
});

describe("decode, python-can and Wireshark", () => {
  let folder, written, classic, expected;
  const save = (name, content) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  before(async () => {
    folder = tempFolder();
    written = await python("write", folder);
    const log = join(folder, "candump.log");
    classic = readAll(readFileSync(log)).filter(({ kind }) => kind === "frame");
    expected = written[log].filter(({ fd, error }) => !fd && !error);
  });

  it("reads the candump, Vector, PEAK and CSV files that python-can writes", () => {
    assert.equal(Object.keys(written).length, 6);
    for (const [path, frames] of Object.entries(written)) assertDecodes(path, frames);
  });

  it("writes a log that python-can reads, and a pcap that tshark reads", async () => {
    const log = save("ours.log", candumpLog(classic));
    assert.deepEqual((await python("read", log))[log], expected);
    assert.deepEqual(tsharkFrames(save("ours.pcap", pcapFile(classic))), expected);
  });

  it("reads the pcapng and the pcap in nanoseconds that Wireshark's tools write", () => {
    const [pcapng, nanos] = [join(folder, "theirs.pcapng"), join(folder, "theirs.pcap")];
    run("tshark", "-r", save("source.pcap", pcapFile(classic)), "-F", "pcapng", "-w", pcapng);
    run("editcap", "-F", "nsecpcap", pcapng, nanos);
    for (const path of [pcapng, nanos]) assertDecodes(path, expected);
  });

  it("reads the cooked capture that text2pcap makes of python-can's frames", () => {
    const packets = expected.map(({ id, extended, remote, data }) => {
      const packet = Buffer.alloc(32);
      packet.write("000101180000", "hex");
      packet.writeUInt16BE(0x000c, 14);
      packet.writeUInt32LE(id + (extended ? 2 ** 31 : 0) + (remote ? 2 ** 30 : 0), 16);
      packet[20] = packet.write(data, 24, "hex");
      return `0000 ${packet.toString("hex").replace(/../g, "$& ")}\n`;
    });
    const path = join(folder, "cooked.pcapng");
    run("text2pcap", "-l", "113", save("cooked.txt", packets.join("")), path);
    const frames = tsharkFrames(path);
    assert.deepEqual(
      frames.map(({ id }) => id),
      expected.map(({ id }) => id),
    );
    assertDecodes(path, frames);
  });

  it("agrees with tshark on either byte order", () => {
    for (const sample of Object.values(BINARY_SAMPLES).slice(1)) {
      const path = save("sample", sample);
      // tshark also lists the custom block of one sample, with no identifier.
      assertDecodes(
        path,
        tsharkFrames(path).filter(({ id }) => id > 0),
      );
    }
  });
});
