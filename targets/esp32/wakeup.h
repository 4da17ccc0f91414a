// Decides when the engine takes a step. Each word has one writer, and nothing here knows of ESP-IDF.
#pragma once

#include "pump-common.h"

// One side rings, the other answers. A ring after the answer makes the counts differ again, so none is lost.
typedef struct {
  uint32_t rung, answered;
} Bell;

PUMP_INLINE void bellRing(Bell *bell) { publishIncrement(&bell->rung); }
PUMP_INLINE bool bellWaits(const Bell *bell) { return peek(&bell->rung) != peek(&bell->answered); }

// Where it returns true, all that was written before the ring can be seen.
PUMP_INLINE bool bellAnswer(Bell *bell) {
  uint32_t rung = acquire(&bell->rung);
  if (rung == bell->answered) return false;
  publish(&bell->answered, rung);
  return true;
}

// Those before Cause_Request are the bit numbers of Ready in src/ports/ports.ts.
typedef enum { Cause_Console, Cause_Plc, Cause_Pump, Cause_Request, Cause_Count } Cause;

typedef struct {
  Bell bells[Cause_Count];
  // Steps that the watcher has asked for, and that the engine has finished.
  uint32_t asked, finished;
  uint32_t dueUs;
} Wakeup;

// For the watcher: whether to ask for a step now. At most one is ever outstanding.
PUMP_INLINE bool wakeupClaim(Wakeup *wakeup, uint32_t nowUs) {
  if (acquire(&wakeup->finished) != wakeup->asked) return false;
  bool due = reached(peek(&wakeup->dueUs), nowUs);
  for (uint32_t cause = 0; cause < Cause_Count; cause++) due |= bellWaits(&wakeup->bells[cause]);
  wakeup->asked += due;
  return due;
}

// For the engine, before a step. Returns its Ready bits.
PUMP_INLINE uint32_t wakeupBegin(Wakeup *wakeup) {
  uint32_t causes = 0;
  for (uint32_t cause = 0; cause < Cause_Count; cause++) causes |= (uint32_t)bellAnswer(&wakeup->bells[cause]) << cause;
  return causes & ((1 << Cause_Request) - 1);
}

PUMP_INLINE void wakeupEnd(Wakeup *wakeup, uint32_t dueUs) {
  publish(&wakeup->dueUs, dueUs);
  publishIncrement(&wakeup->finished);
}
