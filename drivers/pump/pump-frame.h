// The frames in the pump's hands.
#pragma once

#include <stdint.h>

typedef struct {
  uint32_t id, length, data0, data1;
} PumpFrame;

typedef enum { Origin_Rings, Origin_Exact, Origin_Staged, Origin_Count } Origin;

typedef struct {
  PumpFrame frame;
  Origin origin;
  uint32_t source, stagedState;
} OutgoingFrame;
