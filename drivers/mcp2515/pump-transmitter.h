// Feeds the transmit buffers. At most one TXREQ is set at a time, and only by RTS or the pin.
#pragma once

#include "chip-spi.h"
#include "pump-core.h"

enum { Limit_FullFrameBits = 108 };

PUMP_INLINE Lane *laneAt(Pump *pump, uint32_t buffer) { return &pump->chip.lanes[buffer]; }
PUMP_INLINE uint32_t laneFlag(const Lane *lane) { return ChipStatus_Tx0if << 2 * lane->out.origin; }

PUMP_FUNCTION void laneEmpty(Pump *pump, Lane *lane) {
  lane->state = LaneState_Empty;
  if (lane->out.origin == Origin_Rings) pump->chip.oneShot = false;
  pump->chip.impossibleFlags |= laneFlag(lane);
  if (lane == pump->chip.active) pump->chip.active = NULL;
  pump->sender.dirty = true;
}

PUMP_INLINE void laneEndOneShot(Pump *pump, const Lane *lane) {
  if (pump->chip.oneShot && lane->out.origin == Origin_Rings) spiClearBits(pump, Reg_Canctrl, Bit_Osm);
}

PUMP_FUNCTION void laneRelease(Pump *pump, Lane *lane, uint32_t nowUs) {
  laneEndOneShot(pump, lane);
  if (lane->out.origin == Origin_Exact) pump->words[Status_LostExact]++;
  lane->state = LaneState_Aborting;
  lane->settledUs = nowUs + lane->spanUs;
  pump->chip.active = NULL;
  pump->sender.dirty = true;
}

PUMP_FUNCTION void laneRequest(Pump *pump, Lane *lane) {
  if (lane->out.origin == Origin_Exact && pump->words[Setup_RtsWired]) portPulseRts(pump->port);
  else spiInstruct(pump, Op_Rts | 1 << lane->out.origin);
  lane->state = LaneState_Requested;
  pump->chip.impossibleFlags &= ~laneFlag(lane);
  pump->chip.active = lane;
}

PUMP_INLINE bool laneIsGuarded(const Pump *pump, const Lane *lane) {
  return lane->out.origin != Origin_Exact && pump->schedule.exact != NoEntry;
}

PUMP_INLINE bool laneFits(const Pump *pump, const Lane *lane, uint32_t startUs) {
  return !laneIsGuarded(pump, lane) || elapsed(startUs, pump->schedule.exactUs) > (int32_t)lane->spanUs;
}

PUMP_FUNCTION void laneMeasure(const Pump *pump, Lane *lane) {
  // worstFrameBits of src/base/frame.ts.
  uint32_t id = lane->out.frame.id;
  uint32_t bits = (id & Id_Extended ? 80 : 55) + (id & Id_Remote ? 0 : 10 * lane->out.frame.length);
  lane->spanUs = (bits * pump->words[Setup_BitNs] + 999) / 1000 + 2 * pump->words[Setup_PassUs];
}

PUMP_FUNCTION void transmitterAbort(Pump *pump, uint32_t nowUs) {
  Lane *lane = pump->chip.active;
  spiClearBits(pump, Reg_Txb0ctrl + lane->out.origin * Reg_TxbSpacing, Bit_Txreq);
  laneRelease(pump, lane, nowUs);
}

PUMP_FUNCTION bool transmitterTrySend(Pump *pump, Lane *lane, uint32_t nowUs) {
  laneMeasure(pump, lane);
  if (!laneFits(pump, lane, nowUs + pump->words[Setup_PassUs])) return false;
  bool staged = lane->out.origin == Origin_Staged;
  if (!(staged && pump->chip.isPreloaded && frameEquals(&lane->out.frame, &pump->chip.preloaded))) {
    spiLoadFrame(pump, lane->out.origin, &lane->out.frame);
  }
  if (staged) pump->chip.isPreloaded = false;
  if (pump->chip.active) transmitterAbort(pump, nowUs);
  if (lane->out.origin == Origin_Rings && peek(&blockRecordAt(pump, lane->out.source)[Rec_Info]) & Info_OneShot) {
    pump->chip.oneShot = true;
    spiSetBits(pump, Reg_Canctrl, Bit_Osm);
  }
  laneRequest(pump, lane);
  return true;
}

PUMP_FUNCTION void transmitterPreload(Pump *pump) {
  uint32_t staged = pump->schedule.preload;
  PumpFrame *frame = &pump->chip.preloaded;
  pump->schedule.preload = NoEntry;
  pump->chip.isPreloaded = blockIsSendable(pump, staged, blockReadStaged(pump, staged, frame));
  if (pump->chip.isPreloaded) spiLoadFrame(pump, Origin_Staged, frame);
  pump->sender.dirty = true;
}

PUMP_FUNCTION void transmitterLoadExact(Pump *pump) {
  Lane *lane = laneAt(pump, Origin_Exact);
  senderTakeExact(pump, &lane->out);
  laneMeasure(pump, lane);
  spiLoadFrame(pump, lane->out.origin, &lane->out.frame);
  lane->state = LaneState_Loaded;
}

PUMP_INLINE void transmitterClear(Pump *pump) {
  pump->chip.isPreloaded = false;
  for (uint32_t buffer = 0; buffer < Origin_Count; buffer++) laneEmpty(pump, laneAt(pump, buffer));
}

PUMP_INLINE void transmitterRestartExact(Pump *pump) {
  Lane *lane = laneAt(pump, Origin_Exact);
  if (lane->state == LaneState_Loaded) laneEmpty(pump, lane);
}

