import assert from "node:assert/strict";
import { Control } from "../../src/block/layout.js";
import { ConsoleUser } from "../../src/ports/serial.js";
import { Board } from "../../targets/node/sim/board/board.js";
import { CPU_COSTS, instructionsNs } from "../../targets/node/sim/board/cpu-costs.js";
import { Bus } from "../../targets/node/sim/bus/bus.js";
import { SyncWire } from "../../targets/node/sim/bus/sync-wire.js";
import { Clock } from "../../targets/node/sim/clock.js";
import { Random } from "../../targets/node/sim/random.js";
import { startNetwork } from "../network.js";
import { appFile } from "./app-file.js";

const WORDS = 4 * Control.End;

/** A board whose one step is `step`, which gets the board and a function that spends so many microseconds. */
function boardWith(step) {
  const clock = new Clock();
  const syncWire = new SyncWire(clock);
  const kicksUs = [];
  let instructions = 0;
  let seen;
  const board = new Board({
    ...{ clock, syncWire, bus: new Bus(clock, 1e6, new Random(1)), config: new Uint8Array(0) },
    ...{ crystalHz: 16e6, spiHz: 10e6, rtsWired: false, consoleUser: ConsoleUser.Program },
    costs: {
      cpuHz: 1e6,
      cyclesPerInstruction: 1,
      passInstructions: 0,
      interruptEntryNs: 0,
      interruptJitterNs: 0,
    },
    engine: ({ pumpControl }) => ({
      needsYield: false,
      pump: {
        start() {},
        edge() {},
        kicked: () => kicksUs.push(clock.nowNs / 1000),
        pass: () => void (seen = board.words.slice()),
      },
      powerOn() {
        pumpControl.allocate(WORDS);
        pumpControl.start();
      },
      step(nowUs) {
        step(board, (us) => (instructions += us));
        return nowUs + 1e6;
      },
      stepInstructions: () => instructions,
    }),
  });
  board.powerOn();
  /** What a pass of the pump finds in a word at that time. */
  const pumpSees = (at, timeUs) => {
    clock.runUntil(timeUs * 1000);
    syncWire.pulse();
    clock.runUntil(timeUs * 1000);
    return seen[at];
  };
  return { clock, board, kicksUs, pumpSees };
}

describe("true time", () => {
  it("shows the pump each write, anywhere in the block, once the step has come to it", () => {
    for (const at of [Control.First, Control.End, WORDS - 1]) {
      const { pumpSees, kicksUs } = boardWith(({ words, peripherals, pumpControl }, spend) => {
        spend(3000);
        words[at] = 1;
        peripherals.system.nowUs();
        spend(1000);
        words[at] = 2;
        pumpControl.kick();
        spend(1000);
        words[at] = 3;
      });
      const timesUs = [1, 2900, 3000, 3900, 4000, 4900, 5001];
      assert.deepEqual(
        timesUs.map((timeUs) => pumpSees(at, timeUs)),
        [0, 0, 1, 1, 2, 2, 3],
      );
      assert.deepEqual(kicksUs, [4000]);
    }
  });

  it("moves the clock on within a step, and sends the console's bytes no sooner than they are written", () => {
    const readUs = [];
    const { clock, board } = boardWith(({ peripherals, console }, spend) => {
      for (const us of [0, 700, 2300]) {
        spend(us);
        readUs.push(peripherals.system.nowUs());
      }
      console.write(Uint8Array.of(10), 0, 1);
    });
    let sentUs;
    board.console.onOutput = () => (sentUs = Math.round(clock.nowNs / 1000));
    clock.runUntil(10e6);
    assert.deepEqual(readUs, [0, 700, 3000]);
    // Ten bits at 115,200 baud.
    assert.equal(sentUs, 3087);
  });

  it("charges a handler on XS for its sines, unless the charges are fixed", async () => {
    const app = appFile(`export default (controller) => void controller.onCycle(() => {
      for (let n = 0; n < 1000; n++) Math.sin(1 + n / 1000);
    });`);
    const longestNs = async (fixedCharges) => {
      const options = { engine: "xs", app, board: { fixedCharges } };
      const sim = await startNetwork("bitrate: 1M\ncanopen: {sync: 100ms}", options);
      await sim.run("300ms");
      sim.close();
      return sim.bench.board.statistics.longestStepNs;
    };
    // QEMU counts about 4,000 instructions for a sine in soft float, and 1,000 for the loop round it.
    const share = (await longestNs(false)) / instructionsNs(CPU_COSTS, 5e6);
    assert.ok(share > 0.75 && share < 1.25, String(share));
    assert.ok((await longestNs(true)) < 1e6);
  });
});
