// The instructions of the LX6, in the groups of the ISA manual's opcode maps. One that neither GCC nor ESP-IDF emits
// stops the run. Of the FPU's steps of a division or a root only one does the work, and its flags are not kept.
#include <math.h>

#include "core.h"
#include "memory.h"

#define INLINE static inline __attribute__((always_inline))

// The fields of `word`
#define OP0 bits(word, 0, 4)
#define T bits(word, 4, 4)
#define S bits(word, 8, 4)
#define R bits(word, 12, 4)
#define OP1 bits(word, 16, 4)
#define OP2 bits(word, 20, 4)
#define IMM8 bits(word, 16, 8)

#define A(number) core->ar[(core->windowAt + (number)) & 63]
#define F(number) core->fr[number].value
#define FLAG(number) bits(core->sr[BR], number, 1)

// An instruction that touches a register beyond the window first has an older frame spilled, and is then repeated.
INLINE uint32_t highest(uint32_t a, uint32_t b) { return a > b ? a : b; }
#define USES(number) \
  if ((number) >= core->usable) return coreOverflow(core)
#define USES2(a, b) USES(highest(a, b))
#define USES_RST USES2(R, highest(S, T))
#define USES_FPU \
  if (!(core->sr[CPENABLE] & 1)) return coreRaise(core, Cause_FpuDisabled, 0)

static const int32_t B4CONST[] = {-1, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 32, 64, 128, 256};
static const uint32_t B4CONSTU[] = {32768, 65536, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 32, 64, 128, 256};

INLINE int32_t extend(uint32_t value, int width) { return (int32_t)(value << (32 - width)) >> (32 - width); }

INLINE Flow set(uint32_t *place, uint32_t value) {
  *place = value;
  return Flow_Next;
}

INLINE Flow setIf(bool condition, uint32_t *place, uint32_t value) { return condition ? set(place, value) : Flow_Next; }

INLINE Flow setFlag(Core *core, uint32_t number, bool value) {
  return set(&core->sr[BR], (core->sr[BR] & ~(1 << number)) | value << number);
}

INLINE Flow jump(Core *core, uint32_t to) {
  core->pc = to;
  core->now += Cost_Jump;
  return Flow_Jumped;
}

INLINE Flow branch(Core *core, bool taken, int32_t offset) { return taken ? jump(core, core->pc + 4 + offset) : Flow_Next; }

static Flow unknown(Core *core) {
  machineFault(core, Fault_Instruction, core->pc);
  return Flow_Jumped;
}

static Flow refuse(Core *core, uint32_t address, Cause prohibited) {
  return coreRaise(core, address - 0x20000000 < 0x60000000 ? Cause_LoadStoreError : prohibited, address);
}

INLINE Flow load(Core *core, uint32_t *into, uint32_t address, int size, bool isSigned) {
  uint32_t value = 0;
  const uint8_t *bytes = dataAt(core, address, size, false);
  if (bytes) memcpy(&value, bytes, size);
  else if (registerAt(address)) value = bits(ioRead(core, registerAt(address)), 8 * (address % 4), 8 * size);
  else return refuse(core, address, Cause_LoadProhibited);
  core->oddLoad = !core->oddLoad;
  core->now += core->oddLoad;
  return set(into, isSigned ? (uint32_t)extend(value, 8 * size) : value);
}

INLINE Flow store(Core *core, uint32_t value, uint32_t address, int size) {
  uint8_t *bytes = dataAt(core, address, size, true);
  if (bytes) memcpy(bytes, &value, size);
  else if (!registerAt(address)) return refuse(core, address, Cause_StoreProhibited);
  else if (size != 4) machineFault(core, Fault_NarrowStore, address);
  else ioWrite(core, registerAt(address), value);
  return Flow_Next;
}

// `size` is the number of registers that the window will move by, in fours.
INLINE Flow call(Core *core, uint32_t size, uint32_t to) {
  USES(size * 4);
  uint32_t back = core->pc + 3;
  if (size) core->sr[PS] = (core->sr[PS] & ~(3 << Ps_CallShift)) | size << Ps_CallShift;
  A(size * 4) = size ? size << 30 | bits(back, 0, 30) : back;
  return jump(core, to);
}

