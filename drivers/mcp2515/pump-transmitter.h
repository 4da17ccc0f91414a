// Feeds the transmit buffers. At most one TXREQ is set at a time, and only by RTS or the pin.
#pragma once

#include "chip-spi.h"
#include "pump-router.h"
#include "pump-schedule.h"

enum { Limit_Skips = 16, Limit_FullFrameBits = 108 };

PUMP_INLINE Lane *laneAt(Pump *pump, uint32_t buffer) { return &pump->transmitter.lanes[buffer]; }
PUMP_INLINE uint32_t laneFlag(const Lane *lane) { return ChipStatus_Tx0if << 2 * lane->buffer; }

PUMP_FUNCTION void laneEmpty(Pump *pump, Lane *lane) {
  lane->state = LaneState_Empty;
  if (lane->buffer == LaneNumber_Rings) pump->transmitter.oneShot = false;
  pump->transmitter.impossibleFlags |= laneFlag(lane);
  if (lane == pump->transmitter.active) pump->transmitter.active = NULL;
  pump->transmitter.dirty = true;
}

PUMP_INLINE void laneEndOneShot(Pump *pump, const Lane *lane) {
  if (pump->transmitter.oneShot && lane->buffer == LaneNumber_Rings) spiClearBits(pump, Reg_Canctrl, Bit_Osm);
}

PUMP_FUNCTION void laneRelease(Pump *pump, Lane *lane, uint32_t nowUs) {
  laneEndOneShot(pump, lane);
  if (lane->buffer == LaneNumber_Exact) pump->words[Status_LostExact]++;
  lane->state = LaneState_Aborting;
  lane->settledUs = nowUs + lane->spanUs;
  pump->transmitter.active = NULL;
  pump->transmitter.dirty = true;
}

PUMP_FUNCTION void laneRequest(Pump *pump, Lane *lane) {
  if (lane->buffer == LaneNumber_Exact && pump->words[Setup_RtsWired]) portPulseRts(pump->port);
  else spiInstruct(pump, Op_Rts | 1 << lane->buffer);
  lane->state = LaneState_Requested;
  pump->transmitter.impossibleFlags &= ~laneFlag(lane);
  pump->transmitter.active = lane;
}

PUMP_INLINE bool laneIsGuarded(const Pump *pump, const Lane *lane) {
  return lane->buffer != LaneNumber_Exact && pump->schedule.exact != NoEntry;
}

PUMP_INLINE bool laneFits(const Pump *pump, const Lane *lane, uint32_t startUs) {
  return !laneIsGuarded(pump, lane) || elapsed(startUs, pump->schedule.exactUs) > (int32_t)lane->spanUs;
}

PUMP_FUNCTION void laneMeasure(const Pump *pump, Lane *lane) {
  // worstFrameBits of src/base/frame.ts.
  uint32_t id = lane->frame.id;
  uint32_t bits = (id & Id_Extended ? 80 : 55) + (id & Id_Remote ? 0 : 10 * lane->frame.length);
  lane->spanUs = (bits * pump->words[Setup_BitNs] + 999) / 1000 + 2 * pump->words[Setup_PassUs];
}

PUMP_INLINE bool laneIsWithdrawn(const Pump *pump, const Lane *lane) {
  if (blockHalted(pump)) return true;
  if (lane->buffer != LaneNumber_Rings) return !(blockStagedState(pump, lane->source) & Stage_Enabled);
  if (lane->source == Ring_Transmit && blockHasFrameToSend(pump, Ring_TransmitHigh)) return true;
  return peek(&blockRecordAt(pump, lane->source)[Rec_Info]) & Info_Cancelled;
}

PUMP_FUNCTION void transmitterAbort(Pump *pump, uint32_t nowUs) {
  Lane *lane = pump->transmitter.active;
  spiClearBits(pump, Reg_Txb0ctrl + lane->buffer * Reg_TxbSpacing, Bit_Txreq);
  laneRelease(pump, lane, nowUs);
}

