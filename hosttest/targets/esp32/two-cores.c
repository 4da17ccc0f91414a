// The C pump and wakeup.h on one thread, and an engine on another. The chip receives what it sends.
// The clock stands still and the engine steps only when asked, so a lost kick or wake-up hangs the program.
// Usage: two-cores FRAMES WORD...; the words are the shared block, as a length and then pairs of index and value.
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "registers.h"
#include "wakeup.h"

#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "not true: %s\n", #condition), _Exit(1)))

enum { Id_Numbered = 0x100, Id_Staged = 0x200 };

static uint32_t *words, frames, replies;
static Pump pump;
static Wakeup wakeup;
static Bell kick;
// Relaxed, so that they order nothing which the block should order.
static uint32_t alarmed, done;
static struct {
  uint8_t status, transmit[3][16], receive[16];
} chip;

// The engine's alarm: at once, or never.
static void setAlarm(bool now) { __atomic_store_n(&alarmed, now, __ATOMIC_RELAXED); }

static void transmit(uint32_t buffer) {
  const uint8_t *frame = chip.transmit[buffer];
  uint32_t data[2];
  memcpy(data, frame + Buf_Data, sizeof data);
  CHECK(data[1] == ~data[0]);
  chip.status |= ChipStatus_Tx0if << 2 * buffer;
  if (frame[Buf_Sidh] == Id_Staged >> 3) {
    replies++;
    return;
  }
  CHECK(!(chip.status & ChipStatus_Rx0if));
  memcpy(chip.receive, frame, sizeof chip.receive);
  chip.status |= ChipStatus_Rx0if;
}

int32_t boardCall(Board *board, int32_t call, int32_t value, uint8_t *bytes) {
  CHECK(call != Call_DisablePump);
  if (call == Call_PumpInterruptLow) return chip.status != 0;
  if (call == Call_WakeEngine && wakeupRing(&wakeup, Cause_Pump)) setAlarm(true);
  if (call != Call_PumpTransfer) return 0;
  uint32_t op = bytes[0];
  if (op == Op_ReadStatus) bytes[1] = chip.status;
  if (op == Op_Read && bytes[1] == Reg_Caninte) bytes[2] = Irq_Enabled;
  if ((op & ~7) == Op_LoadTx) memcpy(chip.transmit[op >> 1 & 3], bytes, value);
  if ((op & ~7) == Op_Rts) transmit(op >> 1 & 3);
  if (op == Op_ReadRxb0) {
    memcpy(bytes, chip.receive, value);
    chip.status &= ~ChipStatus_Rx0if;
  }
  for (uint32_t buffer = 0; op == Op_BitModify && bytes[1] == Reg_Canintf && buffer < 3; buffer++) {
    if (bytes[2] & Irq_Tx0 << buffer) chip.status &= ~(ChipStatus_Tx0if << 2 * buffer);
  }
  return 0;
}

static void *pumpCore(void *unused) {
  pumpStart(&pump, 0);
  for (bool busy = true; !peek(&done);) {
    if (bellAnswer(&kick)) {
      pumpKicked(&pump);
      busy = true;
    }
    if (busy) busy = pumpPass(&pump, 0);
    else sched_yield();
  }
  return NULL;
}

// What follows accesses the block as src/block does.

static uint32_t *recordOf(uint32_t ring, uint32_t position) {
  return words + words[Setup_RingAt + ring] + position % (words[Setup_RingCapacity + ring] + 1) * Rec_Words;
}

// An input is read while it may change, and read again if it has. ThreadSanitizer cannot model that.
__attribute__((no_sanitize("thread"), noinline)) static void checkInput(void) {
  const volatile uint32_t *input = words + words[Setup_InputsAt];
  uint32_t sequence, data0, data1;
  do {
    sequence = __atomic_load_n(input + Input_Sequence, __ATOMIC_ACQUIRE);
    data0 = __atomic_load_n(input + Input_Data0, __ATOMIC_ACQUIRE);
    data1 = __atomic_load_n(input + Input_Data1, __ATOMIC_ACQUIRE);
  } while (sequence & 1 || sequence != input[Input_Sequence]);
  CHECK(sequence == 0 || (data1 == ~data0 && data0 == sequence / 2 - 1));
}

static void releaseStaged(uint32_t value) {
  uint32_t *staged = words + words[Setup_StagedAt];
  uint32_t version = (staged[Staged_State] >> Stage_VersionShift) + 1;
  uint32_t *copy = staged + Staged_Copies + (version & 1) * Staged_CopyWords;
  publish(&copy[Staged_Id], Id_Staged);
  publish(&copy[Staged_Data0], value);
  publish(&copy[Staged_Data1], ~value);
  publish(&staged[Staged_State], version << Stage_VersionShift | Stage_Enabled | 8);
}

static void step(void) {
  uint32_t *taken = &words[Control_Position + Ring_Receive], *sent = &words[Control_Position + Ring_Transmit];
  while (acquire(&words[Status_Position + Ring_Receive]) != *taken) {
    const uint32_t *record = recordOf(Ring_Receive, *taken);
    CHECK(record[Rec_Id] == Id_Numbered && record[Rec_Data0] == *taken && record[Rec_Data1] == ~*taken);
    publishIncrement(taken);
    checkInput();
    releaseStaged(*taken);
  }
  uint32_t before = *sent;
  while (*sent < frames && *sent - *taken < words[Setup_RingCapacity + Ring_Receive] &&
         *sent - acquire(&words[Status_Position + Ring_Transmit]) < words[Setup_RingCapacity + Ring_Transmit]) {
    uint32_t *record = recordOf(Ring_Transmit, *sent);
    record[Rec_Id] = Id_Numbered;
    record[Rec_Info] = 8;
    record[Rec_Data0] = *sent;
    record[Rec_Data1] = ~*sent;
    publishIncrement(sent);
  }
  if (*sent != before) bellRing(&kick);
}

int main(int count, char **arguments) {
  frames = atoi(arguments[1]);
  words = calloc(atoi(arguments[2]), sizeof *words);
  for (int i = 3; i < count; i += 2) words[atoi(arguments[i])] = atoi(arguments[i + 1]);
  words[words[Setup_RoutesAt] + Id_Numbered] = Route_ToRing | Route_ToImage | 1 << Route_ReplyShift;
  words[words[Setup_RepliesAt] + Reply_Lengths] = 1 << 8;
  releaseStaged(0);
  pumpInit(&pump, words, NULL);

  pthread_t thread;
  CHECK(pthread_create(&thread, NULL, pumpCore, NULL) == 0);
  setAlarm(true);
  while (words[Control_Position + Ring_Receive] < frames) {
    while (!peek(&alarmed)) sched_yield();
    CHECK(wakeupClaim(&wakeup) && !wakeupClaim(&wakeup));
    wakeupBegin(&wakeup);
    step();
    wakeupEnd(&wakeup);
    setAlarm(false);
    if (wakeupMissed(&wakeup)) setAlarm(true);
  }
  publish(&done, 1);
  pthread_join(thread, NULL);
  CHECK(replies > 0);
  printf("%u received, %u lost\n", words[Status_Received], words[Status_LostRingFull]);
}
