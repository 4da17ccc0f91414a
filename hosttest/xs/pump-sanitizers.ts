// The C pump under AddressSanitizer and UBSan. Random runs are recorded on its twin, and replayed by pump-replay.c.
import { execFileSync, spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Pump } from "../../drivers/mcp2515/pump.js";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { exercisePump } from "./random-pump.js";

const EVENTS = ["block", "write", "start", "kicked", "edge", "pass", "compare", "end"];
/** A chip that is nearly sane takes the pump furthest. The last is noise alone. */
const GARBAGE_ONE_IN = [0, 200, 10, 1];

export function recordRuns(count) {
  const tape = [];
  const note = (event, ...values) => tape.push(EVENTS.indexOf(event), ...values);
  let passes = 0;

  function createRecorder(words, port) {
    note("block", words.length);
    const pump = new Pump(words, {
      ...port,
      transfer(bytes, length) {
        port.transfer(bytes, length);
        tape.push(length, ...bytes.subarray(0, length));
      },
      interruptLow: () => tape[tape.push(Number(port.interruptLow())) - 1] === 1,
    });
    const known = new Int32Array(words.length);
    const [knownBytes, bytes] = [Buffer.from(known.buffer), Buffer.from(words.buffer)];
    function noteWrites() {
      if (knownBytes.equals(bytes)) return;
      for (let at = 0; at < words.length; at++) if (known[at] !== words[at]) note("write", at, words[at]);
    }
    const entry =
      (name) =>
      (...args) => {
        noteWrites();
        note(name, ...args);
        if (name === "pass") passes++;
        const result = pump[name](...args);
        known.set(words);
        return result;
      };
    return Object.fromEntries(["start", "kicked", "edge", "pass"].map((name) => [name, entry(name)]));
  }

  for (let seed = 0; seed < count; seed++) {
    const garbageOneIn = GARBAGE_ONE_IN[seed % GARBAGE_ONE_IN.length];
    // Only a long run takes the queue round its end.
    const { words } = exercisePump(seed, createRecorder, garbageOneIn, seed % 16 === 0 ? 6000 : undefined);
    note("compare", ...words);
  }
  note("end");
  return { tape: Buffer.from(Int32Array.from(tape).buffer), passes };
}

/** `bug` replaces a text in one of the pump's files. */
export function replaySanitized(tape, bug = undefined) {
  const folder = mkdtempSync(join(tmpdir(), "canductor-"));
  try {
    for (const from of ["drivers/pump", "drivers/mcp2515"]) {
      cpSync(join(PACKAGE_ROOT, from), folder, { recursive: true });
    }
    if (bug) {
      const path = join(folder, bug.file);
      writeFileSync(path, readFileSync(path, "utf8").replace(bug.text, bug.by));
    }
    const program = join(folder, "pump-replay");
    // Without a position of its own, the program starts even where the kernel spreads addresses widely.
    const flags = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-no-pie", "-w"];
    const sources = ["hosttest/xs/pump-replay.c", join(folder, "pump.c")];
    execFileSync("cc", [...flags, "-I", "targets/xs", "-I", folder, ...sources, "-o", program], {
      cwd: PACKAGE_ROOT,
    });
    // LeakSanitizer needs ptrace, which containers forbid, and the pump allocates nothing.
    const env = { ASAN_OPTIONS: "detect_leaks=0:symbolize=0" };
    const { status, stdout, stderr } = spawnSync(program, { input: tape, env, encoding: "utf8" });
    return { status, stdout, stderr };
  } finally {
    rmSync(folder, { recursive: true });
  }
}