INLINE Flow entry(Core *core, uint32_t word) {
  uint32_t size = bits(core->sr[PS], Ps_CallShift, 2);
  USES(size * 4);
  A(size * 4 + S) = A(S) - bits(word, 12, 12) * 8;
  core->sr[WINDOWBASE] = (core->sr[WINDOWBASE] + size) & 15;
  core->sr[WINDOWSTART] |= 1 << core->sr[WINDOWBASE];
  moveWindow(core);
  core->trail[core->trailAt++ % Trail_Length] = core->pc;
  if (isHooked(core->pc)) report(Event_Hook, core->now, core->id, core->pc);
  return Flow_Next;
}

INLINE Flow returnFromWindow(Core *core) {
  uint32_t size = A(0) >> 30, caller = (core->sr[WINDOWBASE] - size) & 15;
  uint32_t to = (core->pc & 0xc0000000) | bits(A(0), 0, 30);
  if (size == 0) return coreRaise(core, Cause_Illegal, 0);
  if (!bits(core->sr[WINDOWSTART], caller, 1)) return coreUnderflow(core, size);
  core->sr[WINDOWSTART] &= ~(1 << core->sr[WINDOWBASE]);
  core->sr[WINDOWBASE] = caller;
  moveWindow(core);
  if (isHooked(to)) report(Event_Hook, core->now, core->id, to);
  return jump(core, to);
}

// rfi, rfe, rfde, rfwo and rfwu
static Flow returnFromException(Core *core, uint32_t word) {
  uint32_t *sr = core->sr, to = sr[EPC1];
  if (T == 1) {
    sr[PS] = sr[EPS2 + S - 2];
    to = sr[EPC1 + S - 1];
  } else if (S == 2) {
    to = sr[DEPC];
  } else {
    sr[PS] &= ~Ps_Exception;
    if (S == 4) sr[WINDOWSTART] &= ~(1 << sr[WINDOWBASE]);
    if (S == 5) sr[WINDOWSTART] |= 1 << sr[WINDOWBASE];
    if (S >= 4) sr[WINDOWBASE] = bits(sr[PS], Ps_OldWindowShift, 4);
  }
  core->mayInterrupt = true;
  moveWindow(core);
  return jump(core, to);
}

static Flow setLevel(Core *core, uint32_t level) {
  core->mayInterrupt = true;
  return set(&core->sr[PS], (core->sr[PS] & ~Ps_Level) | level);
}

INLINE Flow st0(Core *core, uint32_t word) {
  switch (R) {
    case 0:
      if (T == 8) return jump(core, A(0));
      if (T == 9) return returnFromWindow(core);
      if (T != 10 && T < 12) return coreRaise(core, Cause_Illegal, 0);
      USES(S);
      return T == 10 ? jump(core, A(S)) : call(core, T & 3, A(S));
    case 1:  // movsp
      USES2(S, T);
      return bits(framesAhead(core), 12, 3) ? set(&A(T), A(S)) : coreRaise(core, Cause_Alloca, 0);
    case 2: return Flow_Next;  // memw, and the other barriers
    case 3: return returnFromException(core, word);
    case 5: return S == 0 ? coreRaise(core, Cause_Syscall, 0) : unknown(core);
    case 6:  // rsil
      USES(T);
      A(T) = core->sr[PS];
      core->now += Cost_Atomic;
      return setLevel(core, S);
    case 7:  // waiti
      core->waiting = true;
      return setLevel(core, S);
    default: return unknown(core);
  }
}

INLINE Flow st1(Core *core, uint32_t word) {
  uint32_t *sar = &core->sr[SAR];
  if (R == 4) return set(sar, S | (T & 1) << 4);  // ssai
  if (R == 8) {                                   // rotw
    core->sr[WINDOWBASE] += extend(T, 4);
    moveWindow(core);
    return Flow_Next;
  }
  USES2(S, T);
  switch (R) {
    case 0: return set(sar, A(S) & 31);                               // ssr
    case 1: return set(sar, 32 - (A(S) & 31));                        // ssl
    case 2: return set(sar, (A(S) & 3) * 8);                          // ssa8l
    case 3: return set(sar, 32 - (A(S) & 3) * 8);                     // ssa8b
    case 6: return set(&A(T), 0);                                     // rer: no debugger is attached
    case 7: return Flow_Next;                                         // wer
    case 14: return set(&A(T), __builtin_clrsb(A(S)));                // nsa
    case 15: return set(&A(T), A(S) ? __builtin_clz(A(S)) : 32);      // nsau
    default: return unknown(core);
  }
}

