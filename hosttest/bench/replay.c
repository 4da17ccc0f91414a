// Runs the host core on QEMU's RV32 machine against a recording (see recorder.ts), and writes the instructions
// that each entry took to the file `counts`. It stops where the firmware does anything that is not in the recording.
#include <fcntl.h>
#include <unistd.h>

#include "host.h"

// As in recorder.ts.
enum { Tag_Enter = 1, Tag_Call, Tag_Return, Tag_Poke, Tag_End };
enum { Option_Memory = 1, Option_Profile = 2, Option_Sweep = 4 };
// More than a step allocates.
enum { STEP_SLOTS = 1024, STEP_CHUNK_BYTES = 32768 };

// In a count: XS has collected its heap during the entry.
#define COLLECTED (1u << 31)

// Marks the slots of the XS stack that have never been used.
#define STACK_PAINT 0xa5

struct Board {
  Host host;
  const int32_t *next;
  uint32_t wordCount;
  // Instructions spent in the replay itself.
  uint32_t excluded;
};

static Board board;
// What a count of nothing comes to, and the same for the part of boardCall that it cannot time itself.
static uint32_t countOverhead, callOverhead;
static bool calibrating;

// profile.c
void profileStart(txMachine *machine);
extern volatile int32_t profiledEntry;

static inline uint32_t instructions(void) {
  uint32_t count;
  __asm__ volatile("csrr %0, minstret" : "=r"(count) : : "memory");
  return count;
}

static void expect(bool same, const char *what) {
  if (same) return;
  fprintf(stderr, "the replay differs from the recording at word %d: %s %s\n",
          (int)(board.next - (const int32_t *)RECORDING_ADDRESS), what, board.host.failure);
  exit(1);
}

static int32_t word(void) { return *board.next++; }

static const void *bytes(uint32_t length) {
  const void *start = board.next;
  board.next += (length + 3) / 4;
  return start;
}

// The simulator's own writes to the block.
static int32_t tagAfterPokes(void) {
  int32_t tag;
  while ((tag = word()) == Tag_Poke) {
    int32_t at = word();
    board.host.block[at] = word();
  }
  return tag;
}

static __attribute__((noipa)) uint32_t replayEntry(void) {
  int32_t entry = word(), first = word(), second = word(), result;
  uint32_t excluded = board.excluded, start, end;
  if (entry == Enter_PumpPass) {
    // Straight into the pump, as an interrupt would go.
    start = instructions();
    result = pumpPass(&board.host.pump, first);
    end = instructions();
  } else {
    start = instructions();
    result = hostEnter(&board.host, entry, first, second);
    end = instructions();
  }
  expect(!board.host.failure[0], "the machine failed:");
  expect(word() == Tag_Return, "a port call is missing");
  expect(word() == result, "the result of an entry");
  return end - start - countOverhead - (board.excluded - excluded);
}

static __attribute__((noipa)) int32_t replayCall(int32_t call, int32_t value, uint8_t *data) {
  if (calibrating) return 0;
  int32_t profiled = profiledEntry, tag;
  profiledEntry = -1;
  expect(word() == Tag_Call && word() == call && word() == value, "a port call");
  // What a buffer holds before it is read into does not matter.
  if (data && call != Call_ConsoleRead && call != Call_PlcReceive)
    expect(!memcmp(data, bytes(value), value), "the bytes of a port call");
  while ((tag = tagAfterPokes()) == Tag_Enter) replayEntry();
  expect(tag == Tag_Return, "the end of a port call");
  int32_t result = word(), length = word();
  if (length) memcpy(data, bytes(length), length);
  profiledEntry = profiled;
  return result;
}

__attribute__((noipa)) int32_t boardCall(Board *unused, int32_t call, int32_t value, uint8_t *data) {
  uint32_t start = instructions(), excluded = board.excluded;
  int32_t result = replayCall(call, value, data);
  board.excluded = excluded + (instructions() - start) + callOverhead;
  return result;
}

