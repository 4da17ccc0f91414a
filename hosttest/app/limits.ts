// What both engines must do alike with an app that fails. The quick tests run it on Node, and the long ones on XS.
import assert from "node:assert/strict";
import { appFile, ask, starter } from "./rig.js";

export function describePlaces(engine) {
  const start = starter();
  const logOf = async (body, ...lines) => {
    const sim = await start("bitrate: 500k", { engine, app: appFile(body) });
    const replies = await ask(sim, "sim run 50ms", ...lines);
    return [...sim.log, ...replies].join("\n");
  };

  it(`names the line of an exception, on ${engine}`, async () => {
    const body = `const table: { speed: number }[] = [];
      const first = () => 0;
      const speedOf = (index: number): number => {
        return first() + table[index].speed; };
      c.command("slip", () => speedOf(1));
      c.command("late", () => void c.sleep(1).then(() => {
        c.output("nothing");
      }));
      c.onCycle(() => void speedOf(3));`;
    const log = await logOf(body, "slip", "late", "sim run 100ms");
    assert.match(log, /^safe state: exception in the user's code: .*undefined.* \(at \S*app\.ts:5\)$/m);
    assert.match(log, /^ERROR:102 #.*undefined.* \(at \S*app\.ts:5\)$/m);
    assert.match(log, /no signal is named nothing.* \(at \S*app\.ts:8\)$/m);
  });

  it(`prints console.log as the board does, and starts the module afresh with the board, on ${engine}`, async () => {
    const body = `console.log("start", ++starts, { a: [1] }, Uint8Array.of(2), null, 3n);
      } let starts = 0; console.warn("loaded"); {`;
    const lines = (await logOf(body, "sim power-cycle", "sim run 500ms")).split("\n");
    const once = ["loaded", 'start 1 {"a":[1]} [2] null 3'];
    assert.deepEqual(
      lines.filter((line) => /^(loaded|start)/.test(line)),
      [...once, ...once],
    );
  });
}
