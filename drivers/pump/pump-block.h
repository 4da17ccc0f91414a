// The pump's side of the shared block: its ends of the rings, and the staged frames.
#pragma once

#include "pump-banks.h"

PUMP_INLINE bool blockHalted(const Pump *pump) {
  return pump->words[Status_Halts] != acquire(&pump->words[Control_HaltsSeen]);
}

PUMP_FUNCTION void blockAlert(Pump *pump) {
  publishIncrement(&pump->words[Status_Alerts]);
  portWakeEngine(pump->port);
}

PUMP_INLINE uint32_t *blockRecordAt(const Pump *pump, uint32_t ring) {
  return pump->words + (pump->words[Setup_RingAt + ring] + pump->cursors[ring] * Rec_Words);
}

PUMP_INLINE void blockMoveCursor(Pump *pump, uint32_t ring) {
  uint32_t cursor = pump->cursors[ring];
  pump->cursors[ring] = cursor == pump->words[Setup_RingCapacity + ring] ? 0 : cursor + 1;
}

PUMP_INLINE void blockAdvance(Pump *pump, uint32_t ring) {
  blockMoveCursor(pump, ring);
  publishIncrement(&pump->words[Status_Position + ring]);
}

PUMP_INLINE bool blockHasFrameToSend(const Pump *pump, uint32_t ring) {
  return acquire(&pump->words[Control_Position + ring]) != pump->words[Status_Position + ring];
}

PUMP_INLINE void blockAppend(Pump *pump, uint32_t ring, const PumpFrame *frame, uint32_t info, uint32_t timeUs) {
  uint32_t *position = &pump->words[Status_Position + ring];
  uint32_t *record = blockRecordAt(pump, ring);
  blockMoveCursor(pump, ring);
  // A reader that sees its record overwritten must also see the position that tells it so.
  __atomic_thread_fence(__ATOMIC_RELEASE);
  record[Rec_Id] = frame->id;
  record[Rec_Info] = info | frame->length;
  record[Rec_TimeUs] = timeUs;
  record[Rec_Data0] = frame->data0;
  record[Rec_Data1] = frame->data1;
  publishIncrement(position);
}

PUMP_INLINE void blockDeliver(Pump *pump, uint32_t ring, const PumpFrame *frame, uint32_t info, uint32_t timeUs) {
  uint32_t *words = pump->words;
  int32_t level = words[Status_Position + ring] - acquire(&words[Control_Position + ring]);
  if (level >= (int32_t)words[Setup_RingCapacity + ring] && !words[Setup_LoseOldest]) {
    words[Status_LostRingFull]++;
    return;
  }
  blockAppend(pump, ring, frame, info, timeUs);
  portWakeEngine(pump->port);
}

PUMP_INLINE void blockRecord(Pump *pump, const PumpFrame *frame, uint32_t info, uint32_t timeUs) {
  if (!peek(&pump->words[Control_RecorderFrozen])) blockAppend(pump, Ring_Recorder, frame, info, timeUs);
}

PUMP_INLINE const uint32_t *blockStagedAt(const Pump *pump, uint32_t staged) {
  return pump->words + pump->words[Setup_StagedAt] + staged * Staged_Words;
}

PUMP_INLINE uint32_t *blockSentVersionAt(const Pump *pump, uint32_t staged) {
  return pump->words + pump->words[Setup_SentVersionsAt] + staged;
}

PUMP_FUNCTION uint32_t blockStagedState(const Pump *pump, uint32_t staged) {
  int32_t bank = banksBankOf(pump, staged);
  if (bank >= 0) return banksState(pump, bank, staged);
  return acquire(&blockStagedAt(pump, staged)[Staged_State]);
}

PUMP_INLINE bool blockIsSendable(const Pump *pump, uint32_t staged, uint32_t state) {
  if (!(state & Stage_Enabled)) return false;
  return !(state & Stage_Once) || *blockSentVersionAt(pump, staged) != state >> Stage_VersionShift;
}

PUMP_INLINE void blockMarkSent(Pump *pump, uint32_t staged, uint32_t state) {
  publish(blockSentVersionAt(pump, staged), state >> Stage_VersionShift);
}

PUMP_INLINE void blockReadCopy(const Pump *pump, uint32_t staged, uint32_t state, PumpFrame *frame) {
  const uint32_t *copy =
      blockStagedAt(pump, staged) + Staged_Copies + (state >> Stage_VersionShift & 1) * Staged_CopyWords;
  frame->id = peek(&copy[Staged_Id]);
  frame->length = state & Stage_LengthMask;
  frame->data0 = peek(&copy[Staged_Data0]);
  frame->data1 = peek(&copy[Staged_Data1]);
  __atomic_thread_fence(__ATOMIC_ACQUIRE);
}

PUMP_FUNCTION uint32_t blockReadStaged(const Pump *pump, uint32_t staged, PumpFrame *frame) {
  int32_t bank = banksBankOf(pump, staged);
  if (bank >= 0) return banksRead(pump, bank, staged, frame);
  for (;;) {
    uint32_t state = acquire(&blockStagedAt(pump, staged)[Staged_State]);
    blockReadCopy(pump, staged, state, frame);
    if (peek(&blockStagedAt(pump, staged)[Staged_State]) == state) return state;
  }
}
