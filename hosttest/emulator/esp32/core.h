// What core.c and instructions.c share. The names are those of the Xtensa ISA Reference Manual.
#pragma once

#include "esp32.h"

// Special registers
enum {
  LBEG = 0, LEND = 1, LCOUNT = 2, SAR = 3, BR = 4, SCOMPARE1 = 12, ACCLO = 16, ACCHI = 17,
  WINDOWBASE = 72, WINDOWSTART = 73, EPC1 = 177, DEPC = 192, EPS2 = 194, CPENABLE = 224,
  INTERRUPT = 226, INTCLEAR = 227, INTENABLE = 228, PS = 230, VECBASE = 231, EXCCAUSE = 232,
  CCOUNT = 234, PRID = 235, EXCVADDR = 238, CCOMPARE0 = 240,
};

enum {
  Ps_Level = 15, Ps_Exception = 0x10, Ps_UserMode = 0x20, Ps_OldWindowShift = 8, Ps_CallShift = 16,
  Ps_WindowOverflow = 0x40000,
};

typedef enum {
  Cause_Illegal = 0, Cause_Syscall = 1, Cause_LoadStoreError = 3, Cause_Level1 = 4, Cause_Alloca = 5,
  Cause_DivideByZero = 6, Cause_FetchProhibited = 20, Cause_LoadProhibited = 28, Cause_StoreProhibited = 29,
  Cause_FpuDisabled = 32,
} Cause;

// What an instruction has done to the program counter.
typedef enum { Flow_Next, Flow_Jumped } Flow;

// WINDOWSTART from the frame after the present one.
static inline uint32_t framesAhead(const Core *core) {
  return (core->sr[WINDOWSTART] | core->sr[WINDOWSTART] << 16) >> (core->sr[WINDOWBASE] + 1);
}

// After a change of WINDOWBASE, WINDOWSTART or PS.
static inline void moveWindow(Core *core) {
  core->sr[WINDOWBASE] &= 15;
  core->windowAt = core->sr[WINDOWBASE] * 4;
  bool checked = (core->sr[PS] & (Ps_WindowOverflow | Ps_Exception)) == Ps_WindowOverflow;
  core->usable = checked ? 4 + 4 * __builtin_ctz(framesAhead(core) | 8) : 16;
}

Flow coreRaise(Core *core, Cause cause, uint32_t address);
Flow coreOverflow(Core *core);
Flow coreUnderflow(Core *core, uint32_t callSize);
void coreCompareTimers(Core *core);
void coreTakeInterrupt(Core *core);
uint32_t coreReadSpecial(Core *core, uint32_t number);
void coreWriteSpecial(Core *core, uint32_t number, uint32_t value);
