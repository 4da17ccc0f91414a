// Goes in front of XS's interpreter. Only a debug build of XS follows the line numbers in its bytecode, and that
// would cost far more than the board's. But at each of them it calls the profiler, so that call is taken over.
#pragma once

#include "xsAll.h"

// See board-limits.c.
void hostReachLine(txMachine *the, txSlot *environment, int line);

#define fxCheckProfiler(the, frame) \
  (byte == XS_CODE_LINE ? hostReachLine(the, mxEnvironment, (txU2)(mxRunS2(1))) : (fxCheckProfiler)(the, frame))