PUMP_FUNCTION bool transmitterTrySend(Pump *pump, Lane *lane, uint32_t nowUs) {
  laneMeasure(pump, lane);
  if (!laneFits(pump, lane, nowUs + pump->words[Setup_PassUs])) return false;
  bool staged = lane->buffer == LaneNumber_Staged;
  if (!(staged && pump->transmitter.isPreloaded && frameEquals(&lane->frame, &pump->transmitter.preloaded))) {
    spiLoadFrame(pump, lane->buffer, &lane->frame);
  }
  if (staged) pump->transmitter.isPreloaded = false;
  if (pump->transmitter.active) transmitterAbort(pump, nowUs);
  if (lane->buffer == LaneNumber_Rings && peek(&blockRecordAt(pump, lane->source)[Rec_Info]) & Info_OneShot) {
    pump->transmitter.oneShot = true;
    spiSetBits(pump, Reg_Canctrl, Bit_Osm);
  }
  laneRequest(pump, lane);
  return true;
}

PUMP_FUNCTION void transmitterPreload(Pump *pump, uint32_t nowUs) {
  uint32_t staged = pump->schedule.preload;
  PumpFrame *frame = &pump->transmitter.preloaded;
  pump->schedule.preload = NoEntry;
  pump->transmitter.isPreloaded = blockIsSendable(pump, staged, blockReadDue(pump, staged, frame, nowUs));
  if (pump->transmitter.isPreloaded) spiLoadFrame(pump, LaneNumber_Staged, frame);
  pump->transmitter.dirty = true;
}

PUMP_FUNCTION void transmitterLoadExact(Pump *pump) {
  Lane *lane = laneAt(pump, LaneNumber_Exact);
  const uint32_t *entry = scheduleEntryAt(pump, pump->schedule.exact);
  lane->source = entry[Entry_Staged];
  lane->stagedState = blockReadStaged(pump, lane->source, &lane->frame);
  if (entry[Entry_Count] != 0) lane->frame.data0 = (lane->frame.data0 & ~0xffu) | pump->transmitter.counter;
  laneMeasure(pump, lane);
  spiLoadFrame(pump, lane->buffer, &lane->frame);
  lane->state = LaneState_Loaded;
}

PUMP_FUNCTION void transmitterLeaveRing(Pump *pump, uint32_t ring, uint32_t nowUs) {
  blockRecordAt(pump, ring)[Rec_TimeUs] = nowUs;
  blockAdvance(pump, ring);
}

PUMP_INLINE bool transmitterTakeStaged(Pump *pump, Lane *lane, uint32_t nowUs) {
  for (uint32_t skips = 0; skips < Limit_Skips; skips++) {
    const DueFrames *due = queueHead(pump);
    if (!due) return false;
    uint32_t state = blockReadDue(pump, due->next, &lane->frame, nowUs);
    uint32_t every = state >> Stage_EveryShift & Stage_EveryMask;
    uint32_t phase = every == 0 ? 0 : due->turn % every;
    if (blockIsSendable(pump, due->next, state) && (phase == 0 || state & Stage_Rotates)) {
      lane->frame.id += phase;
      lane->source = due->next;
      lane->stagedState = state;
      if (due->reply) {
        lane->frame.data0 ^= (lane->frame.data0 ^ due->request0) & due->reply[Reply_Copy0];
        lane->frame.data1 ^= (lane->frame.data1 ^ due->request1) & due->reply[Reply_Copy1];
      }
      return true;
    }
    queueAdvance(pump);
  }
  pump->transmitter.dirty = true;
  return false;
}

PUMP_INLINE bool transmitterTakeRecord(Pump *pump, Lane *lane, uint32_t nowUs) {
  for (uint32_t skips = 0; skips < Limit_Skips; skips++) {
    uint32_t ring = blockHasFrameToSend(pump, Ring_TransmitHigh) ? Ring_TransmitHigh : Ring_Transmit;
    if (!blockHasFrameToSend(pump, ring)) return false;
    const uint32_t *record = blockRecordAt(pump, ring);
    uint32_t info = peek(&record[Rec_Info]);
    if (!(info & Info_Cancelled)) {
      lane->source = ring;
      lane->frame.id = record[Rec_Id];
      lane->frame.length = info & Info_LengthMask;
      lane->frame.data0 = record[Rec_Data0];
      lane->frame.data1 = record[Rec_Data1];
      return true;
    }
    pump->words[Status_LostCancelled]++;
    transmitterLeaveRing(pump, ring, nowUs);
  }
  pump->transmitter.dirty = true;
  return false;
}

