// The staged frames that wait for the bus, in order.
#pragma once

#include "pump-block.h"

PUMP_INLINE DueFrames *queueAt(Pump *pump, uint32_t place) {
  return &pump->queue.items[(pump->queue.headIndex + place) & (Queue_Size - 1)];
}

PUMP_INLINE DueFrames *queueHead(Pump *pump) { return pump->queue.count > 0 ? queueAt(pump, 0) : NULL; }

PUMP_FUNCTION DueFrames *queuePush(Pump *pump, uint32_t first, uint32_t count) {
  if (count == 0 || blockHalted(pump)) return NULL;
  bool overrun = pump->queue.count == Queue_Size;
  for (uint32_t i = 0; i < pump->queue.count; i++) overrun |= queueAt(pump, i)->first == first;
  if (overrun) {
    pump->words[Status_LostOverrun]++;
    return NULL;
  }
  DueFrames *item = queueAt(pump, pump->queue.count++);
  item->first = item->next = first;
  item->end = first + count;
  item->turn = item->laps = 0;
  item->reply = NULL;
  return item;
}

PUMP_FUNCTION void queueAdvance(Pump *pump) {
  DueFrames *head = queueAt(pump, 0);
  if (++head->next < head->end) return;
  pump->queue.headIndex = (pump->queue.headIndex + 1) & (Queue_Size - 1);
  pump->queue.count--;
}

PUMP_INLINE void queueClear(Pump *pump) {
  pump->words[Status_LostCancelled] += pump->queue.count;
  pump->queue.count = 0;
}
