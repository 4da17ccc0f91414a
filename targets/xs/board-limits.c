#include "host.h"

#define HOST ((Host *)the->context)

enum {
  Board_SlotBytes = 16,
  // A chunk's header has two words, and its size is rounded up to a word.
  Board_ChunkSavingBytes = 10,
  Watchdog_BytecodesPerLook = 100000,
  // So many cycles in a row are no start-up and no chance.
  Allocation_Streak = 20,
};

static int64_t heapBytes(txMachine *the) {
  return (int64_t)the->currentHeapCount * Board_SlotBytes + the->currentChunksSize;
}

static txSize payloadBytes(void *data) { return data ? ((txChunk *)data - 1)->size - sizeof(txChunk) : 0; }

// What the board would save on all arrays, whose elements are slots; and the largest array or buffer, live or not.
static void surveyArrays(txMachine *the, int32_t *savedBytes, int32_t *largestBytes) {
  *savedBytes = *largestBytes = 0;
  for (txSlot *heap = the->firstHeap; heap; heap = heap->next) {
    for (txSlot *slot = heap + 1; slot < heap->value.reference; slot++) {
      int32_t bytes = 0;
      if (slot->kind == XS_ARRAY_BUFFER_KIND) bytes = payloadBytes(slot->value.arrayBuffer.address);
      if (slot->kind == XS_ARRAY_KIND || slot->kind == XS_STACK_KIND) {
        int32_t here = payloadBytes(slot->value.array.address);
        bytes = here / sizeof(txSlot) * Board_SlotBytes;
        *savedBytes += here - bytes;
      }
      if (bytes > *largestBytes) *largestBytes = bytes;
    }
  }
}

HeapUse limitsCollect(txMachine *the) {
  Limits *limits = &HOST->limits;
  uint64_t before = meterInstructions;
  fxCollectGarbage(the);
  uint64_t charge = (meterInstructions - before) * (limits->board.slotBytes / Board_SlotBytes) / the->maximumHeapCount;

  int32_t savedBytes, largestBytes;
  surveyArrays(the, &savedBytes, &largestBytes);
  for (txBlock *block = the->firstBlock; block && sizeof(txSlot) > Board_SlotBytes; block = block->nextBlock) {
    for (txByte *chunk = (txByte *)(block + 1); chunk < block->current; chunk += ((txChunk *)chunk)->size)
      savedBytes += Board_ChunkSavingBytes;
  }
  limits->live.slotBytes = the->currentHeapCount * Board_SlotBytes - limits->modules.slotBytes;
  limits->live.chunkBytes = the->currentChunksSize - savedBytes - limits->modules.chunkBytes;
  limits->liveChunksSize = the->currentChunksSize;
  meterInstructions = before + charge;
  return limits->live;
}

uint64_t limitsTakeInstructions(txMachine *the) {
  uint64_t instructions = (uint64_t)the->meterIndex * Weight_Bytecode +
                          (uint64_t)the->floatingPointOps * Weight_FloatOperation + meterInstructions;
  // XS calls `watch` when its index passes this count.
  the->meterCount -= the->meterCount < the->meterIndex ? the->meterCount : the->meterIndex;
  meterInstructions = the->meterIndex = the->floatingPointOps = 0;
  HOST->limits.spentInstructions += instructions;
  return instructions;
}

static txBoolean watch(txMachine *the, txU4 bytecodes) {
  Limits *limits = &HOST->limits;
  uint64_t instructions = limits->spentInstructions + (uint64_t)bytecodes * Weight_Bytecode +
                          (uint64_t)the->floatingPointOps * Weight_FloatOperation + meterInstructions;
  return instructions < (uint64_t)limits->board.watchdogInstructions;
}

