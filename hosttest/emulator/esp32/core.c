// A core's exceptions, register windows, interrupts and timers. Debug exceptions, the NMI and memory protection are
// left out.
#include "core.h"

// The ESP32's interrupt lines, by level and by kind.
static const uint32_t LEVEL_LINES[] = {0, 0x000637ff, 0x00380000, 0x28c08800, 0x53000000, 0x84010000};
static const uint32_t COMPARE_LINES[] = {1 << 6, 1 << 15, 1 << 16};
enum { Lines_Edge = 0x50400400, Lines_Software = 0x20000080, Lines_Internal = 0x200188c0 };
enum { Level_Highest = 5, Level_MaskedByException = 3 };

// From VECBASE.
enum {
  Vector_Overflow = 0, Vector_Underflow = 0x40, Vector_PerCallSize = 0x80, Vector_Level2 = 0x180,
  Vector_PerLevel = 0x40, Vector_Kernel = 0x300, Vector_User = 0x340, Vector_Double = 0x3c0,
};

void coreStart(Core *core, uint32_t pc, uint32_t stack, Cycles at) {
  uint32_t id = core - machine.cores;
  *core = (Core){.id = id, .pc = pc, .now = at, .running = true, .compareAt = {NEVER, NEVER, NEVER}, .nextCompare = NEVER};
  // As if by `call4`.
  core->sr[PS] = Ps_WindowOverflow | 1 << Ps_CallShift | Ps_UserMode;
  core->sr[WINDOWSTART] = 1;
  core->sr[VECBASE] = 0x40000000;
  core->sr[PRID] = id ? 0xabab : 0xcdcd;
  core->ar[1] = stack;
  moveWindow(core);
}

static Flow enterVector(Core *core, uint32_t offset) {
  core->sr[PS] |= Ps_Exception;
  core->pc = core->sr[VECBASE] + offset;
  core->now += Cost_Exception;
  moveWindow(core);
  return Flow_Jumped;
}

Flow coreRaise(Core *core, Cause cause, uint32_t address) {
  if (cause != Cause_Syscall && cause != Cause_Level1 && cause != Cause_Alloca && cause != Cause_FpuDisabled) {
    core->sr[EXCVADDR] = address;
    report(Event_Exception, core->now, core->id, cause);
  }
  core->sr[EXCCAUSE] = cause;
  bool again = core->sr[PS] & Ps_Exception;
  core->sr[again ? DEPC : EPC1] = core->pc;
  return enterVector(core, again ? Vector_Double : core->sr[PS] & Ps_UserMode ? Vector_User : Vector_Kernel);
}

static Flow enterWindowVector(Core *core, int32_t rotation, uint32_t offset) {
  core->sr[PS] = (core->sr[PS] & ~(15 << Ps_OldWindowShift)) | core->sr[WINDOWBASE] << Ps_OldWindowShift;
  core->sr[EPC1] = core->pc;
  core->sr[WINDOWBASE] += rotation;
  return enterVector(core, offset);
}

Flow coreOverflow(Core *core) {
  uint32_t ahead = framesAhead(core), distance = __builtin_ctz(ahead) + 1;
  return enterWindowVector(core, distance, Vector_Overflow + Vector_PerCallSize * __builtin_ctz(ahead >> distance | 4));
}

Flow coreUnderflow(Core *core, uint32_t callSize) {
  return enterWindowVector(core, -callSize, Vector_Underflow + Vector_PerCallSize * (callSize - 1));
}

static uint32_t pending(const Core *core) { return (core->lines & ~Lines_Edge) | core->latched; }

void coreSetLines(Core *core, uint32_t lines) {
  lines &= ~Lines_Internal;
  if (lines == core->lines) return;
  core->latched |= lines & ~core->lines & Lines_Edge;
  core->lines = lines;
  core->mayInterrupt = true;
}

void coreTakeInterrupt(Core *core) {
  core->mayInterrupt = false;
  uint32_t lines = pending(core) & core->sr[INTENABLE], ps = core->sr[PS], masked = ps & Ps_Level;
  if (ps & Ps_Exception && masked < Level_MaskedByException) masked = Level_MaskedByException;
  uint32_t level = Level_Highest;
  while (level > masked && !(lines & LEVEL_LINES[level])) level--;
  if (level <= masked) return;
  core->waiting = false;
  if (level == 1) {
    coreRaise(core, Cause_Level1, 0);
    return;
  }
  core->sr[EPC1 + level - 1] = core->pc;
  core->sr[EPS2 + level - 2] = ps;
  core->sr[PS] = (ps & ~Ps_Level) | level;
  enterVector(core, Vector_Level2 + Vector_PerLevel * (level - 2));
}

void coreCompareTimers(Core *core) {
  core->nextCompare = NEVER;
  for (int i = 0; i < 3; i++) {
    if (core->compareAt[i] <= core->now) {
      core->latched |= COMPARE_LINES[i];
      core->compareAt[i] += 1ull << 32;
      core->mayInterrupt = true;
    }
    core->nextCompare = sooner(core->nextCompare, core->compareAt[i]);
  }
}

static void armTimer(Core *core, int i) {
  core->compareAt[i] = core->now + 1 + (uint32_t)(core->sr[CCOMPARE0 + i] - coreReadSpecial(core, CCOUNT) - 1);
  coreCompareTimers(core);
}

uint32_t coreReadSpecial(Core *core, uint32_t number) {
  if (number == CCOUNT) return core->now - core->ccountOffset;
  return number == INTERRUPT ? pending(core) : core->sr[number];
}

void coreWriteSpecial(Core *core, uint32_t number, uint32_t value) {
  core->sr[number] = value;
  switch (number) {
    case SAR: core->sr[SAR] &= 63; break;
    case WINDOWSTART: core->sr[WINDOWSTART] &= 0xffff; break;
    case INTERRUPT: core->latched |= value & Lines_Software; break;
    case INTCLEAR: core->latched &= ~(value & (Lines_Software | Lines_Edge)); break;
    case CCOUNT:
      core->ccountOffset = core->now - value;
      for (int i = 0; i < 3; i++) {
        if (core->compareAt[i] != NEVER) armTimer(core, i);
      }
      break;
    case CCOMPARE0 ... CCOMPARE0 + 2:
      core->latched &= ~COMPARE_LINES[number - CCOMPARE0];
      armTimer(core, number - CCOMPARE0);
      break;
  }
  core->mayInterrupt = true;
  moveWindow(core);
}
