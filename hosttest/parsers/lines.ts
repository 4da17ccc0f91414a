// The console and SLCAN.
import assert from "node:assert/strict";
import { once } from "node:events";
import { connect } from "node:net";
import fc from "fast-check";
import { COMMANDS } from "../../src/console/interpreter.js";
import { SlcanAdapter } from "../../targets/node/sim/bus/slcan-adapter.js";
import { serveTcp } from "../../targets/node/sim/tcp-server.js";
import { startLayer2 } from "../layer2/rig.js";
import { startCompiled } from "../network.js";
import { anyInput, CONTROL, damagedText, forAll, NUMBERS, oneOf, place, SLIP, some } from "./damage.js";
import { compiled } from "./networks.js";

/** What may stand for the capitals of a command's usage. Any other takes a number. */
const ARGUMENTS = {
  NODE: ["4", "5", "6", "0", "127"],
  INDEX: ["0x1000", "0x1008", "0x1017", "0x1800", "0x1A00", "0x2000", "0x6040"],
  TYPE: ["b", "u8", "i16", "u32", "x64", "r32", "r64", "vs", "us", "os", "hex", "d"],
  SIGNAL: ["axis.607A:00", "io.6000:01", "ref0", "act0", "control", "VoltageLimit", "A580:01", "A100:01"],
  NAME: ["keepAwake", "ChargerCommand", "PackStatus"],
  FILTER: ["0x180-0x1FF", "5", "sdo", "node"],
  HEX: ["01", "0102030405060708090A"],
  BASE64: ["AQID", "AQ==", "=", "A"],
  ACTION: ["clear", "stop", "start"],
  "ID#DATA": ["123#01", "1FFFFFFF#R8", "000#0100", "605#", "123##1"],
  DEVICE: ["5", "io", "0", "master"],
  OBJECT: ["6064:00", "1008:00", "1017:00", "1A00:00", "ref0", "act0"],
  TIME: ["0us", "1ms", "0.5us", "-1s"],
};
const SIM_USAGES = [
  "send ID#DATA",
  "get DEVICE OBJECT",
  "set DEVICE OBJECT VALUE",
  "plug DEVICE",
  "stall TIME",
];
/** These leave the console, or last as long as they are told to. */
const LASTING =
  /adapter|selftest|reboot|detect|_timeout|fastscan|allnodes|activate|sim\s+(run|stall\s+\S*\ds)/i;