INLINE Flow rst0(Core *core, uint32_t word) {
  if (OP2 == 0) return st0(core, word);
  if (OP2 == 4) return st1(core, word);
  if (OP2 == 5) return Flow_Next;  // The TLB's instructions
  USES_RST;
  switch (OP2) {
    case 1: return set(&A(R), A(S) & A(T));
    case 2: return set(&A(R), A(S) | A(T));
    case 3: return set(&A(R), A(S) ^ A(T));
    case 6: return set(&A(R), S == 0 || (int32_t)A(T) < 0 ? -A(T) : A(T));  // neg, abs
    case 8 ... 11: return set(&A(R), (A(S) << (OP2 & 3)) + A(T));
    case 12 ... 15: return set(&A(R), (A(S) << (OP2 & 3)) - A(T));
    default: return unknown(core);
  }
}

// rsr, wsr and xsr
static Flow special(Core *core, uint32_t word, bool read, bool write) {
  USES(T);
  uint32_t number = bits(word, 8, 8), value = A(T);
  if (read) A(T) = coreReadSpecial(core, number);
  if (write) coreWriteSpecial(core, number, value);
  return Flow_Next;
}

INLINE Flow rst1(Core *core, uint32_t word) {
  uint32_t sar = core->sr[SAR];
  switch (OP2) {
    case 0 ... 1: USES2(R, S); return set(&A(R), (uint64_t)A(S) << (32 - (T | OP2 << 4)));        // slli
    case 2 ... 3: USES2(R, T); return set(&A(R), (int32_t)A(T) >> (S | (OP2 & 1) << 4));          // srai
    case 4: USES2(R, T); return set(&A(R), A(T) >> S);                                            // srli
    case 6: return special(core, word, true, true);
    case 8: USES_RST; return set(&A(R), ((uint64_t)A(S) << 32 | A(T)) >> sar);                    // src
    case 9: USES2(R, T); return set(&A(R), (uint64_t)A(T) >> sar);                                // srl
    case 10: USES2(R, S); return set(&A(R), (uint64_t)A(S) << 32 >> sar);                         // sll
    case 11: USES2(R, T); return set(&A(R), (int64_t)(int32_t)A(T) >> sar);                       // sra
    case 12: USES_RST; return set(&A(R), bits(A(S), 0, 16) * bits(A(T), 0, 16));                  // mul16u
    case 13: USES_RST; return set(&A(R), extend(A(S), 16) * extend(A(T), 16));                    // mul16s
    default: return unknown(core);
  }
}

static Flow rst2(Core *core, uint32_t word) {
  switch (OP2) {
    case 0: return setFlag(core, R, FLAG(S) && FLAG(T));
    case 1: return setFlag(core, R, FLAG(S) && !FLAG(T));
    case 2: return setFlag(core, R, FLAG(S) || FLAG(T));
    case 3: return setFlag(core, R, FLAG(S) || !FLAG(T));
    case 4: return setFlag(core, R, FLAG(S) != FLAG(T));
  }
  USES_RST;
  uint32_t s = A(S), t = A(T);
  int64_t signedS = (int32_t)s, signedT = (int32_t)t;
  if (OP2 >= 12 && t == 0) return coreRaise(core, Cause_DivideByZero, 0);
  if (OP2 >= 12) core->now += Cost_Divide;
  switch (OP2) {
    case 8: return set(&A(R), s * t);
    case 10: return set(&A(R), (uint64_t)s * t >> 32);
    case 11: return set(&A(R), signedS * signedT >> 32);
    case 12: return set(&A(R), s / t);
    case 13: return set(&A(R), signedS / signedT);
    case 14: return set(&A(R), s % t);
    case 15: return set(&A(R), signedS % signedT);
    default: return unknown(core);
  }
}

// The conditions on a register, by the two bits that beqz, moveqz and their kin share.
INLINE bool holds(uint32_t condition, int32_t value) { return (condition & 2 ? value < 0 : value == 0) != (condition & 1); }