PUMP_INLINE void transmitterClear(Pump *pump) {
  pump->transmitter.isPreloaded = false;
  for (uint32_t buffer = 0; buffer < LaneNumber_Count; buffer++) laneEmpty(pump, laneAt(pump, buffer));
}

PUMP_INLINE void transmitterRestartExact(Pump *pump) {
  pump->transmitter.counter = 1;
  Lane *lane = laneAt(pump, LaneNumber_Exact);
  if (lane->state == LaneState_Loaded) laneEmpty(pump, lane);
}

PUMP_INLINE uint32_t transmitterEarliest(Pump *pump, uint32_t dueUs, uint32_t nowUs) {
  for (uint32_t buffer = 0; buffer < LaneNumber_Count; buffer++) {
    const Lane *lane = laneAt(pump, buffer);
    if (lane->state == LaneState_Aborting && elapsed(nowUs, lane->settledUs) > 0) {
      dueUs = earlier(lane->settledUs, dueUs);
    }
  }
  const Lane *active = pump->transmitter.active;
  if (!active || !laneIsGuarded(pump, active)) return dueUs;
  return earlier(pump->schedule.exactUs - active->spanUs, dueUs);
}

PUMP_INLINE bool transmitterGuard(Pump *pump, uint32_t nowUs) {
  if (!pump->transmitter.active || laneFits(pump, pump->transmitter.active, nowUs)) return false;
  transmitterAbort(pump, nowUs);
  return true;
}

PUMP_FUNCTION void transmitterSendExact(Pump *pump, uint32_t nowUs) {
  uint32_t *words = pump->words;
  Lane *lane = laneAt(pump, LaneNumber_Exact);
  const uint32_t *entry = scheduleEntryAt(pump, pump->schedule.exact);
  if (!blockHalted(pump) && blockStagedState(pump, entry[Entry_Staged]) & Stage_Enabled) {
    if (lane->state == LaneState_Empty) transmitterLoadExact(pump);
    if (lane->state == LaneState_Loaded) {
      int32_t lateUs = elapsed(pump->schedule.exactUs, nowUs);
      if (lateUs > (int32_t)words[Status_ExactLateUs]) words[Status_ExactLateUs] = lateUs;
      portWaitUntil(pump->port, pump->schedule.exactUs);
      laneRequest(pump, lane);
      uint32_t counter = pump->transmitter.counter;
      pump->transmitter.counter = counter < entry[Entry_Count] ? counter + 1 : 1;
    } else {
      words[Status_LostExact]++;
    }
  }
  scheduleAdvance(pump, pump->schedule.exact, nowUs);
}

PUMP_INLINE bool transmitterMayChain(const Pump *pump, const Lane *lane, uint32_t status) {
  if ((status & ChipStatus_TxFlags) != ChipStatus_Tx0if || lane != pump->transmitter.active) return false;
  if (pump->transmitter.oneShot || lane->source != Ring_Transmit) return false;
  if (lane->frame.length != 8 || lane->frame.id & Id_Remote) return false;
  return pump->words[Setup_PassUs] * 1000 < Limit_FullFrameBits * pump->words[Setup_BitNs];
}

PUMP_INLINE void transmitterChain(Pump *pump, Lane *lane, uint32_t nowUs) {
  if (blockHalted(pump) || queueHead(pump) || pump->schedule.preload != NoEntry) return;
  if (!blockHasFrameToSend(pump, Ring_Transmit) || blockHasFrameToSend(pump, Ring_TransmitHigh)) return;
  const uint32_t *record = blockRecordAt(pump, Ring_Transmit);
  uint32_t info = peek(&record[Rec_Info]) & (Info_Cancelled | Info_OneShot | Info_LengthMask);
  if (info != lane->frame.length || record[Rec_Id] != lane->frame.id) return;
  if (!laneFits(pump, lane, nowUs + pump->words[Setup_PassUs])) return;
  lane->frame.data0 = record[Rec_Data0];
  lane->frame.data1 = record[Rec_Data1];
  spiLoadData(pump, lane->buffer, &lane->frame);
  laneRequest(pump, lane);
}

