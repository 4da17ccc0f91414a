// The pump in C, for interrupts. pump.ts and its parts are the definition, and explain each step; every file here
// is the twin of the .ts file of its name, and makes the same port calls for the same inputs.
//
// It needs no library, and reads no constant from memory. The target supplies pump-port.h, which defines:
//   PUMP_CODE  an attribute for every function, such as IRAM_ATTR
//   PumpPort   any type; the pump only passes a pointer to it on
//   void portSetAlarm(PumpPort *, uint32_t timeUs)
//   void portDriveSyncWire(PumpPort *, bool low)
//   void portWakeEngine(PumpPort *)
// pump-port.ts says what these do, and when to call the entry points below.
//
// The CAN controller is chosen by the include path. Its folder has pump-chip.h, with the type PumpChip, and the
// pump.c that defines the entry points on top of pump-core.h.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "layout.h"
#include "pump-chip.h"
#include "pump-frame.h"
#include "pump-port.h"

enum { Queue_Size = 64 };
enum { NoEntry = -1 };

typedef struct {
  uint32_t first, next, end, turn, laps;
  const uint32_t *reply;
  uint32_t request0, request1;
} DueFrames;

// On the ESP32 it belongs in internal RAM, as does the block.
typedef struct {
  uint32_t *words;
  // Two of its tables, from pumpStart on.
  uint32_t *routes, *inputs;
  PumpPort *port;
  PumpChip chip;
  uint32_t cursors[Ring_Count];
  struct {
    uint32_t commits[BankNumber_Count], latchedUs[BankNumber_Count];
  } banks;
  struct {
    PumpFrame held;
    uint32_t heldReply;
  } router;
  struct {
    int32_t next, exact, preload;
    uint32_t nextUs, exactUs, version;
  } schedule;
  struct {
    bool dirty;
    uint32_t counter;
  } sender;
  struct {
    uint32_t headIndex, count;
    DueFrames items[Queue_Size];
  } queue;
} Pump;

// For each new block, on a zeroed Pump. It does not read the block yet.
void pumpInit(Pump *pump, uint32_t *words, PumpPort *port);

void pumpStart(Pump *pump, uint32_t nowUs);
void pumpKicked(Pump *pump);
void pumpEdge(Pump *pump, uint32_t timeUs);
bool pumpPass(Pump *pump, uint32_t nowUs);