INLINE Flow rst3(Core *core, uint32_t word) {
  switch (OP2) {
    case 0 ... 1: return special(core, word, OP2 == 0, OP2 == 1);
    case 2: USES2(R, S); return set(&A(R), extend(A(S), T + 8));  // sext
    case 3: {                                                     // clamps
      USES2(R, S);
      int32_t limit = 1 << (T + 7), value = A(S);
      return set(&A(R), value >= limit ? limit - 1 : value < -limit ? -limit : value);
    }
    case 4 ... 5: USES_RST; return set(&A(R), ((int32_t)A(S) < (int32_t)A(T)) == (OP2 == 4) ? A(S) : A(T));  // min, max
    case 6 ... 7: USES_RST; return set(&A(R), (A(S) < A(T)) == (OP2 == 6) ? A(S) : A(T));                    // minu, maxu
    case 8 ... 11: USES_RST; return setIf(holds(OP2, A(T)), &A(R), A(S));
    case 12 ... 13: USES2(R, S); return setIf(FLAG(T) == (OP2 & 1), &A(R), A(S));  // movf, movt
    case 14: USES(R); return set(&A(R), core->ur[bits(word, 4, 8)]);
    default: USES(T); return set(&core->ur[bits(word, 8, 8)], A(T));
  }
}

static Flow setFloat(Core *core, uint32_t number, float value) {
  F(number) = value;
  return Flow_Next;
}

static int32_t saturate(double value) { return value < INT32_MIN ? INT32_MIN : value < INT32_MAX ? value : INT32_MAX; }

static Flow fp1op(Core *core, uint32_t word) {
  static const float CONSTANTS[] = {0, 1, 2, 0.5};
  switch (T) {
    case 0: case 15: return set(&core->fr[R].word, core->fr[S].word);  // mov.s, and addexpm.s as a move of the result
    case 1: return setFloat(core, R, fabsf(F(S)));
    case 3: return setFloat(core, R, CONSTANTS[S & 3]);
    case 4: USES(R); return set(&A(R), core->fr[S].word);  // rfr
    case 5: USES(S); return set(&core->fr[R].word, A(S));  // wfr
    case 6: return setFloat(core, R, -F(S));
    case 8: return setFloat(core, R, 1 / F(S));            // recip0.s
    case 10: return setFloat(core, R, 1 / sqrtf(F(S)));    // rsqrt0.s
    case 12: return setFloat(core, R, sqrtf(F(S)));        // mksadj.s
    case 13: return setFloat(core, R, F(S) / F(R));        // mkdadj.s
    default: return Flow_Next;
  }
}

static Flow fp0(Core *core, uint32_t word) {
  USES_FPU;
  switch (OP2) {
    case 0: return setFloat(core, R, F(S) + F(T));
    case 1: return setFloat(core, R, F(S) - F(T));
    case 2: return setFloat(core, R, F(S) * F(T));
    case 4: return setFloat(core, R, fmaf(F(S), F(T), F(R)));
    case 5: return setFloat(core, R, fmaf(-F(S), F(T), F(R)));
    case 6 ... 7: return Flow_Next;  // maddn.s, divn.s
    case 8: USES(R); return set(&A(R), saturate(rint(ldexp(F(S), T))));
    case 9: USES(R); return set(&A(R), saturate(ldexp(F(S), T)));
    case 10: USES(R); return set(&A(R), saturate(floor(ldexp(F(S), T))));
    case 11: USES(R); return set(&A(R), saturate(ceil(ldexp(F(S), T))));
    case 12: USES(S); return setFloat(core, R, ldexp((int32_t)A(S), -(int)T));
    case 13: USES(S); return setFloat(core, R, ldexp(A(S), -(int)T));
    case 14: USES(R); return set(&A(R), (int64_t)ldexp(F(S), T));
    case 15: return fp1op(core, word);
    default: return unknown(core);
  }
}

static Flow fp1(Core *core, uint32_t word) {
  USES_FPU;
  float s = F(S), t = F(T);
  bool unordered = OP2 & 1 && isunordered(s, t);
  switch (OP2) {
    case 1: return setFlag(core, R, unordered);
    case 2 ... 3: return setFlag(core, R, unordered || s == t);
    case 4 ... 5: return setFlag(core, R, unordered || s < t);
    case 6 ... 7: return setFlag(core, R, unordered || s <= t);
    case 8 ... 11: USES(T); return setIf(holds(OP2, A(T)), &core->fr[R].word, core->fr[S].word);
    case 12 ... 13: return setIf(FLAG(T) == (OP2 & 1), &core->fr[R].word, core->fr[S].word);
    default: return unknown(core);
  }
}

