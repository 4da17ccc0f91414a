import type { Controller } from "canductor";

const range = (length: number): number[] => Array.from({ length }, (_, n) => n);

function repeat(turns: number, body: (turn: number) => number): number {
  let sum = 0;
  for (let turn = 0; turn < turns; turn++) sum = (sum + body(turn)) | 0;
  return sum;
}

class Pid {
  private integral: number = 0;
  private lastError: number = 0;

  update(error: number): number {
    this.integral += error * 0.002;
    const output = 1.7 * error + 0.31 * this.integral + (0.05 * (error - this.lastError)) / 0.002;
    this.lastError = error;
    return Math.max(-1000, Math.min(1000, output));
  }
}

const numbers = range(100);
const words = new Int32Array(256);
const floats = new Float64Array(100).fill(0.37);
const view = new DataView(new ArrayBuffer(64));
const names = new Map(numbers.map((n) => [`name${n}`, n]));
const wide = Object.fromEntries(range(40).map((n) => [`key${n}`, n]));
const pid = new Pid();

/** What users write in a handler, each kind by itself. */
export const KINDS: Record<string, () => unknown> = {
  emptyLoop() {
    for (let turn = 0; turn < 1000; turn++);
  },
  integers: () => repeat(200, (n) => ((n * 7 + 3) % 11) ^ (n << 3)),
  controlLoop: () => repeat(100, (n) => pid.update(n * 0.37 - 11.1)),
  polynomial() {
    let sum = 0.5;
    for (let x = 0.013; x < 2; x += 0.013) sum += ((0.11 * x + 1.3) * x - 2.7) * x + 0.9;
    return sum;
  },
  sines: () => repeat(100, (n) => Math.round(1000 * Math.sin(n * 0.0628))),
  kinematics: () => repeat(50, (n) => Math.atan2(n + 0.3, 7.1) + Math.acos(n / 51) + Math.sqrt(n + 0.5)),
  exponentials: () => repeat(50, (n) => Math.exp(n / 13) + Math.log(n + 1.3) + Math.pow(n + 0.7, 1.3)),
  rounding: () => repeat(100, (n) => Math.floor(n / 3) + Math.abs(n - 50.5) + ((n * 1.7) % 6.28)),
  typedArrays: () => repeat(200, (n) => (words[n] = words[n + 1] + n)),
  floatArrays: () => repeat(99, (n) => (floats[n] = floats[n + 1] * 0.9 + 0.1)),
  dataView: () => repeat(100, (n) => view.getInt32(n & 31, true) + view.getFloat32(n & 15)),
  bulkCopies: () => repeat(20, (n) => words.copyWithin(0, 128).fill(n, 128).length),
  arrayMethods: () =>
    numbers
      .map((n) => n * 2)
      .filter((n) => n % 3)
      .reduce((sum, n) => sum + n),
  sorting: () => numbers.map((n) => (n * 37) % 101).sort((a, b) => a - b),
  iterators() {
    let sum = 0;
    for (const n of numbers) sum += n;
    return [sum, ...numbers];
  },
  objects: () => repeat(100, (n) => ({ x: n, y: [n, n] }).y.length),
  wideObject: () => repeat(200, () => wide.key39),
  maps: () => repeat(50, (n) => names.get(`name${n}`) ?? 0),
  strings: () => repeat(30, (n) => `axis ${n} is at ${n * 1000}`.toUpperCase().split(" ").join(",").length),
  numbersAsText: () => repeat(30, (n) => (n / 7).toFixed(3).length + Number(`${n / 3}`)),
  regularExpressions: () => repeat(30, (n) => /(\w+) is (\d+)$/.exec(`the axis is ${n}`)?.index ?? 0),
  json: () => JSON.parse(JSON.stringify({ wide, numbers })),
  bigints: () => repeat(50, (n) => Number((BigInt(n) * 123456789012345n) >> 20n)),
  exceptions: () =>
    repeat(20, (n) => {
      try {
        throw new RangeError("too far");
      } catch {
        return n;
      }
    }),
  promises: () => Promise.all(range(20).map(async (n) => (await n) + 1)),
};

export default function (controller: Controller): void {
  const kinds = Object.values(KINDS);
  let cycle = 0;
  controller.onCycle(() => void kinds[cycle++ % kinds.length]());
}