void limitsBegin(txMachine *the) {
  Limits *limits = &HOST->limits;
  limits->appId = fxID(the, "app");
  if (limits->board.slotBytes == 0) return;
  limits->modules = limitsCollect(the);
  limits->live = (HeapUse){0, 0};
  limitsTakeInstructions(the);
  limits->spentInstructions = 0;
  fxBeginMetering(the, watch, Watchdog_BytecodesPerLook);
}

// What has been allocated since the last line was reached counts as that line's.
static void leaveLine(txMachine *the) {
  Limits *limits = &HOST->limits;
  int line = limits->line;
  int64_t grownBytes = heapBytes(the) - limits->lineHeapBytes;
  if (line == 0 || grownBytes <= 0 || limits->board.cycleUs == 0) return;
  if (grownBytes > limits->greediestBytes) {
    limits->greediestBytes = grownBytes;
    limits->greediestLine = line;
  }
  int32_t sinceUs = (uint32_t)limits->nowUs - limits->allocatedUs[line];
  if (sinceUs == 0 || limits->streaks[line] == Allocation_Streak) return;
  bool inStep = llabs((int64_t)sinceUs - limits->board.cycleUs) < limits->board.cycleUs / 4;
  limits->streaks[line] = inStep ? limits->streaks[line] + 1 : 0;
  limits->allocatedUs[line] = limits->nowUs;
  if (limits->streaks[line] == Allocation_Streak) boardCall(HOST->board, Call_AppAllocates, line, NULL);
}

// The board's bytecode has no line numbers, so this is free.
void hostReachLine(txMachine *the, txSlot *environment, int line) {
  Limits *limits = &HOST->limits;
  uint64_t before = meterInstructions;
  environment->ID = limits->appId;
  environment->value.environment.line = line;
  leaveLine(the);
  limits->line = line;
  limits->lineHeapBytes = heapBytes(the);
  if (the->meterIndex > 0) the->meterIndex--;
  meterInstructions = before;
}

void limitsEnter(txMachine *the, int32_t nowUs) {
  Limits *limits = &HOST->limits;
  limits->nowUs = nowUs;
  limits->spentInstructions = limits->greediestBytes = limits->line = limits->greediestLine = 0;
}

static void refuse(txMachine *the, const char *what, int32_t bytes, int32_t roomBytes) {
  Limits *limits = &HOST->limits;
  char place[32] = "";
  if (limits->greediestLine) snprintf(place, sizeof place, " at app:%d", limits->greediestLine);
  snprintf(HOST->failure, sizeof HOST->failure, "out of memory%s: %s %d bytes, and the board has %d", place, what,
           (int)bytes, (int)roomBytes);
  fxExitToHost(the);
}

void limitsLeave(txMachine *the) {
  Limits *limits = &HOST->limits;
  uint64_t before = meterInstructions;
  leaveLine(the);
  // Only a collection tells what a chunk would take on the board. For garbage, two thirds is near enough.
  int32_t chunkBytes = limits->live.chunkBytes + (int64_t)(the->currentChunksSize - limits->liveChunksSize) * 2 / 3;
  int32_t slotBytes = the->currentHeapCount * Board_SlotBytes - limits->modules.slotBytes;
  bool full = limits->board.slotBytes > 0 &&
              (slotBytes > limits->board.slotBytes || chunkBytes > limits->board.chunkBytes ||
               limits->greediestBytes > limits->board.chunkBytes / 4);
  int32_t savedBytes, largestBytes = 0;
  if (full) surveyArrays(the, &savedBytes, &largestBytes);
  meterInstructions = before;
  if (full) {
    HeapUse live = limitsCollect(the);
    if (largestBytes > limits->board.chunkBytes) refuse(the, "one array takes", largestBytes, limits->board.chunkBytes);
    if (live.chunkBytes > limits->board.chunkBytes)
      refuse(the, "arrays, buffers and texts take", live.chunkBytes, limits->board.chunkBytes);
    if (live.slotBytes > limits->board.slotBytes)
      refuse(the, "objects and properties take", live.slotBytes, limits->board.slotBytes);
  }
}