static __attribute__((noipa)) int32_t emptyCall(Board *unused, int32_t call, int32_t value, uint8_t *data) {
  return 0;
}

static __attribute__((noipa)) uint32_t timeCall(int32_t (*call)(Board *, int32_t, int32_t, uint8_t *)) {
  uint32_t start = instructions();
  call(&board, 0, 0, NULL);
  return instructions() - start;
}

// After this a port call counts as the call of a function that returns at once.
static void calibrate(void) {
  uint32_t start = instructions();
  countOverhead = instructions() - start;
  calibrating = true;
  uint32_t extra = timeCall(boardCall) - timeCall(emptyCall);
  callOverhead = extra - board.excluded;
  calibrating = false;
}

uint32_t *boardAllocate(Board *unused, int32_t wordCount) {
  board.wordCount = wordCount;
  return calloc(wordCount, sizeof(uint32_t));
}

static uint32_t liveBytes(void) {
  hostCollect(&board.host);
  return hostHeapBytes(&board.host);
}

static bool nearlyFull(const txMachine *the) {
  return the->maximumHeapCount - the->currentHeapCount < STEP_SLOTS ||
         the->maximumChunksSize - the->currentChunksSize < STEP_CHUNK_BYTES;
}

static bool collected = true;

static void noteCollection(void *unused) { collected = true; }

// XS counts its collections only in a build that costs more. This leaves garbage that tells of the next one.
static void watchForCollection(txMachine *the) {
  fxNewHostObject(the, noteCollection);
  the->stack++;
  collected = false;
}

static uint32_t peakStackBytes(const txMachine *the) {
  // Regular expressions work at the stack's far end. What lies on it at rest, the prototypes, is preloaded.
  uint32_t used = 0;
  for (const txSlot *slot = the->stackBottom; slot < the->stack; slot++) used += (uint8_t)slot->kind != STACK_PAINT;
  return used * sizeof(txSlot);
}

int main(void) {
  calibrate();
  board.next = (const int32_t *)RECORDING_ADDRESS;
  int32_t options = word(), entryCount = word(), scriptLength = word();
  const char *script = bytes(scriptLength);
  board.host.configLength = word();
  board.host.config = (uint8_t *)bytes(board.host.configLength);
  board.host.board = &board;
  hostOpen(&board.host, script, scriptLength);
  expect(!board.host.failure[0], "the script failed:");

  txMachine *the = board.host.machine;
  uint32_t preloadedBytes = liveBytes(), peakBytes = preloadedBytes;
  memset(the->stackBottom, STACK_PAINT, (the->stack - the->stackBottom) * sizeof(txSlot));
  if (options & Option_Profile) profileStart(the);

  uint32_t *counts = (uint32_t *)COUNTS_ADDRESS;
  for (int32_t i = 0; i < entryCount; i++) {
    expect(tagAfterPokes() == Tag_Enter, "an entry");
    profiledEntry = i;
    if (collected) watchForCollection(the);
    counts[i] = replayEntry();
    profiledEntry = -1;
    if (collected) counts[i] |= COLLECTED;
    if (options & Option_Sweep && nearlyFull(the)) hostCollect(&board.host);
    // What is live cannot have passed its peak before live and garbage together have.
    if (options & Option_Memory && hostHeapBytes(&board.host) > peakBytes) {
      uint32_t live = liveBytes();
      if (live > peakBytes) peakBytes = live;
    }
  }
  expect(tagAfterPokes() == Tag_End && !memcmp(board.host.block, board.next, board.wordCount * 4), "the block");

  int file = open("counts", O_WRONLY | O_CREAT | O_TRUNC, 0644);
  write(file, counts, entryCount * sizeof *counts);
  close(file);
  printf("{\"heapBytes\": %u, \"stackBytes\": %u, \"blockBytes\": %u, \"pumpBytes\": %u}\n",
         (unsigned)(peakBytes - preloadedBytes), (unsigned)peakStackBytes(the), (unsigned)board.wordCount * 4,
         (unsigned)sizeof(Pump));
  exit(0);
}
