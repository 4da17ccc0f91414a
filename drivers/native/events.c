#include "events.h"

#include <stdbool.h>

#include "layout.h"

// The array's elements move when a handler allocates, so each is looked up when it is needed.
static txSlot *elementOf(txMachine *the, txSlot *dispatch, uint32_t index) {
  txSlot *element = fxGetIndexProperty(the, dispatch->value.reference->next, index);
  if (!element) mxTypeError("no such frame handler");
  return element;
}

// Returns News_Thrown with the handler's number, or 0.
static int32_t call(txMachine *the, const uint32_t *block, txSlot *blockArray, txSlot *dispatch, uint32_t at) {
  const uint32_t *record = block + at;
  const uint32_t handler = record[Rec_Info] >> Route_HandlerShift & Route_HandlerMask;
  volatile int32_t news = 0;
  mxTry(the) {
    txSlot *object = elementOf(the, dispatch, Dispatch_First + 2 * handler);
    txSlot *receive = elementOf(the, dispatch, Dispatch_First + 2 * handler + 1);
    mxPushSlot(object);
    mxPushSlot(receive);
    mxCall();
    mxPushInteger(record[Rec_Info]);
    mxPushSlot(blockArray);
    mxPushInteger(at);
    mxPushInteger(record[Rec_Data0]);
    mxPushInteger(record[Rec_Data1]);
    mxPushInteger(record[Rec_Id]);
    mxPushInteger(record[Rec_TimeUs]);
    mxRunCount(7);
    mxPop();
  }
  mxCatch(the) {
    txSlot *thrown = elementOf(the, dispatch, Dispatch_Thrown);
    thrown->kind = mxException.kind;
    thrown->value = mxException.value;
    mxException = mxUndefined;
    news = News_Thrown | handler << News_HandlerShift;
  }
  return news;
}

static inline uint32_t levelOf(const uint32_t *block, uint32_t ring) {
  return __atomic_load_n(block + Status_Position + ring, __ATOMIC_ACQUIRE) - block[Control_Position + ring];
}

static inline void advance(uint32_t *block, uint32_t ring, uint32_t count) {
  uint32_t *cursor = block + Control_Readers + ring * Reader_Words + Reader_Cursor;
  uint32_t records = block[Setup_RingCapacity + ring] + 1;
  *cursor = (*cursor + count % records) % records;
  __atomic_store_n(block + Control_Position + ring, block[Control_Position + ring] + count, __ATOMIC_RELEASE);
}

static int32_t drain(txMachine *the, uint32_t *block, txSlot *blockArray, txSlot *dispatch, uint32_t ring) {
  uint32_t *reader = block + Control_Readers + ring * Reader_Words;
  uint32_t level = levelOf(block, ring), capacity = block[Setup_RingCapacity + ring];
  if (level == 0) return 0;
  if (level > capacity) level = capacity;
  if (level > reader[Reader_Peak]) reader[Reader_Peak] = level;
  bool more = level > block[Control_Batch];
  for (uint32_t left = more ? block[Control_Batch] : level; left > 0;) {
    uint32_t at = block[Setup_RingAt + ring] + reader[Reader_Cursor] * Rec_Words;
    if (block[Setup_LoseOldest]) {
      for (uint32_t word = 0; word < Rec_Words; word++) block[Control_RecordCopy + word] = block[at + word];
      at = Control_RecordCopy;
      // Only now can we know that the pump has not come round to this record.
      __atomic_thread_fence(__ATOMIC_ACQUIRE);
      int32_t lost = levelOf(block, ring) - capacity;
      if (lost > 0) {
        reader[Reader_Overwritten] += lost;
        advance(block, ring, lost);
        continue;
      }
    }
    int32_t thrown = call(the, block, blockArray, dispatch, at);
    advance(block, ring, 1);
    if (thrown) return thrown | News_Behind;
    left--;
  }
  return more ? News_Behind : 0;
}

static inline bool hasChanged(uint32_t *block, uint32_t status, uint32_t seen) {
  uint32_t before = block[seen];
  block[seen] = __atomic_load_n(block + status, __ATOMIC_ACQUIRE);
  return block[seen] != before;
}

int32_t eventsTake(txMachine *the, uint32_t *block, txSlot *blockArray, txSlot *dispatch, uint32_t nowUs) {
  __atomic_store_n(block + Control_CheckInUs, nowUs, __ATOMIC_RELAXED);
  if (hasChanged(block, Status_Alerts, Control_AlertsSeen)) return News_Alert | News_Behind;
  int32_t news = drain(the, block, blockArray, dispatch, Ring_ReceiveHigh);
  if (!(news & News_Thrown)) news |= drain(the, block, blockArray, dispatch, Ring_Receive);
  return hasChanged(block, Status_Notices, Control_NoticesSeen) ? news | News_Notices : news;
}