INLINE Flow qrst(Core *core, uint32_t word) {
  switch (OP1) {
    case 0: return rst0(core, word);
    case 1: return rst1(core, word);
    case 2: return rst2(core, word);
    case 3: return rst3(core, word);
    case 4 ... 5: USES2(R, T); return set(&A(R), bits(A(T), S | (OP1 & 1) << 4, OP2 + 1));  // extui
    case 8:                                                                                 // lsx, ssx
      USES2(S, T);
      USES_FPU;
      if (OP2 == 0) return load(core, &core->fr[R].word, A(S) + A(T), 4, false);
      return OP2 == 4 ? store(core, core->fr[R].word, A(S) + A(T), 4) : unknown(core);
    case 9:  // l32e, s32e
      USES2(S, T);
      if (OP2 == 0) return load(core, &A(T), A(S) + R * 4 - 64, 4, false);
      return OP2 == 4 ? store(core, A(T), A(S) + R * 4 - 64, 4) : unknown(core);
    case 10: return fp0(core, word);
    case 11: return fp1(core, word);
    default: return unknown(core);
  }
}

static Flow compareAndStore(Core *core, uint32_t *value, uint32_t address) {
  uint32_t *place = (uint32_t *)dataAt(core, address, 4, true);
  if (!place) return refuse(core, address, Cause_StoreProhibited);
  uint32_t old = *place;
  if (old == core->sr[SCOMPARE1]) *place = *value;
  core->now += Cost_Atomic;
  return set(value, old);
}

INLINE Flow lsai(Core *core, uint32_t word) {
  if (R == 10) {  // movi
    USES(T);
    return set(&A(T), extend(S << 8 | IMM8, 12));
  }
  USES2(S, T);
  switch (R) {
    case 0: return load(core, &A(T), A(S) + IMM8, 1, false);
    case 1: return load(core, &A(T), A(S) + IMM8 * 2, 2, false);
    case 2: case 11: return load(core, &A(T), A(S) + IMM8 * 4, 4, false);
    case 4: return store(core, A(T), A(S) + IMM8, 1);
    case 5: return store(core, A(T), A(S) + IMM8 * 2, 2);
    case 6: case 15: return store(core, A(T), A(S) + IMM8 * 4, 4);
    case 9: return load(core, &A(T), A(S) + IMM8 * 2, 2, true);
    case 12: return set(&A(T), A(S) + extend(IMM8, 8));
    case 13: return set(&A(T), A(S) + extend(IMM8, 8) * 256);
    case 14: return compareAndStore(core, &A(T), A(S) + IMM8 * 4);
    default: return unknown(core);
  }
}

// lsi, ssi, lsip and ssip
static Flow lsci(Core *core, uint32_t word) {
  USES(S);
  USES_FPU;
  uint32_t address = A(S) + (R & 8 ? 0 : IMM8 * 4);
  if (R & 8) A(S) += IMM8 * 4;
  return R & 4 ? store(core, core->fr[T].word, address, 4) : load(core, &core->fr[T].word, address, 4, false);
}

// Only the forms on two address registers.
static Flow mac16(Core *core, uint32_t word) {
  if (OP2 != 7) return unknown(core);
  USES2(S, T);
  uint32_t s = bits(A(S), OP1 & 1 ? 16 : 0, 16), t = bits(A(T), OP1 & 2 ? 16 : 0, 16);
  int64_t product = OP1 < 4 ? (int64_t)s * t : extend(s, 16) * extend(t, 16);
  int64_t sum = (int64_t)((uint64_t)core->sr[ACCHI] << 32 | core->sr[ACCLO]);
  sum = OP1 < 8 ? product : OP1 < 12 ? sum + product : sum - product;
  core->sr[ACCLO] = sum;
  return set(&core->sr[ACCHI], extend(sum >> 32, 8));
}

static Flow loop(Core *core, uint32_t word) {
  core->sr[LCOUNT] = A(S) - 1;
  core->sr[LBEG] = core->pc + 3;
  core->sr[LEND] = core->pc + 4 + IMM8;
  return branch(core, R == 9 ? A(S) == 0 : R == 10 && (int32_t)A(S) <= 0, IMM8);
}

INLINE Flow si(Core *core, uint32_t word) {
  uint32_t n = T & 3, m = T >> 2;
  int32_t offset = extend(IMM8, 8);
  if (n == 0) return branch(core, true, extend(word >> 6, 18));
  if (n == 3 && m == 0) return entry(core, word);
  if (n == 3 && m == 1 && R < 2) return branch(core, FLAG(S) == R, offset);
  USES(S);
  if (n == 1) return branch(core, holds(m, A(S)), extend(word >> 12, 12));
  if (n == 2) return branch(core, (m & 2 ? (int32_t)A(S) < B4CONST[R] : (int32_t)A(S) == B4CONST[R]) != (m & 1), offset);
  return m == 1 ? loop(core, word) : branch(core, (A(S) < B4CONSTU[R]) == (m == 2), offset);
}

