// Left alone, simulated devices keep one phase for ever. This moves what the bound takes to be free through the cycle:
// the other nodes' cyclic frames, how soon devices answer, the one unlisted frame, and a late engine.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";
import { Id } from "../../../../../src/base/id.js";
import { compileNetworkText } from "../../../../../targets/node/compiler/compile.js";
import { timeFrames } from "../../../../../targets/node/compiler/timing/frames.js";
import { Delay, Queue } from "../../../../../targets/node/compiler/timing/traffic.js";
import { PACKAGE_ROOT } from "../../../../../targets/node/package-root.js";
import { Bench } from "../../../../../targets/node/sim/bench.js";
import { Station } from "../../../../../targets/node/sim/bus/station.js";
import { Random } from "../../../../../targets/node/sim/random.js";
import { Simulation } from "../../../../../targets/node/sim/simulation.js";
import { EXAMPLE_NETWORK } from "../../../../network.js";

export function axesNetwork(axes, syncUs, bitrate = "1M") {
  const devices = Array.from({ length: axes }, (_, n) => ({
    ...{ name: `a${n + 1}`, nodeId: n + 1, eds: "drive.eds" },
    tpdo: { 1: { type: 1, map: ["6041:00", "6064:00"] } },
    rpdo: { 1: { type: 1, map: ["6040:00", "607A:00"] } },
  }));
  const text = JSON.stringify({ bitrate, canopen: { sync: `${syncUs}us`, devices } });
  return compileNetworkText(text, EXAMPLE_NETWORK);
}

/** Without its PLC, for which the network would wait. */
export function exampleNetwork(name) {
  const path = join(PACKAGE_ROOT, "examples", name, "network.yaml");
  return compileNetworkText(JSON.stringify({ ...parse(readFileSync(path, "utf8")), plc: undefined }), path);
}

class Stirrer {
  /** By identifier, the longest response time so far. */
  readonly worstUs = new Map();
  /** By identifier, when each frame was due that another node has yet to send. */
  private readonly duesUs = new Map();
  private readonly senders = new Map();
  private readonly firstEndUs = new Map();
  private readonly random = new Random(1);
  private answerUs = 0;
  private syncEndUs = 0;

  constructor(
    private readonly bench,
    private readonly frames,
  ) {
    for (const device of bench.devices) this.takeOver(device);
    bench.bus.onFrame(({ id }, startNs, endNs) => this.measure(id, startNs / 1000, endNs / 1000));
  }

  private get nowUs() {
    return this.bench.clock.nowNs / 1000;
  }

  /** One period of the free frames, whose timing the trial sets. `gridUs` is the longest period that has a phase. */
  async play({ otherUs, freeUs, spreadUs, answerUs }, gridUs, lengthUs) {
    const { bench, random } = this;
    const cycleUs = (Math.ceil(this.nowUs / gridUs) + 1) * gridUs;
    this.answerUs = answerUs;
    for (const { traffic } of this.frames.filter(isFree)) {
      const sendUs = cycleUs + freeUs + random.below(spreadUs);
      this.at(sendUs, () => {
        this.due(traffic.id, sendUs - Delay.DeviceUs);
        this.senderOf(traffic)(traffic.id, traffic.length, 5, 0);
      });
    }
    const otherId = this.frames.some(({ traffic }) => traffic.id & Id.Extended)
      ? Id.Extended | 0x1fffffff
      : 0x7ff;
    this.at(cycleUs + otherUs, () => bench.sender.send(otherId, 8, 0, 0));
    await bench.runner.run(Math.round((cycleUs + freeUs + spreadUs + lengthUs - this.nowUs) * 1000));
  }

  /** Holds the engine up as the next of its frames falls due. */
  stall() {
    for (const { traffic, spacingUs, wireUs } of this.frames.filter(isEngines)) {
      const firstUs = this.firstEndUs.get(traffic.id) - wireUs - 1000;
      const atUs = firstUs + Math.ceil((this.nowUs - firstUs) / spacingUs) * spacingUs;
      this.at(atUs, () => this.bench.board.stall(Delay.EngineUs * 1000));
    }
  }

  private at(timeUs, action) {
    this.bench.clock.after(Math.round((timeUs - this.nowUs) * 1000), action);
  }

  private due(id, timeUs) {
    this.duesUs.set(id, [...(this.duesUs.get(id) ?? []), timeUs]);
  }

  private senderOf({ sender, name }) {
    if (!this.senders.has(sender ?? name)) {
      const station = new Station(this.bench.bus);
      this.senders.set(sender ?? name, station.send.bind(station));
    }
    return this.senders.get(sender ?? name);
  }

  /** Its answers to the SYNC come later, and its heartbeats only in a trial. */
  private takeOver({ name, station }) {
    const send = station.send.bind(station);
    this.senders.set(name, send);
    station.send = (id, ...rest) => {
      const { phase } = this.frames.find(({ traffic }) => traffic.id === id).traffic;
      if (!phase) return true;
      this.due(id, Math.floor(this.nowUs / phase.gridUs) * phase.gridUs);
      this.at(Math.max(this.syncEndUs + this.answerUs, this.nowUs), () => send(id, ...rest));
      return true;
    };
  }

