// The C pump's port on the ESP32. See drivers/pump/pump.h.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "esp_attr.h"

#define PUMP_CODE IRAM_ATTR

// There is one board, so board-pump.c keeps its state to itself.
typedef void PumpPort;

void portTransfer(PumpPort *port, uint32_t bytes[4], uint32_t length);
bool portInterruptLow(PumpPort *port);
void portWaitUntil(PumpPort *port, uint32_t timeUs);
void portSetAlarm(PumpPort *port, uint32_t timeUs);
void portPulseRts(PumpPort *port);
void portDriveSyncWire(PumpPort *port, bool low);
void portWakeEngine(PumpPort *port);
void portDisable(PumpPort *port);
