// The C pump's port on the host. See drivers/pump/pump.h.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "board.h"

#define PUMP_CODE

typedef Board PumpPort;

static inline void portTransfer(PumpPort *port, uint32_t *bytes, uint32_t length) {
  boardCall(port, Call_PumpTransfer, length, (uint8_t *)bytes);
}
static inline bool portInterruptLow(PumpPort *port) { return boardCall(port, Call_PumpInterruptLow, 0, NULL); }
static inline void portWaitUntil(PumpPort *port, uint32_t timeUs) { boardCall(port, Call_WaitUntil, timeUs, NULL); }
static inline void portSetAlarm(PumpPort *port, uint32_t timeUs) { boardCall(port, Call_SetAlarm, timeUs, NULL); }
static inline void portPulseRts(PumpPort *port) { boardCall(port, Call_PulseRts, 0, NULL); }
static inline void portDriveSyncWire(PumpPort *port, bool low) { boardCall(port, Call_DriveSyncWire, low, NULL); }
static inline void portWakeEngine(PumpPort *port) { boardCall(port, Call_WakeEngine, 0, NULL); }
static inline void portDisable(PumpPort *port) { boardCall(port, Call_DisablePump, 0, NULL); }
