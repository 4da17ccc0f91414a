// The pump's side of the banks: it latches them, and lays the queued set-points over them.
#pragma once

#include "pump-common.h"

PUMP_INLINE const uint32_t *banksHeader(const Pump *pump, int32_t bank) {
  return pump->words + Control_Banks + bank * Bank_Words;
}

PUMP_INLINE int32_t banksBankOf(const Pump *pump, uint32_t staged) {
  for (int32_t bank = 0; bank < BankNumber_Count; bank++) {
    const uint32_t *header = banksHeader(pump, bank);
    if (staged - header[Bank_First] < header[Bank_Count]) return bank;
  }
  return -1;
}

PUMP_INLINE const uint32_t *banksRowAt(const Pump *pump, const uint32_t *header, uint32_t staged) {
  return pump->words + header[Bank_LatchedAt] + (staged - header[Bank_First]) * Banked_Words;
}

PUMP_INLINE uint32_t banksState(const Pump *pump, int32_t bank, uint32_t staged) {
  const uint32_t *header = banksHeader(pump, bank);
  uint32_t state = banksRowAt(pump, header, staged)[Banked_State];
  uint32_t gate = acquire(&pump->words[header[Bank_GatesAt] + staged - header[Bank_First]]);
  return (state ^ gate) & Gate_EpochMask ? state & ~Stage_Enabled : state;
}

PUMP_INLINE uint32_t banksRead(const Pump *pump, int32_t bank, uint32_t staged, PumpFrame *frame) {
  const uint32_t *row = banksRowAt(pump, banksHeader(pump, bank), staged);
  frame->id = row[Banked_Id];
  frame->length = row[Banked_State] & Stage_LengthMask;
  frame->data0 = row[Banked_Data0];
  frame->data1 = row[Banked_Data1];
  return banksState(pump, bank, staged);
}

PUMP_INLINE void banksOverlay(uint32_t *words, const uint32_t *queue, uint32_t *latched) {
  uint32_t *state = words + queue[Queued_StateAt];
  uint32_t taken = state[QueueState_Taken], driven = 0;
  bool takes = (int32_t)(acquire(&queue[Queued_Written]) - taken) > 0;
  const uint32_t *track = words + queue[Queued_TracksAt];
  for (uint32_t left = queue[Queued_TrackCount]; left > 0; left--, track += Track_Words) {
    for (uint32_t word = 0; word < 2; word++) {
      uint32_t *held = words + track[Track_HeldAt] + word;
      if (takes) publish(held, peek(&track[Track_Entries + 2 * (taken & (Queued_Capacity - 1)) + word]));
      uint32_t mask = peek(&track[Track_Mask0 + word]);
      uint32_t *at = latched + track[Track_Offset] + word;
      *at ^= (*at ^ *held) & mask;
      driven |= mask;
    }
  }
  if (takes) publishIncrement(&state[QueueState_Taken]);
  else if (driven != 0) state[QueueState_Underruns]++;
}

PUMP_FUNCTION void banksLatch(Pump *pump, uint32_t staged, uint32_t nowUs) {
  uint32_t *words = pump->words;
  int32_t bank = banksBankOf(pump, staged);
  if (bank < 0) return;
  const uint32_t *header = banksHeader(pump, bank);
  if (nowUs - pump->banks.latchedUs[bank] < header[Bank_HoldUs]) return;
  pump->banks.latchedUs[bank] = nowUs;
  uint32_t before = pump->banks.commits[bank], commit = before, size = header[Bank_Count] * Banked_Words;
  uint32_t *latched = words + header[Bank_LatchedAt];
  for (uint32_t latest; (latest = acquire(&header[Bank_Commit])) != commit;) {
    commit = latest;
    const uint32_t *from = words + header[Bank_CopiesAt] + (commit & 1) * size;
    for (uint32_t *to = latched; to < latched + size; to += Banked_Words, from += Banked_Words) {
      to[Banked_State] = peek(&from[Banked_State]);
      to[Banked_Id] = peek(&from[Banked_Id]);
      to[Banked_Data0] = peek(&from[Banked_Data0]);
      to[Banked_Data1] = peek(&from[Banked_Data1]);
    }
    __atomic_thread_fence(__ATOMIC_ACQUIRE);
  }
  pump->banks.commits[bank] = commit;
  uint32_t cycle = commit >> Commit_CycleShift;
  if (cycle != 0 && cycle == before >> Commit_CycleShift) words[Status_RepeatedBanks]++;
  for (uint32_t queue = 0, count = acquire(&header[Bank_QueueCount]); queue < count; queue++) {
    banksOverlay(words, words + words[Setup_QueuesAt] + queue * Queued_Words, latched);
  }
}
