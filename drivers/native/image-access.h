// How native code reaches the process image.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "layout.h"

typedef struct {
  uint32_t data[2];
  bool stale;
} InputCopy;

// `maxAgeUs` is as Gathered_MaxAgeUs. With -1, `marks` is not looked at.
static inline InputCopy inputCopy(const uint32_t *block, const uint32_t *marks, int32_t row, int32_t maxAgeUs,
                                  uint32_t nowUs) {
  const uint32_t *input = block + block[Setup_InputsAt] + row * Input_Words;
  uint32_t sequence, timeUs;
  InputCopy copy;
  // The pump may be writing this frame on the other core.
  do {
    sequence = __atomic_load_n(input + Input_Sequence, __ATOMIC_ACQUIRE);
    timeUs = input[Input_TimeUs];
    copy.data[0] = input[Input_Data0];
    copy.data[1] = input[Input_Data1];
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
  } while (sequence & 1 || __atomic_load_n(input + Input_Sequence, __ATOMIC_RELAXED) != sequence);

  bool overdue = maxAgeUs > 0 && (marks[row] == (sequence | 1) || (int32_t)(nowUs - timeUs) >= maxAgeUs);
  copy.stale = maxAgeUs < 0 || marks[row] == sequence || overdue;
  return copy;
}

// The copy of the cycle's bank that is not committed.
static inline uint32_t *workingBank(uint32_t *block) {
  const uint32_t *bank = block + Control_Banks + BankNumber_Cycle * Bank_Words;
  return block + bank[Bank_CopiesAt] + (~bank[Bank_Commit] & 1) * bank[Bank_Count] * Banked_Words;
}
