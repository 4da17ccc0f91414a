import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { backupText, parseBackup, readBackup, restoreBackup } from "../../targets/node/client/backup.js";
import { ReplyError } from "../../targets/node/client/client.js";
import { decodeText } from "../../targets/node/text-file.js";
import { ask, starter } from "./rig.js";

const NETWORK = `
bitrate: 500k
variables:
  parts: {type: u32, retain: true}
  places: {type: r32, length: 6, max: 100, retain: true, writer: plc}
  speed: {type: u8}
`;

function clientOf(sim) {
  const command = async (line) => {
    const reply = await sim.command(line);
    const error = /^ERROR:(\d+) #(.*)/.exec(reply);
    if (error) throw new ReplyError(Number(error[1]), error[2], reply);
    return reply;
  };
  return { name: "board", command, commandWhenUp: async (line) => (await sim.run("100ms"), command(line)) };
}

describe("a backup of the retained variables", () => {
  const start = starter();

  it("gives another board the same values, also as Notepad saves it", async () => {
    const [old, fresh] = [await start(NETWORK), await start(NETWORK)];
    await ask(old, "put parts 4000000000", "variables set places[3] 0.1 -2 100", "put speed 5");
    const text = backupText(await readBackup(clientOf(old)));
    const saved = Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
    await restoreBackup(clientOf(fresh), parseBackup(decodeText(saved), "b.json"));
    await fresh.command("sim power-cycle");
    const values = await ask(fresh, "get parts", "get places[3]", "get places[5]", "get speed");
    assert.deepEqual(values, ["4000000000", "0.1", "100", "0"]);
  });

  it("changes nothing where one value is refused", async () => {
    const sim = await start(NETWORK);
    const flaws = [
      [{ places: [1, 2, 3, 4, 101] }, /places\[4\] takes a number from .* to 100, not 101/],
      [{ speed: 1 }, /speed is not retained/],
      [{ gone: 1 }, /no variable is named gone/],
    ];
    for (const [rest, pattern] of flaws)
      await assert.rejects(restoreBackup(clientOf(sim), { parts: 7, ...rest }), pattern);
    assert.deepEqual(await ask(sim, "reboot", "sim run 100ms", "get parts"), ["OK", "OK", "0"]);
    assert.throws(() => parseBackup('{"format": 2, "variables": {}}', "b.json"), /b.json: format: .*newer/);
  });

  it("is not needed for a journal of format 1, which every later firmware must read", async () => {
    const sim = await start(NETWORK);
    sim.bench.board.peripherals.variableFlash.bytes.set(
      readFileSync(join(import.meta.dirname, "journal-1.bin")),
    );
    await sim.command("sim power-cycle");
    assert.deepEqual(await ask(sim, "get parts", "get places[1]"), ["1251", "2.5"]);
  });
});
