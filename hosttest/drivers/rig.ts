// The driver and the pump on a simulated board, under an engine that does no more than they need.
import assert from "node:assert/strict";
import { Mcp2515 } from "../../drivers/mcp2515/mcp2515.js";
import { Pump } from "../../drivers/mcp2515/pump.js";
import { Core } from "../../src/block/core.js";
import {
  Action,
  Control,
  News,
  Info,
  Rec,
  Ring,
  Route,
  Setup,
  Stage,
  Status,
} from "../../src/block/layout.js";
import { Table } from "../../src/config/format.js";
import { ConsoleUser } from "../../src/ports/serial.js";
import { BYTES } from "../../targets/node/host/bytes.js";
import { Board } from "../../targets/node/sim/board/board.js";
import { Bus } from "../../targets/node/sim/bus/bus.js";
import { Station } from "../../targets/node/sim/bus/station.js";
import { SyncWire } from "../../targets/node/sim/bus/sync-wire.js";
import { CHIP_SWITCHES } from "../../targets/node/sim/chip/switches.js";
import { Clock } from "../../targets/node/sim/clock.js";
import { Random } from "../../targets/node/sim/random.js";

export const SYNC = 0x80;
const CHECK_IN_US = 10_000;

const lastSettings = Object.entries(CHIP_SWITCHES).map(([name, settings]) => [name, settings.at(-1)]);
export const ALL_FLIPPED = Object.fromEntries(lastSettings);
/** The defaults, each other setting alone, and all flipped together. */
export const SWITCH_SETTINGS = [
  {},
  ...Object.entries(CHIP_SWITCHES).flatMap(([name, all]) =>
    all.slice(1).map((setting) => ({ [name]: setting })),
  ),
  ALL_FLIPPED,
];
export const nameOf = (switches) =>
  switches === ALL_FLIPPED ? "all switches flipped" : JSON.stringify(switches);

export const count = (length, first = 0) => Array.from({ length }, (_, i) => first + i);

export class Rig {
  clock = new Clock();
  syncWire = new SyncWire(this.clock);
  /** Good frames on the bus, while `logging`. */
  wire = [];
  logging = true;
  /** What the engine took from the receive rings. */
  received = [];
  /** While false the engine does not answer a halt. */
  resumes = true;
  onStep;
  problem;
  jobs = [];

  constructor(options = {}) {
    const {
      bitrate = 1_000_000,
      crystalHz = 16_000_000,
      spiHz = 10_000_000,
      rtsWired = false,
      seed = 1,
    } = options;
    this.bus = new Bus(this.clock, bitrate, new Random(seed));
    this.bus.onFrame(({ id, length, data0, data1 }, startNs, endNs) => {
      if (this.logging) this.wire.push({ id, length, data0, data1, startNs, endNs });
    });
    this.other = new Station(this.bus);
    const tables = { [Table.General]: [bitrate], [Table.Board]: [crystalHz, spiHz, Number(rtsWired)] };
    const config = { table: (table) => ({ get: (_, column) => tables[table]?.[column] }) };
    this.board = new Board({
      ...{ clock: this.clock, bus: this.bus, syncWire: this.syncWire, crystalHz, spiHz, rtsWired },
      ...{ config: new Uint8Array(0), consoleUser: ConsoleUser.Program, startUs: options.startUs },
      chipSwitches: options.switches,
      engine: (hardware) => this.createEngine(hardware, config, { bitrate, ...options.plan }),
      ...options.board,
    });
    this.chip = this.board.chip;
    options.prepare?.(this.chip);
    this.board.powerOn();
    this.words = this.board.words;
    this.toRing = this.core.routes.addHandler({
      receive: (info, words, at) => this.received.push(record(words, at, info)),
    });
    this.restart();
  }