  private measure(id, startUs, endUs) {
    const frame = this.frames.find(({ traffic }) => traffic.id === id);
    if (!frame) return;
    const { sender, phase } = frame.traffic;
    if (sender === Queue.Sync) this.syncEndUs = endUs;
    let dueUs;
    if (typeof sender !== "number") dueUs = this.duesUs.get(id)?.shift() ?? endUs;
    else if (phase) dueUs = endUs - ((startUs + 50 - phase.offsetUs) % phase.gridUs) - (endUs - startUs - 50);
    else {
      if (!this.firstEndUs.has(id)) this.firstEndUs.set(id, endUs);
      const firstUs = this.firstEndUs.get(id);
      dueUs = firstUs + Math.round((endUs - firstUs) / frame.spacingUs) * frame.spacingUs;
    }
    this.worstUs.set(id, Math.max(this.worstUs.get(id) ?? 0, endUs - dueUs));
  }
}

const isFree = ({ traffic }) => typeof traffic.sender !== "number" && !traffic.phase;
const isEngines = ({ traffic }) => traffic.sender >= Queue.High;

/** The unlisted frame begins just before some frame is queued, and all free frames follow it, or the next such point. */
function trialsFor(frames, bitUs) {
  const answersUs = frames.some(({ traffic }) => traffic.after) ? [45 * bitUs + Delay.DeviceUs] : [];
  const offsetsUs = frames.map(({ traffic }) => traffic.phase?.offsetUs ?? 0);
  const pointsUs = [...new Set([...offsetsUs, ...answersUs])];
  return pointsUs.flatMap((pointUs) =>
    [-25, -5, 10, -45, -15, 0, 25, 45].flatMap((shiftUs) => {
      const otherUs = pointUs + shiftUs;
      const slow = { otherUs, freeUs: otherUs + 2 * bitUs, spreadUs: 1, answerUs: Delay.DeviceUs };
      // After a SYNC that the unlisted frame has held up, the answers come later too.
      const late =
        pointUs === 0 ? answersUs.map((us) => ({ ...slow, freeUs: otherUs + us + 100 * bitUs })) : [];
      return [slow, { ...slow, spreadUs: 500 * bitUs }, { ...slow, answerUs: 0 }, ...late];
    }),
  );
}

/** Each frame's bound and the longest that it took, in microseconds. */
export async function stir(network) {
  const frames = timeFrames(network);
  const bench = await Bench.create(network);
  await bench.powerOn();
  assert.ok(await bench.runner.run(5e9, () => bench.devices.every(({ state }) => state === "operational")));
  for (const { name } of network.sections.layer2?.data.timers ?? [])
    new Simulation(bench).controller.layer2.timer(name).start();
  await bench.runner.run(20e6);

  const stirrer = new Stirrer(bench, frames);
  const gridUs = Math.max(2000, ...frames.map(({ traffic }) => traffic.phase?.gridUs ?? 0));
  const lengthUs = Math.max(
    ...frames.filter((each) => isFree(each) || isEngines(each)).map((each) => each.spacingUs),
  );
  for (const [n, trial] of trialsFor(frames, 1e6 / network.bitrate).entries()) {
    if (n % 4 === 3) stirrer.stall();
    await stirrer.play(trial, gridUs, lengthUs);
  }
  assert.ok(bench.devices.every(({ state }) => state === "operational"));
  bench.close();
  return frames.map(({ traffic, responseUs }) => ({
    name: traffic.name,
    boundUs: responseUs,
    seenUs: stirrer.worstUs.get(traffic.id),
  }));
}

const KINDS = { SYNC: /^SYNC/, inputs: /TPDO/, outputs: /RPDO/, "devices' heartbeats": / heartbeat$/ };

/**
 * No frame may take longer than its bound. Of each kind, the highest bound is at most twice the longest time seen.
 * With `each`, that holds for every frame by itself.
 */
export async function assertTight(network, { each = false, kinds = Object.keys(KINDS) } = {}) {
  const frames = await stir(network);
  for (const { name, boundUs, seenUs } of frames)
    assert.ok(seenUs <= boundUs, `${name} took ${seenUs} us, beyond its bound of ${boundUs} us`);
  const groups = each
    ? frames.map((frame) => [frame])
    : kinds.map((kind) => frames.filter(({ name }) => KINDS[kind].test(name)));
  for (const group of groups) {
    const [boundUs, seenUs] = ["boundUs", "seenUs"].map((key) =>
      Math.max(...group.map((frame) => frame[key])),
    );
    assert.ok(
      boundUs <= 2 * seenUs,
      `${group[0].name}: the bound of ${boundUs} us is over twice ${seenUs} us`,
    );
  }
}
