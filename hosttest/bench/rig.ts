// A simulated network with the firmware on XS, for a workload to drive.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { Bench } from "../../targets/node/sim/bench.js";
import { loadAddon } from "../../targets/xs/addon.js";
import { bundleFirmware } from "../../targets/xs/bundle.js";
import { XsEngine } from "../../targets/xs/engine.js";
import { compareMeter } from "./meter.js";
import { rpdoId, tpdoId } from "./network.js";
import { replay } from "./qemu.js";
import { RecordingEngine, ReplayOption, type Visit } from "./recorder.js";
import { total } from "./visits.js";

const PROFILE_LINES = 15;
const LONGEST_BOOT_NS = 30e9;

export class Rig {
  readonly clock;
  readonly bus;
  readonly board;
  /** Another node, for the workload's own frames. */
  readonly station;
  private samples = "";

  private constructor(
    readonly bench: Bench,
    private readonly profile: boolean,
  ) {
    ({ clock: this.clock, bus: this.bus, board: this.board, sender: this.station } = bench);
  }

  /** `app` names a file in apps/. */
  static async start(
    network,
    app?: string,
    { profile = false, costs = {}, fixedCharges = false } = {},
    Engine = XsEngine,
  ) {
    const script = await bundleFirmware(app && fileURLToPath(new URL(`apps/${app}.ts`, import.meta.url)));
    const addon = await loadAddon();
    const engine = (hardware, config) => new Engine(addon, script, hardware, config);
    const bench = await Bench.create(network, { engine, board: { costs, fixedCharges } });
    await bench.powerOn();
    return new Rig(bench, profile);
  }

  /** Like `start`, for a run whose instructions are to be counted. */
  static record(network, app?: string, options?) {
    return Rig.start(network, app, options, RecordingEngine);
  }

  get operational() {
    return this.bench.devices.every((device) => device.state === "operational");
  }

  async run(durationMs: number) {
    await this.bench.runner.run(Math.round(durationMs * 1e6));
  }

  async boot() {
    assert.ok(
      await this.bench.runner.run(LONGEST_BOOT_NS, () => this.operational),
      "the network did not boot",
    );
  }

  /** Until the bus has been idle for long enough that the pump has nothing left to do. */
  async runUntilQuiet() {
    do await this.run(0.05);
    while (this.clock.nowNs - this.bus.startNs < 300_000);
  }

  /** The steps and passes during `action`. They have their instructions once `finish` has returned. */
  async visitsOf(action): Promise<Visit[]> {
    const { visits } = this.board.engine;
    const first = visits.length;
    await action();
    return visits.slice(first);
  }

  async allocatedBy(action) {
    const before = this.board.engine.counters();
    await action();
    const after = this.board.engine.counters();
    assert.equal(after.collections, before.collections, "so much was allocated that XS collected its heap");
    return after.heapBytes - before.heapBytes;
  }

  /** Checks that the network is still running, and replays any recording. Returns that replay's memory figures. */
  async finish(options = 0) {
    assert.ok(this.operational, "a device has left the operational state");
    const { engine } = this.board;
    this.bench.close();
    if (!(engine instanceof RecordingEngine)) return undefined;
    const { counts, memory } = await replay(engine.recording(options));
    for (const visit of engine.visits) {
      visit.instructions = counts[visit.index] & 0x7fffffff;
      visit.collected = counts[visit.index] > 0x7fffffff;
    }
    compareMeter(engine.visits);
    // The sampling adds instructions of its own, so it has a replay to itself.
    if (this.profile) this.samples = (await replay(engine.recording(options | ReplayOption.Profile))).samples;
    return memory;
  }

  /** With `--profile`, prints where the instructions of each group of steps went. */
  showProfile(groups: Record<string, Visit[]>) {
    if (!this.profile) return;
    for (const [title, steps] of Object.entries(groups)) {
      const indexes = new Set(steps.map((step) => step.index));
      const hits = new Map<string, number>();
      let count = 0;
      for (const [, index, name] of this.samples.matchAll(/^(\d+) (.*)$/gm)) {
        if (!indexes.has(Number(index))) continue;
        hits.set(name, (hits.get(name) ?? 0) + 1);
        count++;
      }
      console.error(`\n${title}: instructions per step, from ${count} samples of ${steps.length} steps`);
      for (const [name, share] of [...hits].sort((a, b) => b[1] - a[1]).slice(0, PROFILE_LINES)) {
        const instructions = Math.round((share / count) * (total(steps) / steps.length));
        console.error(`${String(instructions).padStart(8)}  ${name || "(host)"}`);
      }
    }
  }
}

/** See apps/subscriber.ts. */
export async function askForSum(rig: Rig) {
  let sum;
  const stop = rig.bus.onFrame(({ id, data0 }) => id === rpdoId(1, 4) && (sum = data0));
  rig.station.send(tpdoId(1, 4), 8, 0, 0);
  for (let waitedMs = 0; sum === undefined && waitedMs < 100; waitedMs++) await rig.run(1);
  stop();
  return sum;
}
