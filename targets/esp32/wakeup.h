// Decides when the engine takes a step. Nothing here knows of ESP-IDF.
//
// A step begins with the engine's alarm. Where a function below returns true, its caller sounds that alarm at once.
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
  // A step has been asked for, and has not ended. Only the engine's core writes this.
  uint32_t busy;
} Wakeup;

// Each side writes its word and then reads the other's, so at least one of them sees the ring.
PUMP_INLINE void writeBeforeReading(void) { __atomic_thread_fence(__ATOMIC_SEQ_CST); }

// A busy engine is not interrupted: it looks at the bells when its step ends.
PUMP_INLINE bool wakeupRing(Wakeup *wakeup, Cause cause) {
  bellRing(&wakeup->bells[cause]);
  writeBeforeReading();
  return !peek(&wakeup->busy);
}

// For the alarm's interrupt: whether to ask for a step. At most one is ever outstanding.
PUMP_INLINE bool wakeupClaim(Wakeup *wakeup) {
  if (peek(&wakeup->busy)) return false;
  publish(&wakeup->busy, true);
  return true;
}

// For the engine, before a step. Returns its Ready bits.
PUMP_INLINE uint32_t wakeupBegin(Wakeup *wakeup) {
  uint32_t causes = 0;
  for (uint32_t cause = 0; cause < Cause_Count; cause++) causes |= (uint32_t)bellAnswer(&wakeup->bells[cause]) << cause;
  return causes & ((1 << Cause_Request) - 1);
}

// After a step the engine calls this, then sets its alarm for the next deadline, and then calls wakeupMissed.
PUMP_INLINE void wakeupEnd(Wakeup *wakeup) { publish(&wakeup->busy, false); }

// A bell has rung during the step, or setting the alarm has undone what a ring did.
PUMP_INLINE bool wakeupMissed(const Wakeup *wakeup) {
  writeBeforeReading();
  bool waits = false;
  for (uint32_t cause = 0; cause < Cause_Count; cause++) waits |= bellWaits(&wakeup->bells[cause]);
  return waits;
}
