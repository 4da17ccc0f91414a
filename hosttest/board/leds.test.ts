import assert from "node:assert/strict";
import { BYTES } from "../../targets/node/host/bytes.js";
import { Light } from "../../src/base/indicators.js";
import { Timers } from "../../src/base/timers.js";
import { Leds } from "../../src/board/leds.js";
import { SwitchedConfig } from "../../src/board/switches.js";
import { Config } from "../../src/config/config.js";
import { SlowPins } from "../../targets/node/sim/board/slow-pins.js";
import { recordFrames, startNetwork } from "../network.js";
import { compile, NETWORK, startRunning } from "./rig.js";

const [RUN, ERR] = [25, 26];
const LEDS = `board: {pins: {runLed: ${RUN}, errLed: ${ERR}}}`;

/** A character for each 50 ms. */
function show(light, ticks, text = `bitrate: 500k\n${LEDS}`) {
  const [pins, timers] = [new SlowPins(), new Timers(0)];
  const review = (shown) => (shown.run = shown.error = light);
  Leds.start(pins, new Config(compile(text), BYTES), timers, () => ({ review }));
  let [run, error] = ["", ""];
  for (let tick = 0; tick < ticks; tick++) {
    timers.run((timers.nowUs = tick * 50_000));
    run += pins.lit.has(RUN) ? "#" : ".";
    error += pins.lit.has(ERR) ? "#" : ".";
  }
  return { run, error, expiries: timers.expiries };
}

describe("the LEDs", () => {
  let sim;
  afterEach(() => sim?.close());

  const flashes = (count) => Array(count).fill("####").join("....") + ".".repeat(20);
  for (const [name, light, round] of [
    ["flicker", Light.Flickering, "#."],
    ["blink", Light.Blinking, "####...."],
    ["flash once", Light.SingleFlash, flashes(1)],
    ["flash twice", Light.DoubleFlash, flashes(2)],
    ["flash three times", Light.TripleFlash, flashes(3)],
    ["flash four times", Light.QuadrupleFlash, flashes(4)],
  ]) {
    it(`${name} as CiA 303-3 times it`, () => {
      assert.equal(show(light, 960).run, round.repeat(960 / round.length));
    });
  }

  it("blink in turn", () => assert.equal(show(Light.Blinking, 8).error, "....####"));
  it("run no timer without pins", () => assert.equal(show(Light.On, 8, "bitrate: 500k").expiries, 0));

  /** How many of 48 samples, 50 ms apart, find each LED lit. */
  async function sample() {
    const { lit } = sim.bench.board.peripherals.pins;
    const counts = [0, 0];
    for (let i = 0; i < 48; i++) {
      await sim.run("50ms");
      [RUN, ERR].forEach((pin, led) => (counts[led] += Number(lit.has(pin))));
    }
    return counts;
  }

  it("follow the network", async () => {
    sim = await startRunning(NETWORK + LEDS);
    assert.deepEqual(await sample(), [48, 0]);
    sim.device("axis").unplug();
    sim.controller.enterSafeState("test");
    await sim.run("1200ms");
    // Two flashes of 4 samples in each 32.
    const [run, error] = await sample();
    assert.ok(run === 24 && error >= 8 && error <= 16, `${run} ${error}`);
  });
});

describe("the switches", () => {
  const TEXT = "bitrate: 250k\ncanopen: {}\nboard: {switches: {bitrate: [25, 26, 27, 32]}}";
  let sim;
  afterEach(() => sim?.close());

  async function turn(position) {
    sim.bench.board.peripherals.pins.setSwitch([25, 26, 27, 32], position);
    await sim.command("reboot");
    await sim.run("10ms");
    return sim.command("status");
  }

  it("give the node number, lowest bit first", () => {
    const config = new SwitchedConfig(
      compile("bitrate: 500k\nboard: {switches: {nodeId: [25, 26, 27]}}"),
      BYTES,
    );
    config.readSwitches({ read: (pin) => pin === 25 });
    assert.equal(config.nodeId, 6);
  });

  it("set the bit rate by the table of CiA 305, and keep the board off the bus elsewhere", async () => {
    sim = await startNetwork(TEXT);
    assert.match(await sim.command("status"), /250000 bit\/s/);
    assert.match(await turn(4), /125000 bit\/s/);
    assert.equal(sim.bench.board.chip.controller.bitrate, 125_000);
    assert.match(await turn(9), /off the bus: the bit rate switch is at 9/);
    const frames = recordFrames(sim);
    await turn(3);
    assert.equal(frames[0].text, "77F#00");
  });
});
