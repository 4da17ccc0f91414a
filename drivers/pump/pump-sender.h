// Says which frame is next, whatever the CAN controller, and keeps the accounts of those that have gone.
#pragma once

#include "pump-router.h"
#include "pump-schedule.h"

enum { Skip_Most = 16 };

PUMP_FUNCTION void senderLeaveRing(Pump *pump, uint32_t ring, uint32_t nowUs) {
  blockRecordAt(pump, ring)[Rec_TimeUs] = nowUs;
  blockAdvance(pump, ring);
}

PUMP_INLINE void senderDrop(Pump *pump, uint32_t ring, uint32_t nowUs) {
  pump->words[Status_LostCancelled]++;
  senderLeaveRing(pump, ring, nowUs);
}

PUMP_INLINE bool senderTakeStaged(Pump *pump, OutgoingFrame *out) {
  for (uint32_t skips = 0; skips < Skip_Most; skips++) {
    const DueFrames *due = queueHead(pump);
    if (!due) return false;
    uint32_t state = blockReadStaged(pump, due->next, &out->frame);
    uint32_t every = state >> Stage_EveryShift & Stage_EveryMask;
    // -every is 2^32 - every, and so has the remainder of 2^32.
    uint32_t phase = every == 0 ? 0 : (due->laps % every * (-every % every) + due->turn % every) % every;
    if (blockIsSendable(pump, due->next, state) && (phase == 0 || state & Stage_Rotates)) {
      out->frame.id += phase;
      out->source = due->next;
      out->stagedState = state;
      if (due->reply) {
        out->frame.data0 ^= (out->frame.data0 ^ due->request0) & due->reply[Reply_Copy0];
        out->frame.data1 ^= (out->frame.data1 ^ due->request1) & due->reply[Reply_Copy1];
      }
      return true;
    }
    queueAdvance(pump);
  }
  pump->sender.dirty = true;
  return false;
}

PUMP_INLINE bool senderTakeRecord(Pump *pump, OutgoingFrame *out, uint32_t nowUs) {
  for (uint32_t skips = 0; skips < Skip_Most; skips++) {
    uint32_t ring = blockHasFrameToSend(pump, Ring_TransmitHigh) ? Ring_TransmitHigh : Ring_Transmit;
    if (!blockHasFrameToSend(pump, ring)) return false;
    const uint32_t *record = blockRecordAt(pump, ring);
    uint32_t info = peek(&record[Rec_Info]);
    if (!(info & Info_Cancelled)) {
      out->source = ring;
      out->frame.id = record[Rec_Id];
      out->frame.length = info & Info_LengthMask;
      out->frame.data0 = record[Rec_Data0];
      out->frame.data1 = record[Rec_Data1];
      return true;
    }
    senderDrop(pump, ring, nowUs);
  }
  pump->sender.dirty = true;
  return false;
}

PUMP_INLINE bool senderWantsExact(Pump *pump) {
  const uint32_t *entry = scheduleEntryAt(pump, pump->schedule.exact);
  return !blockHalted(pump) && blockStagedState(pump, entry[Entry_Staged]) & Stage_Enabled;
}

PUMP_INLINE void senderTakeExact(Pump *pump, OutgoingFrame *out) {
  const uint32_t *entry = scheduleEntryAt(pump, pump->schedule.exact);
  out->source = entry[Entry_Staged];
  out->stagedState = blockReadStaged(pump, out->source, &out->frame);
  if (entry[Entry_Count] != 0) out->frame.data0 = (out->frame.data0 & ~0xffu) | pump->sender.counter;
}

PUMP_INLINE void senderCountExact(Pump *pump, uint32_t nowUs) {
  int32_t lateUs = elapsed(pump->schedule.exactUs, nowUs);
  if (lateUs > (int32_t)pump->words[Status_ExactLateUs]) pump->words[Status_ExactLateUs] = lateUs;
  const DueFrames *waiting = queueHead(pump);
  if (waiting && banksBankOf(pump, waiting->next) == BankNumber_Cycle) pump->words[Status_LateBanks]++;
  uint32_t counter = pump->sender.counter;
  pump->sender.counter = counter < scheduleEntryAt(pump, pump->schedule.exact)[Entry_Count] ? counter + 1 : 1;
}

PUMP_INLINE void senderRestartExact(Pump *pump) { pump->sender.counter = 1; }

PUMP_INLINE bool senderIsWithdrawn(const Pump *pump, const OutgoingFrame *out) {
  if (blockHalted(pump)) return true;
  if (out->origin != Origin_Rings) return !(blockStagedState(pump, out->source) & Stage_Enabled);
  if (out->source == Ring_Transmit && blockHasFrameToSend(pump, Ring_TransmitHigh)) return true;
  return peek(&blockRecordAt(pump, out->source)[Rec_Info]) & Info_Cancelled;
}

PUMP_INLINE void senderSent(Pump *pump, const OutgoingFrame *out, uint32_t nowUs) {
  pump->words[Status_Sent]++;
  blockRecord(pump, &out->frame, Info_Own, nowUs);
  if (out->origin == Origin_Rings) {
    senderLeaveRing(pump, out->source, nowUs);
    return;
  }
  blockMarkSent(pump, out->source, out->stagedState);
  const DueFrames *head = queueHead(pump);
  if (out->origin == Origin_Staged && head && head->next == out->source) queueAdvance(pump);
  if (out->stagedState & Stage_Echo) routerRoute(pump, &out->frame, Info_Own, nowUs);
}
