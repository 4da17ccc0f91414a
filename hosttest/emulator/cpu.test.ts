// The expected values follow the Xtensa ISA Reference Manual and the ESP32's Technical Reference Manual.
import assert from "node:assert/strict";
import { Address, Event, FAULTS, loadMachine } from "./addon.js";
import * as x from "./assembler.js";

const VECTORS = 0x40080000;
const MAIN = VECTORS + 0x400;
const FUNCTION = VECTORS + 0x800;
const DATA = 0x3ffc0000;
const [SAR, EPC1, CPENABLE, INTENABLE, VECBASE, EXCCAUSE, CCOUNT, CCOMPARE1] = [
  3, 177, 224, 228, 231, 232, 234, 241,
];
const EDGES = [0, 1, 2, 31, 32, 0x7fff, 0x8000, 0x12345678, 0x7fffffff, -0x80000000, -7, -1];
const u = (value) => value >>> 0;
const high = (product) => Number(product >> 32n);

(process.platform === "win32" ? describe.skip : describe)("the emulated ESP32", () => {
  let machine, events;
  const place = (address, ...code) => machine.iram.set(code.flat(), address - Address.Iram);

  before(async () => (machine = await loadMachine()));
  beforeEach(() => {
    events = [];
    machine.create((event, _, a, b) => events.push([event, a, b]));
  });

  /** Runs the code with these values from a2 on, and returns all registers. */
  function run(values, ...code) {
    machine.powerOn();
    [VECTORS, ...values].forEach((value, i) =>
      machine.dram.writeInt32LE(value | 0, DATA - Address.Dram + 4 * i),
    );
    const setUp = [x.l32i(2, 1, 0), x.wsr(2, VECBASE), ...values.map((_, i) => x.l32i(2 + i, 1, 4 + 4 * i))];
    place(MAIN, ...setUp, ...code, x.waiti(15));
    machine.start(MAIN, DATA);
    machine.run(machine.run(0) + 1e6);
    return Array.from({ length: 16 }, (_, i) => machine.addressRegister(0, i) | 0);
  }

  function sweep(name, code, expected) {
    for (const s of EDGES) {
      for (const t of EDGES) {
        const wanted = expected(s, t);
        if (Number.isFinite(wanted)) assert.equal(run([s, t], ...code)[4], wanted | 0, `${name} ${s}, ${t}`);
      }
    }
  }

  it("computes", () => {
    for (const [name, op2, op1, expected] of [
      ["and", 1, 0, (s, t) => s & t],
      ["or", 2, 0, (s, t) => s | t],
      ["xor", 3, 0, (s, t) => s ^ t],
      ["add", 8, 0, (s, t) => s + t],
      ["addx8", 11, 0, (s, t) => 8 * s + t],
      ["sub", 12, 0, (s, t) => s - t],
      ["subx2", 13, 0, (s, t) => 2 * s - t],
      ["mul16u", 12, 1, (s, t) => (s & 0xffff) * (t & 0xffff)],
      ["mul16s", 13, 1, (s, t) => ((s << 16) >> 16) * ((t << 16) >> 16)],
      ["mull", 8, 2, Math.imul],
      ["muluh", 10, 2, (s, t) => high(BigInt(u(s)) * BigInt(u(t)))],
      ["mulsh", 11, 2, (s, t) => high(BigInt(s) * BigInt(t))],
      ["min", 4, 3, Math.min],
      ["max", 5, 3, Math.max],
      ["minu", 6, 3, (s, t) => Math.min(u(s), u(t))],
      ["maxu", 7, 3, (s, t) => Math.max(u(s), u(t))],
      ["moveqz", 8, 3, (s, t) => (t === 0 ? s : 0)],
      ["movnez", 9, 3, (s, t) => (t !== 0 ? s : 0)],
      ["movltz", 10, 3, (s, t) => (t < 0 ? s : 0)],
      ["movgez", 11, 3, (s, t) => (t >= 0 ? s : 0)],
      ["quou", 12, 2, (s, t) => u(s) / u(t)],
      ["quos", 13, 2, (s, t) => s / t],
      ["remu", 14, 2, (s, t) => u(s) % u(t)],
      ["rems", 15, 2, (s, t) => s % t],
    ]) {
      sweep(name, [x.rrr(op2, op1, 4, 2, 3)], expected);
    }
  });

  it("shifts", () => {
    const [ssr, ssl] = [x.rrr(4, 0, 0, 3, 0), x.rrr(4, 0, 1, 3, 0)];
    sweep("sll", [ssl, x.rrr(10, 1, 4, 2, 0)], (s, t) => s << t);
    sweep("srl", [ssr, x.rrr(9, 1, 4, 0, 2)], (s, t) => s >>> t);
    sweep("sra", [ssr, x.rrr(11, 1, 4, 0, 2)], (s, t) => s >> t);
    sweep("src", [ssr, x.rrr(8, 1, 4, 2, 2)], (s, t) => (s >>> t) | (s << -t));
    sweep("ssl", [ssl, x.rsr(4, SAR)], (_, t) => 32 - (t & 31));
    sweep("extui", [x.rrr(11, 5, 4, 3, 2)], (s) => (s >>> 19) & 0xfff);
    sweep("nsau", [x.rrr(4, 0, 15, 2, 4)], Math.clz32);
  });

  it("branches", () => {
    for (const [name, r, holds] of [
      ["bnone", 0, (s, t) => (s & t) === 0],
      ["beq", 1, (s, t) => s === t],
      ["blt", 2, (s, t) => s < t],
      ["bltu", 3, (s, t) => u(s) < u(t)],
      ["ball", 4, (s, t) => (~s & t) === 0],
      ["bbc", 5, (s, t) => !((s >> t) & 1)],
    ]) {
      sweep(name, [x.rri8(7, r, 2, 3, x.over(1)), x.movi(4, 1)], (s, t) => +!holds(s, t));
      sweep(`not ${name}`, [x.rri8(7, r + 8, 2, 3, x.over(1)), x.movi(4, 1)], (s, t) => +holds(s, t));
    }
  });

  it("loads and stores little-endian bytes", () => {
    const loads = [x.rri8(2, 0, 1, 4, 67), x.rri8(2, 1, 1, 5, 33), x.rri8(2, 9, 1, 6, 33), x.l32i(7, 1, 64)];
    const registers = run([0x89abcdef, 0x55], x.s32i(2, 1, 64), x.rri8(2, 4, 1, 3, 65), ...loads);
    assert.deepEqual(registers.slice(4, 8), [0x89, 0x89ab, 0xffff89ab | 0, 0x89ab55ef | 0]);
  });

  it("loops", () => {
    for (const count of [0, 1, 100]) {
      assert.equal(
        run([count], x.loopnez(2, 2), x.addi(3, 3, 1), x.add(4, 4, 3))[4],
        (count * (count + 1)) / 2,
      );
    }
  });

  it("spills and refills register windows through a deep recursion", () => {
    const saved = [0, 1, 2, 3];
    place(VECTORS, ...saved.map((n) => x.s32e(n, 5, 4 * n - 16)), x.RFWO);
    place(VECTORS + 0x40, ...saved.map((n) => x.l32e(n, 5, 4 * n - 16)), x.RFWU);
    const recurse = (step) => [x.addi(6, 2, step), x.addi(7, 3, 0), x.callx4(3)];
    place(FUNCTION, x.entry(32), x.beqz(2, 4), ...recurse(-1), x.add(2, 2, 6), x.RETW);
    for (const n of [0, 3, 14, 15, 16, 200])
      assert.equal(run([n, FUNCTION], ...recurse(0))[6], (n * (n + 1)) / 2);
  });

  it("sleeps until its timer interrupts at level 3", () => {
    place(VECTORS + 0x1c0, x.rsr(5, CCOUNT), x.wsr(0, CCOMPARE1), x.rfi(3));
    const registers = run(
      [24_000, 1 << 15],
      x.wsr(2, CCOMPARE1),
      x.wsr(3, INTENABLE),
      x.waiti(0),
      x.movi(6, 7),
    );
    assert.ok(registers[5] >= 24_000 && registers[5] < 24_020, `${registers[5]}`);
    assert.equal(registers[6], 7);
    assert.ok(machine.idleNs(0) > 999_000);
  });

  it("raises exceptions", () => {
    place(VECTORS + 0x340, x.rsr(8, EXCCAUSE), x.rsr(9, EPC1), x.waiti(15));
    for (const [cause, address, instruction] of [
      [0, 0, [0, 0, 0]],
      [3, MAIN, x.rri8(2, 0, 2, 4, 0)],
      [6, 0, x.rrr(12, 2, 4, 1, 2)],
      [28, 0, x.l32i(4, 2, 0)],
      [29, 0, x.s32i(4, 2, 0)],
      [32, 0, x.rrr(0, 10, 0, 1, 2)],
    ]) {
      assert.deepEqual(run([address], instruction).slice(8, 10), [cause, MAIN + 9]);
    }
  });

  it("computes in single precision", () => {
    const float = (f, s) => x.rrr(12, 10, f, s, 0);
    const code = [x.wsr(4, CPENABLE), float(0, 2), float(1, 3), x.rrr(2, 10, 2, 0, 1), x.rrr(9, 10, 5, 2, 0)];
    assert.equal(run([4097, -4097, 1], ...code)[5], Math.fround(-4097 * 4097));
  });

  it("misses the cache once for each line, and for three lines that share two ways", () => {
    const MMU = 0x3ff10000;
    machine.flash.writeInt32LE(4711, 0x30004);
    const misses = (...offsets) => {
      const before = machine.cacheMisses(0);
      const loads = offsets.map((_, i) => x.l32i(15, 4 + i, 4));
      const values = [MMU, 3, ...offsets.map((offset) => 0x3f400000 + offset)];
      assert.equal(run(values, x.s32i(3, 2, 0), ...loads)[15], 4711);
      return machine.cacheMisses(0) - before;
    };
    assert.deepEqual(
      [misses(0, 24, 0), misses(0, 32, 0), misses(0, 0x4000, 0), misses(0, 0x4000, 0x8000, 0)],
      [1, 2, 2, 4],
    );
  });

  for (const [fault, values, code] of [
    [/cache is off/, [0x3ff00040, 0, 0x3f400000], [x.s32i(3, 2, 0), x.l32i(5, 4, 0)]],
    [/clock is off/, [0x3ff000c0, 0, 0x3ff65000], [x.s32i(3, 2, 0), x.l32i(5, 4, 0)]],
    [/eFuse/, [0x3ff5a104, 2], [x.s32i(3, 2, 0)]],
    [/ROM function/, [0x40001000], [x.callx4(2)]],
  ]) {
    it(`stops at ${fault.source}`, () => {
      run(values, ...code);
      assert.equal(events[0][0], Event.Fault);
      assert.match(FAULTS[events[0][1] >> 1], fault);
    });
  }
});