// The top bit of R inverts the condition.
INLINE Flow compareAndBranch(Core *core, uint32_t word) {
  USES2(S, (R & 7) >= 6 ? 0 : T);
  uint32_t s = A(S), t = A(T);
  bool condition;
  switch (R & 7) {
    case 0: condition = (s & t) == 0; break;                  // bnone
    case 1: condition = s == t; break;
    case 2: condition = (int32_t)s < (int32_t)t; break;
    case 3: condition = s < t; break;
    case 4: condition = (~s & t) == 0; break;                 // ball
    case 5: condition = !bits(s, t & 31, 1); break;           // bbc
    default: condition = !bits(s, T | (R & 1) << 4, 1); break;  // bbci
  }
  return branch(core, condition != R >> 3, extend(IMM8, 8));
}

// movi.n, beqz.n and bnez.n
INLINE Flow st2(Core *core, uint32_t word) {
  USES(S);
  if (T & 8) return branch(core, holds(T >> 2 & 1, A(S)), (T & 3) << 4 | R);
  int32_t value = T << 4 | R;
  return set(&A(S), value >= 96 ? value - 128 : value);
}

INLINE Flow st3(Core *core, uint32_t word) {
  if (R == 0) {  // mov.n
    USES2(S, T);
    return set(&A(T), A(S));
  }
  switch (T) {
    case 0: return jump(core, A(0));
    case 1: return returnFromWindow(core);
    case 3: return Flow_Next;
    case 6: return coreRaise(core, Cause_Illegal, 0);
    default: return unknown(core);
  }
}

INLINE Flow execute(Core *core, uint32_t word) {
  switch (OP0) {
    case 0: return qrst(core, word);
    case 1: USES(T); return load(core, &A(T), ((core->pc + 3) & ~3) + ((word >> 8 | 0xffff0000) << 2), 4, false);  // l32r
    case 2: return lsai(core, word);
    case 3: return lsci(core, word);
    case 4: return mac16(core, word);
    case 5: return call(core, T & 3, (core->pc & ~3) + 4 + extend(word >> 6, 18) * 4);
    case 6: return si(core, word);
    case 7: return compareAndBranch(core, word);
    case 8: USES2(S, T); return load(core, &A(T), A(S) + R * 4, 4, false);
    case 9: USES2(S, T); return store(core, A(T), A(S) + R * 4, 4);
    case 10: USES_RST; return set(&A(R), A(S) + A(T));
    case 11: USES2(R, S); return set(&A(R), A(S) + (T ? T : -1u));
    case 12: return st2(core, word);
    case 13: return st3(core, word);
    default: return coreRaise(core, Cause_Illegal, 0);
  }
}

static void leaveMemory(Core *core) {
  uint32_t pc = core->pc;
  if (!WITHIN(pc, RomCode)) coreRaise(core, Cause_FetchProhibited, pc);
  else if (memory.romEntries[pc - RomCode_Start]) core->pc = memory.romEntries[pc - RomCode_Start];
  else machineFault(core, Fault_MissingRom, pc);
}

void coreRun(Core *core) {
  const uint8_t *line = NULL;
  uint32_t lineAt = 1;
  while (core->now < machine.sliceEnd) {
    if (core->now >= core->nextCompare) coreCompareTimers(core);
    if (core->mayInterrupt) coreTakeInterrupt(core);
    if (core->waiting) return;
    uint32_t pc = core->pc, inLine = pc % Cache_LineBytes, word;
    if (pc - inLine != lineAt || !line) {
      lineAt = pc - inLine;
      line = codeAt(core, lineAt);
    }
    if (!line) {
      leaveMemory(core);
      continue;
    }
    memcpy(&word, line + inLine, 4);
    core->now++;
    machine.counters[core->id].instructions++;
    if (execute(core, word) == Flow_Jumped) continue;
    core->pc = pc + (OP0 & 8 ? 2 : 3);
    if (core->pc == core->sr[LEND] && core->sr[LCOUNT] && !(core->sr[PS] & Ps_Exception)) {
      core->sr[LCOUNT]--;
      core->pc = core->sr[LBEG];
    }
  }
}
