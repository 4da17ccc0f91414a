// One XS machine with the firmware in it, and one C pump. It runs in Node and on the benchmark's emulated CPU.
#pragma once

#include "xsAll.h"

#include "board.h"
#include "pump.h"

#ifdef mxMetering
#include "board-limits.h"
#endif

typedef struct {
  Board *board;
  txMachine *machine;
  // The firmware's and the app's.
  txScript *scripts[2];
  Pump pump;
  uint32_t *block;
  // The binary configuration, on a word boundary. Like the board's flash, it lies outside the heap.
  uint8_t *config;
  int32_t configLength;
  // Copies of the simulated flash: see peripherals.ts.
  uint8_t *flash[FlashRegion_Count];
  // Empty until the machine has failed. After that it runs nothing more.
  char failure[1024];
  // What the script has handed over, then the Firmware that this has made.
  txSlot firmware;
  bool poweredOn;
  txID stepId;
  txID consoleIdleId;
#ifdef mxMetering
  Limits limits;
#endif
} Host;

// Creates the machine and evaluates the scripts of bundle.ts. The caller has set `board` and the configuration, and
// zeroed the rest.
void hostOpen(Host *host, const char *script, size_t length);

// `entry` is an Enter.
int32_t hostEnter(Host *host, int32_t entry, int32_t first, int32_t second);

// The slots and chunks in use, garbage included.
uint32_t hostHeapBytes(const Host *host);

void hostCollect(Host *host);

void hostClose(Host *host);

// Parses and runs the firmware's script or the app's. Its code stays outside the heap until hostClose.
void hostRunScript(Host *host, const char *text, size_t length, bool isApp);

// Defines the global `native`: see main.ts.
void hostDefineNatives(txMachine *the);
