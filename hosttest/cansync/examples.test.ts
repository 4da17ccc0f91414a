import assert from "node:assert/strict";
import { join } from "node:path";
import { formatFrame } from "../../src/base/frame.js";
import { compileNetwork } from "../../targets/node/compiler/compile.js";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { FIXED_CHARGES, startCompiled } from "../network.js";

const example = (name) => join(PACKAGE_ROOT, "examples", name);

/** Runs the lines on Node and on XS, checks that both do the same, and returns the replies to those with values. */
async function runOnBoth(network, app, lines) {
  const runs = [];
  for (const engine of ["node", "xs"]) {
    const sim = await startCompiled(compileNetwork(example(network)), {
      engine,
      app: app && example(app),
      ...FIXED_CHARGES,
    });
    const [trace, replies] = [[], []];
    sim.onFrame((frame, timeUs) => trace.push(`${timeUs} ${formatFrame(frame)}`));
    try {
      for (const line of lines) replies.push(await sim.command(line));
      runs.push({ trace, replies, log: sim.log });
    } finally {
      sim.close();
    }
  }
  assert.ok(runs[0].trace.length > 200);
  assert.deepEqual(runs[1], runs[0]);
  return runs[0].replies.filter((reply) => reply !== "OK");
}

describe("the CANsync examples, alike on Node and on XS", () => {
  it("have a slave follow a position at a limited speed", async () => {
    const replies = await runOnBoth("cansync-slave/network.yaml", "cansync-slave/app.ts", [
      "sim set master ref0 -5000",
      "sim run 50ms",
      "sim get master act0",
      "sim get master act4",
      "sim set master control 1",
      "sim run 50ms",
      "sim get master act0",
      "sim stall 20ms",
      "sim run 80ms",
      "sim get master act0",
      "sim unplug master",
      "sim run 30ms",
      "get ref0",
    ]);
    const [halfway] = replies.splice(2, 1);
    assert.ok(halfway <= -2300 && halfway >= -2500, halfway);
    assert.deepEqual(replies, ["0", "32768", "-5000", "-5000 #stale"]);
  });

  it("have a master run two slaves", async () => {
    const replies = await runOnBoth("cansync-master/network.yaml", undefined, [
      "sim run 200ms",
      "put ref0 1000",
      "cansync write feed 100 u16 60",
      "cansync read feed 100",
      "cansync download feed 0x1000 0102030405060708",
      "cansync upload feed 0x1006 2",
      "sim unplug cutter",
      "sim run 100ms",
      "get feed.act0",
      "get cutter.act0",
    ]);
    assert.deepEqual(replies, ["60", "07 08", "1000", "1000 #stale"]);
  });
});

describe("`nodes` on a CANsync master", () => {
  it("lists the slaves with their states", async () => {
    const sim = await startCompiled(compileNetwork(example("cansync-master/network.yaml")));
    await sim.run("1s");
    await sim.command("sim unplug feed");
    await sim.run("1s");
    const nodes = JSON.parse(await sim.command("nodes json")).items;
    assert.deepEqual(Object.fromEntries(nodes.map(({ name, state }) => [name, state])), {
      feed: "missing",
      cutter: "operational",
    });
    sim.close();
  });
});
