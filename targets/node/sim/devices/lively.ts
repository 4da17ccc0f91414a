import { Timer } from "../../../../src/base/timers.js";
import type { CanopenDevice } from "../../../../src/canopen/device/device.js";
import { type Profile, Variable } from "./profile.js";

const PERIOD_US = 10_000;
const STEPS_PER_SECOND = 1e6 / PERIOD_US;
const ENCODER_COUNTS_PER_SECOND = 200;

/** An object, and its value so many steps after power-on. */
type Motion = readonly [Variable, (step: number) => number];

/** Inputs that move by themselves, but for the rows in `held`. */
export class Lively extends Timer implements Profile {
  private step: number = 0;

  constructor(
    private readonly stack: CanopenDevice,
    private readonly held: ReadonlySet<number>,
    private readonly motions: readonly Motion[],
  ) {
    super();
  }

  start(): void {
    this.step = 0;
    this.stack.timers.start(this, PERIOD_US);
  }

  expire(): void {
    this.step++;
    for (const [variable, valueAt] of this.motions)
      if (!this.held.has(variable.row)) variable.value = valueAt(this.step);
    this.stack.timers.repeat(this, PERIOD_US);
  }
}

/** CiA 406: the position (6004h) rises and wraps at the measuring range (6002h); 6030h:01 is its speed. */
export function encoderMotions(stack: CanopenDevice): Motion[] {
  const range = new Variable(stack, 0x6002);
  const position = (step: number): number =>
    ((step * ENCODER_COUNTS_PER_SECOND) / STEPS_PER_SECOND) % (range.value || 2 ** 32);
  return [
    [new Variable(stack, 0x6004), position],
    [new Variable(stack, 0x6030, 1), () => ENCODER_COUNTS_PER_SECOND],
  ];
}

/** CiA 401: each byte of digital inputs (6000h) counts, and each analogue input (6401h) is a slow sine. */
export function inputMotions(stack: CanopenDevice): Motion[] {
  const motions: Motion[] = [];
  for (let sub = 1; sub < 255; sub++) {
    const radiansPerStep = (2 * Math.PI) / ((8 + 2 * sub) * STEPS_PER_SECOND);
    motions.push(
      [new Variable(stack, 0x6000, sub), (step) => Math.floor((2 * step) / (STEPS_PER_SECOND * sub))],
      [
        new Variable(stack, 0x6401, sub),
        (step) => Math.round(10_000 * (1 + Math.sin(step * radiansPerStep))),
      ],
    );
  }
  return motions.filter(([variable]) => variable.row >= 0);
}
