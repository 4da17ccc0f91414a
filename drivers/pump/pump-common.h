// What the parts of pump.c share. They are headers so that the path of a received frame becomes one function.
#pragma once

#include "pump.h"

#define PUMP_INLINE static inline __attribute__((always_inline))
#define PUMP_FUNCTION static PUMP_CODE __attribute__((noinline))

// The engine runs on the other core. A word that guards others is read before them, and written after them.
PUMP_INLINE uint32_t acquire(const uint32_t *word) { return __atomic_load_n(word, __ATOMIC_ACQUIRE); }

// A fence and a plain store: GCC makes an atomic store into a read-modify-write on RISC-V.
PUMP_INLINE void publish(volatile uint32_t *word, uint32_t value) {
  __atomic_thread_fence(__ATOMIC_RELEASE);
  *word = value;
}

PUMP_INLINE void publishIncrement(uint32_t *word) { publish(word, *word + 1); }

// For a word of the engine's that guards nothing.
PUMP_INLINE uint32_t peek(const uint32_t *word) { return __atomic_load_n(word, __ATOMIC_RELAXED); }

// Time wraps, so only differences have a sign.
PUMP_INLINE int32_t elapsed(uint32_t fromUs, uint32_t toUs) { return (int32_t)(toUs - fromUs); }
PUMP_INLINE bool reached(uint32_t dueUs, uint32_t nowUs) { return elapsed(dueUs, nowUs) >= 0; }
PUMP_INLINE uint32_t earlier(uint32_t aUs, uint32_t bUs) { return reached(bUs, aUs) ? bUs : aUs; }

// Member by member, since assigning the struct may call memcpy.
PUMP_INLINE void frameCopy(PumpFrame *to, const PumpFrame *from) {
  to->id = from->id;
  to->length = from->length;
  to->data0 = from->data0;
  to->data1 = from->data1;
}

PUMP_INLINE bool frameEquals(const PumpFrame *a, const PumpFrame *b) {
  return a->id == b->id && a->length == b->length && a->data0 == b->data0 && a->data1 == b->data1;
}
