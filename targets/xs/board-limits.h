// Holds the machine on a PC to what the board has: its heaps and its watchdog. The benchmark's CPU does without.
#pragma once

#include "xsAll.h"

enum { Lines_Count = 0x10000 };

// As the board would count it: 16 bytes for each slot, and without the firmware's modules, which are in its flash.
typedef struct {
  int32_t slotBytes, chunkBytes;
} HeapUse;

typedef struct {
  // In the order of XsLimits in addon.ts. All are zero where nothing is limited.
  struct {
    int32_t slotBytes, chunkBytes, watchdogInstructions, cycleUs;
  } board;
  HeapUse modules;
  // At the last collection.
  HeapUse live;
  txSize liveChunksSize;
  // Of the entry under way, as far as the addon has taken them.
  uint64_t spentInstructions;
  // The watchdog has ended an entry. The pump goes on, and nothing else.
  bool hung;
  txID appId;
  int32_t nowUs;
  // The app's last line in this entry or 0, and the heap's size when it was reached.
  int line;
  int64_t lineHeapBytes;
  // The line that has allocated most in this entry.
  int greediestLine;
  int64_t greediestBytes;
  // By line: in how many cycles in a row it has allocated, and when last.
  uint8_t streaks[Lines_Count];
  int32_t allocatedUs[Lines_Count];
} Limits;

// Between the firmware's script and the app's.
void limitsBegin(txMachine *the);

// Around each entry that runs JavaScript. `limitsLeave` aborts where the board's heap would be full.
void limitsEnter(txMachine *the, int32_t nowUs);
void limitsLeave(txMachine *the);

// Returns the instructions since the last call. See meter.h.
uint64_t limitsTakeInstructions(txMachine *the);

// Collects the garbage, as the board would for the same price.
HeapUse limitsCollect(txMachine *the);
