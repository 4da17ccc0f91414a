// The part of a pump that knows no CAN controller. A controller's pump.c hands it the frames that come in and the
// controller's health, and takes the frames that go out from pump-sender.h.
#pragma once

#include "pump-sender.h"

PUMP_INLINE uint32_t coreDeadManUs(const Pump *pump) {
  return peek(&pump->words[Control_CheckInUs]) + pump->words[Setup_DeadManUs];
}

PUMP_INLINE void coreInit(Pump *pump, uint32_t *words, PumpPort *port) {
  pump->words = words;
  pump->port = port;
  pump->schedule.next = pump->schedule.exact = pump->schedule.preload = NoEntry;
  senderRestartExact(pump);
}

PUMP_INLINE void coreClear(Pump *pump) {
  queueClear(pump);
  routerClear(pump);
}

// The twin has only `clear`: it looks the tables up for each frame.
PUMP_INLINE void coreStart(Pump *pump) {
  pump->routes = pump->words + pump->words[Setup_RoutesAt];
  pump->inputs = pump->words + pump->words[Setup_InputsAt];
  coreClear(pump);
}

PUMP_INLINE bool coreKicked(Pump *pump) {
  pump->sender.dirty = true;
  if (!scheduleRefresh(pump)) return false;
  senderRestartExact(pump);
  return true;
}

PUMP_INLINE void coreReceive(Pump *pump, const PumpFrame *frame, uint32_t nowUs) {
  pump->words[Status_Received]++;
  blockRecord(pump, frame, 0, nowUs);
  if (routerRoute(pump, frame, 0, nowUs)) pump->sender.dirty = true;
}

PUMP_INLINE uint32_t coreEarliest(const Pump *pump, uint32_t dueUs) {
  uint32_t soonerUs = blockHalted(pump) ? dueUs : earlier(dueUs, coreDeadManUs(pump));
  return pump->schedule.next == NoEntry ? soonerUs : earlier(soonerUs, pump->schedule.nextUs);
}

PUMP_FUNCTION void coreHalt(Pump *pump, uint32_t cause) {
  pump->words[cause]++;
  publishIncrement(&pump->words[Status_Halts]);
  coreClear(pump);
  pump->sender.dirty = true;
  blockAlert(pump);
}

PUMP_INLINE void coreCheckDeadMan(Pump *pump, uint32_t nowUs) {
  if (!blockHalted(pump) && reached(coreDeadManUs(pump), nowUs)) coreHalt(pump, Status_DeadManTrips);
}

PUMP_INLINE void coreFireDue(Pump *pump, uint32_t nowUs) {
  while (pump->schedule.next != NoEntry && reached(pump->schedule.nextUs, nowUs)) scheduleFire(pump, nowUs);
}

PUMP_INLINE void coreSetBusState(Pump *pump, uint32_t state) {
  if (state == pump->words[Status_BusState]) return;
  pump->words[Status_BusState] = state;
  if (state == BusState_Off) coreHalt(pump, Status_BusOffs);
  else blockAlert(pump);
}