/** A line that follows some command's usage, with any values. */
function commandLine() {
  const usages = COMMANDS.map(({ usage }) => usage).concat(SIM_USAGES.map((usage) => `sim ${usage}`));
  return fc.tuple(oneOf(usages), fc.array(place, { minLength: 24, maxLength: 24 })).map(([usage, dice]) => {
    let throws = 0;
    const pick = (values) => values[dice[throws++ % dice.length] % values.length];
    return usage
      .replace(/\[([^[\]]*)\]|\.\.\./g, (_, part = "") => pick([part, ""]))
      .replace(/\S+\|\S+/g, (choices) => pick(choices.split("|")))
      .replace(/\b[A-Z][A-Z\d#_]+\b/g, (name) => pick(ARGUMENTS[name] ?? pick([NUMBERS, ["0", "1", "100"]])));
  });
}

const SLCAN_LINES = [
  "t1232A1B2",
  "T1FFFFFFF80102030405060708",
  "r7FF8",
  "R000001230",
  "V",
  "N",
  "F",
  "Z0",
  "O",
];
/** Lawicel's manual: a letter, the identifier, the length, and for a data frame as many bytes. */
function slcanFrame(line) {
  const idDigits = /^[tr]/.test(line) ? 3 : 8;
  const [id, length, data] = [line.slice(1, idDigits + 1), line[idDigits + 1], line.slice(idDigits + 2)];
  const remote = /^r/i.test(line);
  if (!/^[tTrR][\da-fA-F]+$/.test(line) || !(length <= 8) || data.length !== (remote ? 0 : 2 * length))
    return [];
  if (parseInt(id, 16) >= 2 ** (idDigits === 3 ? 11 : 29)) return [];
  return [`${id}#${remote ? `R${Number(length) || ""}` : data}`.toUpperCase()];
}

/** Lines that neither close the channel nor leave the adapter. */
const slcanLines = some(
  fc
    .oneof(oneOf(SLCAN_LINES), anyInput(SLCAN_LINES, ["t", "8", "F"], 1))
    .map((bytes) =>
      Buffer.from(bytes)
        .toString("latin1")
        .replace(/[\r\n]/g, "")
        .slice(0, 300),
    )
    .filter((line) => !/^(\[|[CL]?$|exit$)/i.test(line)),
  6,
);

/** Each line has one answer, and just the well-formed frames reach the bus. */
function checkSlcan(lines, output, frames) {
  const answers = output.match(/[^\r\p{Cc}]*\p{Cc}/gu);
  assert.equal(answers.length, lines.length, JSON.stringify(output));
  assert.deepEqual(
    answers.map((answer) => /^z\r/i.test(answer)),
    lines.map((line) => slcanFrame(line).length > 0),
  );
  assert.deepEqual(frames, lines.flatMap(slcanFrame));
  return frames.length > 0;
}

export function describeLines(runs) {
  describe("any line gets one answer:", () => {
    it("on the console of each kind of network", () => {
      const networks = ["master", "device", "cansyncMaster", "cansyncSlave", "layer2", "j1939"].map(compiled);
      const line = fc
        .oneof(
          { arbitrary: commandLine(), weight: 3 },
          commandLine().chain((text) => damagedText([text], [], 2)),
        )
        .filter((text) => !LASTING.test(text));
      const lines = fc.array(line, { minLength: 12, maxLength: 12 });
      return forAll(fc.tuple(oneOf(networks), lines), runs(8), async ([network, texts]) => {
        const sim = await startCompiled(network);
        await sim.command("set sdo_timeout 20");
        let reply;
        for (const text of texts) {
          reply = await sim.wait(sim.command(`[7] ${text}`), "20s");
          assert.doesNotMatch(reply, CONTROL, text);
          assert.doesNotMatch(reply, SLIP, text);
          assert.match(reply, /^(?!ERROR)|^ERROR:(\d{3}|0x[\dA-F]+) #./, text);
        }
        assert.equal(await sim.command("set network 1"), "OK");
        assert.doesNotMatch(sim.log.join("\n"), SLIP);
        sim.close();
        return !reply.startsWith("ERROR");
      });
    });

    it("in adapter mode", async () => {
      const sim = await startLayer2({ adapter: true });
      const uart = sim.bench.board.console;
      let output = "";
      uart.onOutput = (bytes) => (output += Buffer.from(bytes).toString("latin1"));
      async function talk(lines) {
        output = "";
        uart.type(Buffer.from(`${lines.join("\r")}\r`, "latin1"));
        await sim.runUntil(() => uart.pendingInput === 0);
        await sim.run("10ms");
      }
      await talk(["O"]);
      await forAll(slcanLines, runs(30), async (lines) => {
        await talk(lines);
        return checkSlcan(lines, output, sim.take());
      });
    });

    it("on the simulator's bus port", async () => {
      const sim = await startLayer2({});
      const { bus, runner } = sim.bench;
      const server = await serveTcp(
        0,
        (client) => new SlcanAdapter(bus, runner, client).serve(),
        assert.fail,
      );
      const [host, port] = server.address.split(":");
      await forAll(slcanLines, runs(30), async (lines) => {
        let output = "";
        const socket = connect(Number(port), host).on("data", (bytes) => (output += bytes));
        await once(socket.end(Buffer.from(`${lines.join("\r")}\r`, "latin1")), "close");
        return checkSlcan(lines, output, sim.take());
      }).finally(server.close);
    });
  });
}
