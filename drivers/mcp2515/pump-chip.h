// What the MCP2515's pump keeps, beside the part that all controllers share. See pump.h.
//
// Its pump-port.h defines these as well, which chip-port.ts explains:
//   void portTransfer(PumpPort *, uint32_t bytes[4], uint32_t length)  the first byte is the lowest of bytes[0]
//   bool portInterruptLow(PumpPort *)
//   void portWaitUntil(PumpPort *, uint32_t timeUs)
//   void portPulseRts(PumpPort *)
//   void portDisable(PumpPort *)
#pragma once

#include <stdbool.h>

#include "pump-frame.h"

typedef enum { LaneState_Empty, LaneState_Loaded, LaneState_Requested, LaneState_Aborting } LaneState;

typedef struct {
  OutgoingFrame out;
  LaneState state;
  uint32_t spanUs, settledUs;
} Lane;

typedef struct {
  bool running, rxb1Older, checkDue, replan, oneShot, isPreloaded;
  uint32_t checkUs, stuckChecks, dueUs;
  // ChipStatus_TxFlags without the twin's possibleFlags, which spares each pass two instructions.
  uint32_t impossibleFlags;
  PumpFrame preloaded;
  Lane *active;
  Lane lanes[Origin_Count];
} PumpChip;
