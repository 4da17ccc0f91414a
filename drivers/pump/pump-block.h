// The pump's side of the shared block: its ends of the rings, and the staged frames.
#pragma once

#include "pump-common.h"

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

PUMP_INLINE uint32_t blockStagedState(const Pump *pump, uint32_t staged) {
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
  for (;;) {
    uint32_t state = blockStagedState(pump, staged);
    blockReadCopy(pump, staged, state, frame);
    if (peek(&blockStagedAt(pump, staged)[Staged_State]) == state) return state;
  }
}

PUMP_INLINE void blockCopyPair(Pump *pump, uint32_t first, uint32_t nowUs) {
  uint32_t *states = pump->pair.states;
  uint32_t versionBits = ~0u << Stage_VersionShift;
  do {
    states[0] = blockReadStaged(pump, first, &pump->pair.frames[0]);
    states[1] = (states[0] & versionBits) | (blockStagedState(pump, first + 1) & ~versionBits);
    blockReadCopy(pump, first + 1, states[1], &pump->pair.frames[1]);
  } while (blockStagedState(pump, first) != states[0]);
  pump->pair.takenUs = nowUs;
}

PUMP_FUNCTION uint32_t blockReadDue(Pump *pump, uint32_t staged, PumpFrame *frame, uint32_t nowUs) {
  uint32_t pair = acquire(&pump->words[Control_Pair]);
  uint32_t place = staged - (pair - 1);
  if (pair == 0 || place > 1) return blockReadStaged(pump, staged, frame);
  if (nowUs - pump->pair.takenUs >= pump->words[Control_PairUs]) blockCopyPair(pump, pair - 1, nowUs);
  frameCopy(frame, &pump->pair.frames[place]);
  return pump->pair.states[place] & (blockStagedState(pump, staged) | ~Stage_Enabled);
}
