import assert from "node:assert/strict";
import { join } from "node:path";
import { compileNetwork } from "../../targets/node/compiler/compile.js";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { tryApp } from "../../targets/node/sim/app-trial.js";
import { runCli } from "../cli.js";
import { appFile } from "./app-file.js";

const NETWORK = join(PACKAGE_ROOT, "examples/two-axes/network.yaml");
const sines = (count) =>
  appFile(`export default (c) => void c.onCycle(() => { for (let n = 0; n < ${count}; n++) Math.sin(n); });`);

describe("check --app", () => {
  it("prints the longest cycle against its room", () => {
    const { status, stdout, stderr } = runCli(["check", NETWORK, "--app", sines(1), "--for", "300ms"]);
    const [, room] = /cycle handlers may take (\S+) from/.exec(stdout);
    assert.match(
      stdout,
      new RegExp(`for 300ms .*\\n +Longest cycle +\\S+ of ${room}, every 4ms\\n +Overruns +0\\n`),
    );
    assert.deepEqual([status, stderr], [0, ""]);
  }).timeout(60_000);

  it("counts overruns for a handler that is too slow, and tells of one that lets nothing else run", async () => {
    const slow = await tryApp(compileNetwork(NETWORK), sines(150), 300);
    // A sine takes QEMU 4,000 instructions, and the board at least a cycle of 240 MHz for each.
    assert.ok(slow.data.app.longestUs > 2500 && slow.data.app.overruns > 10, JSON.stringify(slow.data));
    assert.match(slow.warnings[0], /app\.ts: \d+ cycles overran/);
    const { warnings } = await tryApp(compileNetwork(NETWORK), sines(10_000), 300);
    assert.match(warnings.join("\n"), /busy for [\d.]+ms at a time[^]*safe state/);
  }).timeout(60_000);

  it("is the way to time an app, since Node says that it does not", () => {
    const run = (...more) =>
      runCli(["sim", NETWORK, "--app", sines(1), ...more], { input: "sim run 1ms\n" }).stderr;
    assert.match(run(), /^note: on Node your code takes no simulated time; --engine xs/);
    assert.equal(run("--fixed-charges"), "");
  }).timeout(60_000);
});
