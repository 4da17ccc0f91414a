// Moves frames between the MCP2515 and the shared block. See pump.h.
#include "pump-transmitter.h"

enum { Health_PeriodUs = 10000, Health_OneShotUs = 500, Health_StuckChecks = 64 };

PUMP_INLINE uint32_t spinFromUs(const Pump *pump) { return pump->schedule.exactUs - pump->words[Setup_PassUs]; }

PUMP_INLINE uint32_t busState(uint32_t eflg) {
  if (eflg & Eflg_Txbo) return BusState_Off;
  if (eflg & (Eflg_Txep | Eflg_Rxep)) return BusState_Passive;
  return eflg & Eflg_Ewarn ? BusState_Warning : BusState_Active;
}

PUMP_FUNCTION bool fail(Pump *pump) {
  pump->chip.running = false;
  spiSetBits(pump, Reg_Canctrl, Bit_Abat);
  portDisable(pump->port);
  coreHalt(pump, Status_ChipFaults);
  return false;
}

PUMP_FUNCTION void checkChip(Pump *pump, uint32_t status, uint32_t nowUs) {
  uint32_t *words = pump->words;
  uint32_t counters = spiRead(pump, Reg_Tec, 2);
  words[Status_TransmitErrors] = counters & 0xff;
  words[Status_ReceiveErrors] = counters >> 8 & 0xff;
  uint32_t registers = spiRead(pump, Reg_Caninte, 4);
  uint8_t enabled = registers, flags = registers >> 8, eflg = registers >> 16, canstat = registers >> 24;
  uint8_t mode = canstat & Mode_Mask;
  bool modeHolds = mode == Mode_Normal || (mode == Mode_ListenOnly && blockHalted(pump));
  if (enabled != Irq_Enabled || !modeHolds || pump->chip.stuckChecks >= Health_StuckChecks) {
    fail(pump);
    return;
  }
  if (eflg & Eflg_Rx1ovr) words[Status_LostInChip]++;
  if (eflg & (Eflg_Rx0ovr | Eflg_Rx1ovr)) spiClearBits(pump, Reg_Eflg, eflg & (Eflg_Rx0ovr | Eflg_Rx1ovr));
  if (flags & Irq_Error) spiClearBits(pump, Reg_Canintf, Irq_Error);
  pump->chip.checkDue = (flags & Irq_Error) && (eflg & Eflg_Ewarn);
  transmitterCheckRequest(pump, status, nowUs);
  coreSetBusState(pump, busState(eflg));
}

PUMP_FUNCTION bool keepTime(Pump *pump, uint32_t status, uint32_t nowUs) {
  coreCheckDeadMan(pump, nowUs);
  if (transmitterGuard(pump, nowUs)) return true;
  coreFireDue(pump, nowUs);
  if (pump->schedule.exact != NoEntry && reached(spinFromUs(pump), nowUs)) {
    transmitterSendExact(pump, nowUs);
    return true;
  }
  if (!reached(pump->chip.checkUs, nowUs)) return false;
  pump->chip.checkUs = nowUs + Health_PeriodUs;
  if (pump->chip.checkDue) checkChip(pump, status, nowUs);
  else pump->chip.checkDue = true;
  return true;
}

PUMP_FUNCTION void plan(Pump *pump, uint32_t nowUs) {
  if (pump->chip.oneShot) pump->chip.checkUs = earlier(pump->chip.checkUs, nowUs + Health_OneShotUs);
  uint32_t dueUs = coreEarliest(pump, pump->chip.checkUs);
  if (pump->schedule.exact != NoEntry) dueUs = earlier(dueUs, spinFromUs(pump));
  dueUs = transmitterEarliest(pump, dueUs, nowUs);
  if (reached(pump->chip.dueUs, nowUs)) pump->sender.dirty = true;
  if (dueUs != pump->chip.dueUs) portSetAlarm(pump->port, dueUs);
  pump->chip.dueUs = dueUs;
  pump->chip.replan = false;
}

PUMP_INLINE void receive(Pump *pump, uint32_t status, uint32_t nowUs) {
  bool fromRxb1 = pump->chip.rxb1Older || !(status & ChipStatus_Rx0if);
  pump->chip.rxb1Older = !fromRxb1;
  PumpFrame frame;
  spiReadFrame(pump, fromRxb1 ? Op_ReadRxb1 : Op_ReadRxb0, &frame);
  coreReceive(pump, &frame, nowUs);
}

PUMP_CODE void pumpInit(Pump *pump, uint32_t *words, PumpPort *port) {
  coreInit(pump, words, port);
  for (uint32_t buffer = 0; buffer < Origin_Count; buffer++) laneAt(pump, buffer)->out.origin = buffer;
}

PUMP_CODE void pumpStart(Pump *pump, uint32_t nowUs) {
  pump->chip.running = true;
  pump->chip.rxb1Older = pump->chip.checkDue = false;
  pump->chip.stuckChecks = 0;
  pump->chip.checkUs = nowUs;
  coreStart(pump);
  transmitterClear(pump);
  pumpKicked(pump);
  portSetAlarm(pump->port, nowUs);
}

PUMP_CODE void pumpKicked(Pump *pump) {
  if (coreKicked(pump)) transmitterRestartExact(pump);
  pump->chip.replan = true;
}

PUMP_CODE void pumpEdge(Pump *pump, uint32_t timeUs) {
  scheduleEdge(pump, timeUs);
  pump->chip.replan = true;
}

PUMP_CODE bool pumpPass(Pump *pump, uint32_t nowUs) {
  if (!pump->chip.running) return false;
  bool low = portInterruptLow(pump->port);
  uint32_t status = low || pump->chip.checkDue ? spiReadStatus(pump) : 0;
  if (status & pump->chip.impossibleFlags) return fail(pump);
  if (!(status & ChipStatus_Rx1if)) pump->chip.rxb1Older = false;
  if (!low && status & (ChipStatus_RxFlags | ChipStatus_TxFlags)) {
    return ++pump->chip.stuckChecks < Health_StuckChecks || fail(pump);
  }

  if (pump->chip.replan) plan(pump, nowUs);
  if (reached(pump->chip.dueUs, nowUs)) {
    pump->chip.replan = pump->sender.dirty = true;
    if (keepTime(pump, status, nowUs)) return pump->chip.running;
  }
  if (status & ChipStatus_RxFlags) {
    receive(pump, status, nowUs);
    return true;
  }
  if (status & ChipStatus_TxFlags) {
    transmitterComplete(pump, status, nowUs);
  } else if (low || (pump->chip.checkDue && !pump->sender.dirty)) {
    pump->chip.stuckChecks = low ? pump->chip.stuckChecks + 1 : 0;
    checkChip(pump, status, nowUs);
  } else if (pump->sender.dirty) {
    transmitterFeed(pump, nowUs);
  } else {
    pump->chip.stuckChecks = 0;
    return false;
  }
  pump->chip.replan = true;
  return pump->chip.running;
}
