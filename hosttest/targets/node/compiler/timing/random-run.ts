// Random networks of CANopen, Layer 2 and J1939, and the response times that the simulator shows for them.
import assert from "node:assert/strict";
import fc from "fast-check";
import { formatFrame } from "../../../../../src/base/frame.js";
import { compileNetworkText } from "../../../../../targets/node/compiler/compile.js";
import { timeFrames } from "../../../../../targets/node/compiler/timing/frames.js";
import { Delay, Queue } from "../../../../../targets/node/compiler/timing/traffic.js";
import { Bench } from "../../../../../targets/node/sim/bench.js";
import { Station } from "../../../../../targets/node/sim/bus/station.js";
import { Random } from "../../../../../targets/node/sim/random.js";
import { Simulation } from "../../../../../targets/node/sim/simulation.js";
import { UserError } from "../../../../../targets/node/user-error.js";

const CYCLES = 24;
const list = (item, maxLength) => fc.array(item, { maxLength, size: "max" });
const cycles = fc.constantFrom(1, 1, 2, 3, 4);
const bytes = fc.constantFrom(1, 2, 8, 8);
const pdo = fc.record({ bytes, cycles, synchronous: fc.constantFrom(true, true, false) });
const raw = fc.record({
  /** Clear of CANopen's and J1939's, and above, between and below them. */
  base: fc.constantFrom(0x010, 0x1c0, 0x3c0, 0x7c0, 0x00100000, 0x1f000000),
  length: fc.constantFrom(0, 1, 8, 8),
  cycles,
  /** In bit times before a cycle begins, so that frames meet each other and the SYNC. */
  early: fc.oneof(fc.constant(0), fc.nat(400)),
});

const networks = fc.record({
  seed: fc.nat(1000),
  bitrate: fc.constantFrom(125e3, 250e3, 500e3, 1e6),
  spiClock: fc.constantFrom("10MHz", "10MHz", "4MHz"),
  cycleBits: fc.constantFrom(2000, 4000, 8000),
  devices: fc.option(list(fc.record({ tpdo: list(pdo, 2), rpdo: list(pdo, 2), guarded: fc.boolean() }), 3), {
    freq: 3,
  }),
  otherEarly: fc.nat(400),
  timers: list(raw, 6),
  receive: list(raw, 6),
  j1939: fc.option(list(fc.record({ source: fc.constantFrom(1, 2, 2, 3), priority: fc.nat(7), cycles }), 5), {
    freq: 2,
  }),
});

const QUIET = { seed: 1, bitrate: 125e3, spiClock: "10MHz", cycleBits: 4000, devices: null, j1939: null };
const full = (count, base, early) => Array(count).fill({ base, length: 8, cycles: 1, early });

/** Worst cases that chance seldom finds. */
const HARD_CASES = [
  // A frame of lower priority slips in after each of ours.
  { ...QUIET, bitrate: 1e6, otherEarly: 0, timers: full(6, 0x010, 0), receive: full(6, 0x7c0, 50) },
  // The other frame holds ours up until it no longer fits before the SYNC.
  { ...QUIET, devices: [], otherEarly: 258, timers: full(1, 0x010, 254), receive: [] },
];

function describeNetwork({ bitrate, spiClock, cycleBits, devices, timers, receive, j1939 }) {
  const bitUs = 1e6 / bitrate;
  const cycleUs = cycleBits * bitUs;
  const every = (count) => `${count * cycleUs}us`;
  const pdos = (given, index) =>
    Object.fromEntries(
      given.map(({ bytes, cycles, synchronous }, i) => [
        i + 1,
        {
          map: [{ object: `${index + i}:00`, type: `u${8 * bytes}` }],
          ...(synchronous
            ? { type: cycles }
            : { type: 254, inhibit: every(cycles), eventTimer: every(cycles) }),
        },
      ]),
    );
  const device = ({ tpdo, rpdo, guarded }, i) => ({
    name: `d${i}`,
    nodeId: i + 1,
    ...(guarded
      ? { guarding: { time: every(4), factor: 9 } }
      : { heartbeat: every(2), heartbeatTimeout: "1s" }),
    tpdo: pdos(tpdo, 2000),
    rpdo: pdos(rpdo, 2100),
  });
  const timer = ({ base, length, cycles, early }, i) => ({
    name: `t${i}`,
    frame: formatFrame({
      id: base + 2 * i,
      extended: base > 0x7ff,
      remote: false,
      data: new Uint8Array(length),
    }),
    period: every(cycles),
    phase: `${early && cycles * cycleUs - early * bitUs}us`,
  });
  const object = ({ base, length, cycles }, i) => ({
    name: `r${i}`,
    id: base + 2 * i + 1,
    length,
    period: every(cycles),
  });
  const message = ({ cycles, ...rest }, i) => ({ pgn: 0xff00 + i, period: every(cycles), ...rest });
  return {
    bitrate,
    board: { spiClock },
    ...(devices
      ? { canopen: { sync: every(1), heartbeat: every(6), devices: devices.map(device) } }
      : { cycle: every(1) }),
    layer2: { filters: [], timers: timers.map(timer), receive: receive.map(object) },
    ...(j1939 && { j1939: { address: 1, name: 1, cyclic: j1939.map(message) } }),
  };
}

/** Undefined where the compiler refuses its SYNC period. */
function compile(given) {
  try {
    return compileNetworkText(JSON.stringify(describeNetwork(given)), "network.json");
  } catch (error) {
    if (error instanceof UserError && /cannot hold its frames/.test(error.message)) return undefined;
    throw error;
  }
}

