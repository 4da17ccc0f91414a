// Enough of the Xtensa ISA's formats for the tests' programs. Each instruction is its three bytes.
export type Code = number[];

const bytes = (word: number): Code => [word & 0xff, (word >> 8) & 0xff, (word >> 16) & 0xff];

export const rrr = (op2: number, op1: number, r: number, s: number, t: number): Code =>
  bytes((op2 << 20) | (op1 << 16) | (r << 12) | (s << 8) | (t << 4));
export const rri8 = (op0: number, r: number, s: number, t: number, imm8: number): Code =>
  bytes((imm8 << 16) | (r << 12) | (s << 8) | (t << 4) | op0);

export const add = (r: number, s: number, t: number): Code => rrr(8, 0, r, s, t);
export const addi = (t: number, s: number, value: number): Code => rri8(2, 12, s, t, value);
export const movi = (t: number, value: number): Code => rri8(2, 10, (value >> 8) & 15, t, value);
export const l32i = (t: number, s: number, offset: number): Code => rri8(2, 2, s, t, offset / 4);
export const s32i = (t: number, s: number, offset: number): Code => rri8(2, 6, s, t, offset / 4);
export const l32e = (t: number, s: number, offset: number): Code => rrr(0, 9, 16 + offset / 4, s, t);
export const s32e = (t: number, s: number, offset: number): Code => rrr(4, 9, 16 + offset / 4, s, t);
export const rsr = (t: number, register: number): Code => rrr(0, 3, register >> 4, register & 15, t);
export const wsr = (t: number, register: number): Code => rrr(1, 3, register >> 4, register & 15, t);
export const waiti = (level: number): Code => rrr(0, 0, 7, level, 0);
export const rfi = (level: number): Code => rrr(0, 0, 3, level, 1);
export const entry = (frameBytes: number): Code => bytes(((frameBytes / 8) << 12) | 0x136);
export const callx4 = (s: number): Code => rrr(0, 0, 0, s, 13);
export const RETW = rrr(0, 0, 0, 0, 9);
export const RFWO = rrr(0, 0, 3, 4, 0);
export const RFWU = rrr(0, 0, 3, 5, 0);

/** For a branch over so many instructions. */
export const over = (count: number): number => 3 * count - 1;
export const beqz = (s: number, skipped: number): Code => bytes((over(skipped) << 12) | (s << 8) | 0x16);
export const loopnez = (s: number, count: number): Code => rri8(6, 9, s, 7, over(count));
