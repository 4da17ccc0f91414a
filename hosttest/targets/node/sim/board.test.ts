import assert from "node:assert/strict";
import { Control, Ring } from "../../../../src/block/layout.js";
import { Ready } from "../../../../src/ports/ports.js";
import { ConsoleUser } from "../../../../src/ports/serial.js";
import { Board } from "../../../../targets/node/sim/board/board.js";
import { Uart } from "../../../../targets/node/sim/board/uart.js";
import { Bus } from "../../../../targets/node/sim/bus/bus.js";
import { SyncWire } from "../../../../targets/node/sim/bus/sync-wire.js";
import { Clock } from "../../../../targets/node/sim/clock.js";
import { Random } from "../../../../targets/node/sim/random.js";

const SENT = Control.Position + Ring.Transmit;
/** Round figures: an instruction takes 10 ns, a step 30 µs, a send 100 µs and a pass 1 µs. */
const COSTS = {
  ...{
    cpuHz: 200e6,
    cyclesPerInstruction: 2,
    interruptEntryNs: 2000,
    interruptJitterNs: 0,
    engineWakeNs: 20_000,
  },
  ...{ stepInstructions: 3000, sendInstructions: 10_000, passInstructions: 100, consoleByteInstructions: 0 },
};

/** A board whose engine and pump are the given functions. */
function setUp({ step, pass, needsYield = false, startUs = 0 }) {
  const clock = new Clock();
  const syncWire = new SyncWire(clock);
  const [steps, kicks] = [[], []];
  const board = new Board({
    ...{ clock, syncWire, bus: new Bus(clock, 1e6, new Random(1)), config: new Uint8Array(0), startUs },
    ...{ crystalHz: 16e6, spiHz: 10e6, rtsWired: false, consoleUser: ConsoleUser.Program, costs: COSTS },
    engine: ({ pumpControl }) => ({
      needsYield,
      pump: {
        start() {},
        edge() {},
        kicked: () => kicks.push(clock.nowNs),
        pass: (us) => pass?.(board, us) ?? false,
      },
      powerOn() {
        pumpControl.allocate(Control.End);
        pumpControl.start();
      },
      step(nowUs, ready) {
        steps.push(clock.nowNs / 1000);
        return step?.(board, nowUs, ready) ?? (nowUs + 1e6) | 0;
      },
      close() {},
    }),
  });
  board.powerOn();
  return { clock, syncWire, board, steps, kicks };
}

describe("the simulated board", () => {
  it("steps a wake-up after each deadline, across the clock's wrap, and not while stalled or closed", () => {
    const { clock, board, steps } = setUp({
      startUs: 2 ** 31 - 1500,
      step: (_, nowUs) => (nowUs + 1000) | 0,
    });
    clock.runUntil(2.5e6);
    board.stall(5e6);
    board.requestStep();
    clock.runUntil(8e6);
    board.close();
    clock.runUntil(20e6);
    assert.deepEqual(steps, [0, 1020, 2040, 7500]);
  });

  it("keeps a step's writes and its kick from the pump until the step's time is over", () => {
    const seen = [];
    const { clock, syncWire, board, kicks } = setUp({
      step({ words, pumpControl }) {
        words[SENT] += 2;
        pumpControl.kick();
      },
      pass: ({ words }) => void seen.push(words[SENT]),
    });
    clock.after(100_000, () => syncWire.pulse());
    clock.runUntil(200_000);
    assert.deepEqual([seen, board.words[SENT]], [[0], 2]);
    clock.runUntil(1e6);
    assert.deepEqual([seen, kicks, board.statistics.engineNs], [[0, 2], [232_000], 230_000]);
  });

  it("counts what promise jobs do in the pause as part of the step", () => {
    const { clock, board, kicks } = setUp({ needsYield: true });
    assert.equal(clock.runUntil(1e6), false);
    board.words[SENT]++;
    board.pumpControl.kick();
    clock.runUntil(1e6);
    assert.deepEqual(kicks, [132_000]);
  });

  it("lets a pass's transfers and pin changes take effect at their true times", () => {
    let passes = 0;
    const { clock, syncWire, board } = setUp({
      step: ({ pumpControl }) => pumpControl.kick(),
      pass({ pumpPort }) {
        if (passes++ > 0) return;
        pumpPort.transfer(Uint8Array.of(0x02, 0x2a, 0x15), 3);
        pumpPort.waitUntil(50);
        pumpPort.driveSyncWire(true);
      },
    });
    const at = (ns) => clock.runUntil(ns) && [board.chip.controller.regs[0x2a], syncWire.low];
    // 30 µs of step, 2 of entry, 1.5 of transaction and 3 bytes of 0.8.
    assert.deepEqual([35_899, 35_900, 49_999, 50_000].map(at), [
      [0, false],
      [0x15, false],
      [0x15, false],
      [0x15, true],
    ]);
    assert.equal(board.statistics.spiNs, 3900);
  });

  it("refuses a pass whose early answer turns out wrong", () => {
    const { clock, board } = setUp({
      step: ({ pumpControl }) => pumpControl.kick(),
      pass: ({ pumpPort }) => pumpPort.transfer(new Uint8Array(14).fill(0x90), 14),
    });
    clock.after(35_000, () => board.chip.controller.regs[0x66]++);
    assert.throws(() => clock.runUntil(1e6), /receive buffer whose content was changing/);
  });

  it("steps when console input has arrived", () => {
    const readies = [];
    const { clock, board } = setUp({ step: (_, __, ready) => void readies.push(ready) });
    board.console.type(Buffer.from("help\n"));
    clock.runUntil(1e6);
    assert.deepEqual(readies, [0, Ready.Console]);
  });
});

describe("the simulated UART", () => {
  const text = Buffer.from(Array.from({ length: 2304 }, (_, i) => i % 251));

  it("takes output only as fast as 115200 baud carries it", () => {
    const clock = new Clock();
    const uart = new Uart(clock, () => {});
    const output = [];
    uart.onOutput = (bytes) => output.push(bytes);
    let written = uart.write(text, 0, text.length);
    assert.equal(written, 1024);
    while (uart.pendingOutput > 0) {
      clock.runUntil(clock.nowNs + 1e6);
      written += uart.write(text, written, text.length - written);
    }
    assert.deepEqual(Buffer.concat(output), text);
    assert.ok(Math.abs(clock.nowNs - 200e6) <= 1e6);
  });

  it("holds input back, and loses none, while the firmware does not read", () => {
    const clock = new Clock();
    const uart = new Uart(clock, () => {});
    const input = Buffer.alloc(text.length);
    uart.type(text);
    clock.runUntil(1e9);
    let read = uart.read(input);
    assert.deepEqual([read, uart.pendingInput], [256, text.length - 256]);
    while (uart.pendingInput > 0) {
      clock.runUntil(clock.nowNs + 1e6);
      read += uart.read(input.subarray(read));
    }
    assert.deepEqual(input, text);
  });
});