/** Plays the nodes that the simulator has no device for, and the user's code. Returns when their frames are due. */
function drive(bench, given, frames, startUs) {
  const { clock, bus, network } = bench;
  const { controller } = new Simulation(bench);
  const random = new Random(given.seed);
  const cycleUs = network.cycle.periodUs;
  const stations = new Map();
  const phases = new Map();
  for (const { traffic, spacingUs } of frames) {
    const { name, id, length, sender } = traffic;
    if (!/^(r\d|PGN)/.test(name)) continue;
    if (sender === Queue.Normal) {
      let count = 0;
      const send = () => controller.j1939.send((id >> 8) & 0xffff, new Uint8Array(8), 255, (id >> 26) & 7);
      controller.onCycle(() => void (count++ % (spacingUs / cycleUs) === 0 && send()));
      phases.set(name, network.cycle.offsetUs);
      continue;
    }
    if (!stations.has(sender ?? name)) stations.set(sender ?? name, new Station(bus));
    const station = stations.get(sender ?? name);
    const earlyUs = ((given.receive[Number(name.slice(1))]?.early ?? 0) * 1e6) / network.bitrate;
    const firstUs = startUs + 2 * cycleUs - earlyUs - Delay.DeviceUs;
    for (let dueUs = firstUs; dueUs < startUs + CYCLES * cycleUs; dueUs += spacingUs) {
      const lateUs = random.below(3) === 0 ? 0 : Delay.DeviceUs;
      clock.after((dueUs + lateUs) * 1000 - clock.nowNs, () => station.send(id, length, 0, 0));
    }
    phases.set(name, firstUs);
  }
  // The one frame that the file does not list.
  const otherUs = startUs + 14 * cycleUs - (given.otherEarly * 1e6) / network.bitrate;
  clock.after(otherUs * 1000 - clock.nowNs, () => bench.sender.send(0x7ff, 8, 0, 0));
  return phases;
}

/** An instant at which the frame is due, but for whole cycles. Undefined where a clock of its own times it. */
function phaseUs({ name, sender, after }, network) {
  const timer = network.sections.layer2.data.timers.find((each) => each.name === name);
  if (timer) return timer.phaseUs;
  if (sender === Queue.Sync || after?.sender === Queue.Sync) return 0;
  return sender === Queue.Staged ? -network.sections.canopen.data.timing.outputLeadUs : undefined;
}

/** The longest response time that these frames of one stream prove. */
function longestResponseUs(seen, spacingUs, phase, cycleUs) {
  if (phase === undefined)
    return Math.max(...seen.slice(1).map(({ endUs }, i) => endUs - seen[i].endUs - spacingUs));
  // The nth is due n periods after the first, which is due as late as it can be with none ending before its time.
  const ends = seen.map(({ endUs }, n) => endUs - n * spacingUs - phase);
  return Math.max(...ends) - Math.floor(Math.min(...ends) / cycleUs) * cycleUs;
}

async function observe(given, network, frames) {
  const bench = await Bench.create(network, { seed: given.seed });
  await bench.powerOn();
  const { clock, runner } = bench;
  const cycleUs = network.cycle.periodUs;
  const operational = () => bench.devices.every((device) => device.state === "operational");
  assert.ok(await runner.run(20e9, operational), "the network did not boot");
  // The last frames of the boot are not in the analysis.
  await runner.run(6 * cycleUs * 1000);
  const phases = drive(bench, given, frames, Math.ceil(clock.nowNs / 1000 / cycleUs) * cycleUs);
  const seen = [];
  bench.bus.onFrame(({ id }, _, endNs) => seen.push({ id, endUs: endNs / 1000 }));
  await runner.run((CYCLES + 4) * cycleUs * 1000);
  bench.close();
  return frames.map(({ traffic, spacingUs }) => {
    const own = seen.filter(({ id }) => id === traffic.id);
    assert.ok(own.length >= 3, `${traffic.name} was not sent`);
    return longestResponseUs(own, spacingUs, phases.get(traffic.name) ?? phaseUs(traffic, network), cycleUs);
  });
}

/** Asserts that no frame takes longer than its bound. Returns, by kind of sender, the closest share of it that one took. */
export async function checkBounds(seed, numRuns) {
  const closest = {};
  const property = fc.asyncProperty(networks, async (given) => {
    const network = compile(given);
    fc.pre(network !== undefined);
    const frames = timeFrames(network);
    const cycleOf = ({ traffic }) => traffic.batchUs ?? traffic.periodUs;
    // Where turns may be dropped, a frame no longer tells when it was due.
    fc.pre(
      frames.every(
        (each) =>
          each.responseUs < Infinity &&
          !(each.traffic.sender === Queue.Staged && each.responseUs > cycleOf(each)),
      ),
    );
    (await observe(given, network, frames)).forEach((us, i) => {
      const { traffic, responseUs } = frames[i];
      assert.ok(us <= responseUs, `${traffic.name} took ${us} us, beyond its bound of ${responseUs} us`);
      const kind = ["sync", "staged", "high", "normal"][traffic.sender] ?? (traffic.sender ? "node" : "lone");
      closest[kind] = Math.max(closest[kind] ?? 0, us / responseUs);
    });
  });
  await fc.assert(property, {
    seed,
    numRuns,
    examples: HARD_CASES.map((each) => [each]),
    endOnFailure: true,
  });
  return closest;
}