PUMP_FUNCTION void transmitterComplete(Pump *pump, uint32_t status, uint32_t nowUs) {
  Lane *lane = NULL;
  for (uint32_t buffer = 0; buffer < LaneNumber_Count; buffer++) {
    if (!(status & laneFlag(laneAt(pump, buffer)))) continue;
    if (!lane || lane == pump->transmitter.active) lane = laneAt(pump, buffer);
  }
  bool mayChain = transmitterMayChain(pump, lane, status);
  if (!mayChain) spiClearBits(pump, Reg_Canintf, Irq_Tx0 << lane->buffer);
  if (lane == pump->transmitter.active) laneEndOneShot(pump, lane);
  laneEmpty(pump, lane);
  pump->words[Status_Sent]++;
  blockRecord(pump, &lane->frame, Info_Own, nowUs);
  if (lane->buffer == LaneNumber_Rings) {
    transmitterLeaveRing(pump, lane->source, nowUs);
    if (!mayChain) return;
    transmitterChain(pump, lane, nowUs);
    spiClearBits(pump, Reg_Canintf, Irq_Tx0);
    return;
  }
  blockMarkSent(pump, lane->source, lane->stagedState);
  const DueFrames *head = queueHead(pump);
  if (lane->buffer == LaneNumber_Staged && head && head->next == lane->source) queueAdvance(pump);
  if (lane->stagedState & Stage_Echo) routerRoute(pump, &lane->frame, Info_Own, nowUs);
}

PUMP_INLINE void transmitterCheckRequest(Pump *pump, uint32_t status, uint32_t nowUs) {
  Lane *active = pump->transmitter.active;
  if (!active || status & (ChipStatus_Txreq0 | ChipStatus_Tx0if) << 2 * active->buffer) return;
  laneRelease(pump, active, nowUs);
}

PUMP_FUNCTION void transmitterFeed(Pump *pump, uint32_t nowUs) {
  pump->transmitter.dirty = false;
  for (uint32_t buffer = 0; buffer < LaneNumber_Count; buffer++) {
    Lane *lane = laneAt(pump, buffer);
    if (lane->state != LaneState_Aborting || !reached(lane->settledUs, nowUs)) continue;
    if (spiReadStatus(pump) & laneFlag(lane)) return;
    if (pump->transmitter.oneShot && buffer == LaneNumber_Rings) {
      pump->words[Status_LostCancelled]++;
      transmitterLeaveRing(pump, lane->source, nowUs);
    }
    laneEmpty(pump, lane);
    return;
  }
  const Lane *active = pump->transmitter.active;
  if (active && laneIsWithdrawn(pump, active)) {
    transmitterAbort(pump, nowUs);
    return;
  }
  if (blockHalted(pump) || (active && active->buffer != LaneNumber_Rings)) return;

  Lane *staged = laneAt(pump, LaneNumber_Staged);
  if (staged->state == LaneState_Empty && transmitterTakeStaged(pump, staged, nowUs) &&
      transmitterTrySend(pump, staged, nowUs)) {
    return;
  }
  if (staged->state == LaneState_Empty && pump->schedule.preload != NoEntry) {
    transmitterPreload(pump, nowUs);
    return;
  }
  Lane *rings = laneAt(pump, LaneNumber_Rings);
  if (rings->state == LaneState_Empty && transmitterTakeRecord(pump, rings, nowUs) &&
      transmitterTrySend(pump, rings, nowUs)) {
    return;
  }
  if (pump->schedule.exact != NoEntry && laneAt(pump, LaneNumber_Exact)->state == LaneState_Empty) {
    transmitterLoadExact(pump);
  }
}