PUMP_INLINE uint32_t transmitterEarliest(Pump *pump, uint32_t dueUs, uint32_t nowUs) {
  for (uint32_t buffer = 0; buffer < Origin_Count; buffer++) {
    const Lane *lane = laneAt(pump, buffer);
    if (lane->state == LaneState_Aborting && elapsed(nowUs, lane->settledUs) > 0) {
      dueUs = earlier(lane->settledUs, dueUs);
    }
  }
  const Lane *active = pump->chip.active;
  if (!active || !laneIsGuarded(pump, active)) return dueUs;
  return earlier(pump->schedule.exactUs - active->spanUs, dueUs);
}

PUMP_INLINE bool transmitterGuard(Pump *pump, uint32_t nowUs) {
  if (!pump->chip.active || laneFits(pump, pump->chip.active, nowUs)) return false;
  transmitterAbort(pump, nowUs);
  return true;
}

PUMP_FUNCTION void transmitterSendExact(Pump *pump, uint32_t nowUs) {
  Lane *lane = laneAt(pump, Origin_Exact);
  if (senderWantsExact(pump)) {
    if (lane->state == LaneState_Empty) transmitterLoadExact(pump);
    if (lane->state == LaneState_Loaded) {
      portWaitUntil(pump->port, pump->schedule.exactUs);
      laneRequest(pump, lane);
      senderCountExact(pump, nowUs);
    } else {
      pump->words[Status_LostExact]++;
    }
  }
  scheduleAdvance(pump, pump->schedule.exact, nowUs);
}

PUMP_INLINE bool transmitterMayChain(const Pump *pump, const Lane *lane, uint32_t status) {
  if ((status & ChipStatus_TxFlags) != ChipStatus_Tx0if || lane != pump->chip.active) return false;
  if (pump->chip.oneShot || lane->out.source != Ring_Transmit) return false;
  if (lane->out.frame.length != 8 || lane->out.frame.id & Id_Remote) return false;
  return pump->words[Setup_PassUs] * 1000 < Limit_FullFrameBits * pump->words[Setup_BitNs];
}

PUMP_INLINE void transmitterChain(Pump *pump, Lane *lane, uint32_t nowUs) {
  if (blockHalted(pump) || queueHead(pump) || pump->schedule.preload != NoEntry) return;
  if (!blockHasFrameToSend(pump, Ring_Transmit) || blockHasFrameToSend(pump, Ring_TransmitHigh)) return;
  const uint32_t *record = blockRecordAt(pump, Ring_Transmit);
  uint32_t info = peek(&record[Rec_Info]) & (Info_Cancelled | Info_OneShot | Info_LengthMask);
  if (info != lane->out.frame.length || record[Rec_Id] != lane->out.frame.id) return;
  if (!laneFits(pump, lane, nowUs + pump->words[Setup_PassUs])) return;
  lane->out.frame.data0 = record[Rec_Data0];
  lane->out.frame.data1 = record[Rec_Data1];
  spiLoadData(pump, lane->out.origin, &lane->out.frame);
  laneRequest(pump, lane);
}

PUMP_FUNCTION void transmitterComplete(Pump *pump, uint32_t status, uint32_t nowUs) {
  Lane *lane = NULL;
  for (uint32_t buffer = 0; buffer < Origin_Count; buffer++) {
    if (!(status & laneFlag(laneAt(pump, buffer)))) continue;
    if (!lane || lane == pump->chip.active) lane = laneAt(pump, buffer);
  }
  bool mayChain = transmitterMayChain(pump, lane, status);
  if (!mayChain) spiClearBits(pump, Reg_Canintf, Irq_Tx0 << lane->out.origin);
  if (lane == pump->chip.active) laneEndOneShot(pump, lane);
  laneEmpty(pump, lane);
  senderSent(pump, &lane->out, nowUs);
  if (!mayChain) return;
  transmitterChain(pump, lane, nowUs);
  spiClearBits(pump, Reg_Canintf, Irq_Tx0);
}

PUMP_INLINE void transmitterCheckRequest(Pump *pump, uint32_t status, uint32_t nowUs) {
  Lane *active = pump->chip.active;
  if (!active || status & (ChipStatus_Txreq0 | ChipStatus_Tx0if) << 2 * active->out.origin) return;
  laneRelease(pump, active, nowUs);
}

PUMP_FUNCTION void transmitterFeed(Pump *pump, uint32_t nowUs) {
  pump->sender.dirty = false;
  for (uint32_t buffer = 0; buffer < Origin_Count; buffer++) {
    Lane *lane = laneAt(pump, buffer);
    if (lane->state != LaneState_Aborting || !reached(lane->settledUs, nowUs)) continue;
    if (spiReadStatus(pump) & laneFlag(lane)) return;
    if (pump->chip.oneShot && buffer == Origin_Rings) senderDrop(pump, lane->out.source, nowUs);
    laneEmpty(pump, lane);
    return;
  }
  const Lane *active = pump->chip.active;
  if (active && senderIsWithdrawn(pump, &active->out)) {
    transmitterAbort(pump, nowUs);
    return;
  }
  if (blockHalted(pump) || (active && active->out.origin != Origin_Rings)) return;

  Lane *staged = laneAt(pump, Origin_Staged);
  if (staged->state == LaneState_Empty && senderTakeStaged(pump, &staged->out) &&
      transmitterTrySend(pump, staged, nowUs)) {
    return;
  }
  if (staged->state == LaneState_Empty && pump->schedule.preload != NoEntry) {
    transmitterPreload(pump);
    return;
  }
  Lane *rings = laneAt(pump, Origin_Rings);
  if (rings->state == LaneState_Empty && senderTakeRecord(pump, &rings->out, nowUs) &&
      transmitterTrySend(pump, rings, nowUs)) {
    return;
  }
  if (pump->schedule.exact != NoEntry && laneAt(pump, Origin_Exact)->state == LaneState_Empty) {
    transmitterLoadExact(pump);
  }
}