  createEngine(hardware, config, plan) {
    this.driver = new Mcp2515(hardware.spi, config);
    const { passUs, rtsWired } = this.driver;
    const engine = {
      needsYield: false,
      close() {},
      powerOn: (nowUs) => {
        const sizes = { inputs: 16, staged: 16, replies: 8, entries: 8, ranges: 4 };
        const settings = { deadManUs: 100_000, loseOldest: false, ringCapacities: [400, 20, 400, 20, 256] };
        this.core = new Core(
          { ...sizes, ...settings, passUs, rtsWired, ...plan },
          hardware.pumpControl,
          BYTES,
          nowUs,
        );
        engine.pump = new Pump(this.core.words, hardware.pumpPort);
      },
      step: (nowUs) => {
        const { core, words } = this;
        words[Control.CheckInUs] = core.timers.nowUs = nowUs;
        if (this.resumes && words[Control.HaltsSeen] !== words[Status.Halts]) {
          words[Control.HaltsSeen] = words[Status.Halts];
          core.rung = true;
        }
        const more = BYTES.takeEvents(words, core.routes.dispatch, nowUs) & News.Behind;
        core.schedule.deliverNotices();
        while (this.jobs.length > 0) this.jobs.shift()(core, nowUs);
        const soonUs = this.onStep?.(core, nowUs) ?? CHECK_IN_US;
        if (core.rung) hardware.pumpControl.kick();
        core.rung = false;
        return more ? nowUs : (nowUs + soonUs) | 0;
      },
    };
    return engine;
  }

  restart() {
    let waitUs;
    this.step(() => {
      this.board.pumpControl.stop();
      waitUs = this.driver.reset();
    });
    this.runUs(waitUs);
    do {
      this.step(() => {
        this.problem = this.driver.configure();
        if (this.problem === undefined) this.board.pumpControl.start();
      });
    } while (this.problem === null);
    this.runUs(100);
  }

  /** Runs `job` in the engine's next step, and returns when that has begun. */
  step(job) {
    this.jobs.push(job);
    this.board.requestStep();
    this.runTo(() => this.jobs.length === 0);
  }

  runUs(us) {
    this.clock.runUntil(this.clock.nowNs + us * 1000);
  }

  runTo(done, stepUs = 1) {
    for (let i = 0; !done(); i++) {
      assert.ok(i < 1_000_000, "it never happened");
      this.runUs(stepUs);
    }
  }

  /** Starts SYNC in `afterUs`. Returns its first instant on the simulator's clock. */
  startSync(periodUs, { highestCounter = 0, afterUs = 2000 } = {}) {
    let firstNs;
    this.step((core, nowUs) => {
      const frame = core.staged.rows.claim();
      core.staged.release(frame, SYNC, Stage.Enabled | (highestCounter ? 1 : 0), 0, 0);
      core.schedule.start(
        core.schedule.add(Action.SendExact, frame, highestCounter),
        nowUs + afterUs,
        periodUs,
      );
      firstNs = (Math.floor(this.clock.nowNs / 1000) + afterUs) * 1000;
    });
    return firstNs;
  }

  /** Keeps the transmit ring full of numbered frames. */
  saturate(idOf = () => 0x200, lengthOf = () => 8) {
    let n = 0;
    this.onStep = (core) => {
      for (; core.transmit.level < 40; n++) core.transmit.send(idOf(n), lengthOf(n), n, 0);
      return this.bus.bitNs;
    };
    this.board.requestStep();
  }

  /** Another node sends numbered frames back to back, until the function returned is called. */
  flood(idOf, length) {
    let n = 0;
    this.other.onSent = () => this.other.send(idOf(n), length, n, ~n++);
    this.other.onSent();
    return () => {
      this.other.onSent = undefined;
      return n;
    };
  }

  routeToImage(id, input) {
    this.core.routes.set(id, Route.ToImage | (input << Route.SlotShift));
  }

  /** Where the recorder keeps its frame of this number. */
  recordedAt(position) {
    const records = this.words[Setup.RingCapacity + Ring.Recorder] + 1;
    return this.words[Setup.RingAt + Ring.Recorder] + (position % records) * Rec.Words;
  }

  onWire(id) {
    return this.wire.filter((frame) => frame.id === id);
  }

  /** Nothing was lost, no pass overran, and the chip was never used as it must not be. */
  assertClean() {
    const nonZero = (counts) => Object.entries(counts).filter(([, value]) => value !== 0);
    const faults = { chip: this.chip.lostFrames, halts: this.words[Status.Halts] };
    assert.deepEqual(nonZero({ ...this.core.losses(), ...this.chip.hazards, ...faults }), []);
  }
}

function record(words, at, info) {
  const [id, data0, data1] = [words[at + Rec.Id], words[at + Rec.Data0], words[at + Rec.Data1]];
  return { id, length: info & Info.LengthMask, data0, data1 };
}
