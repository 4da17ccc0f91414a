// Keeps the schedule's deadlines and carries out all its actions but Action_SendExact.
#pragma once

#include "pump-router.h"

enum { Await_PollUs = 40, Await_Batch = 32 };

PUMP_INLINE const uint32_t *scheduleEntryAt(const Pump *pump, int32_t entry) {
  return pump->words + pump->words[Setup_EntriesAt] + entry * Entry_Words;
}

PUMP_INLINE uint32_t *scheduleStateAt(const Pump *pump, int32_t entry) {
  return pump->words + pump->words[Setup_EntryStatesAt] + entry * EntryState_Words;
}

PUMP_INLINE int32_t scheduleEntryCount(const Pump *pump) { return pump->words[Setup_EntryCount]; }

PUMP_INLINE bool scheduleIsCurrent(const Pump *pump, int32_t entry) {
  return acquire(&scheduleEntryAt(pump, entry)[Entry_Generation]) ==
         scheduleStateAt(pump, entry)[EntryState_Generation];
}

PUMP_FUNCTION void scheduleFindNext(Pump *pump) {
  pump->schedule.next = pump->schedule.exact = NoEntry;
  for (int32_t entry = 0; entry < scheduleEntryCount(pump); entry++) {
    const uint32_t *state = scheduleStateAt(pump, entry);
    if (!state[EntryState_Armed]) continue;
    uint32_t dueUs = state[EntryState_DueUs];
    if (scheduleEntryAt(pump, entry)[Entry_Action] == Action_SendExact) {
      pump->schedule.exact = entry;
      pump->schedule.exactUs = dueUs;
    } else if (pump->schedule.next == NoEntry || !reached(pump->schedule.nextUs, dueUs)) {
      pump->schedule.next = entry;
      pump->schedule.nextUs = dueUs;
    }
  }
}

PUMP_FUNCTION bool scheduleRefresh(Pump *pump) {
  uint32_t version = acquire(&pump->words[Control_ScheduleVersion]);
  if (version == pump->schedule.version) return false;
  pump->schedule.version = version;
  bool exactChanged = false;
  for (int32_t entry = 0; entry < scheduleEntryCount(pump); entry++) {
    const uint32_t *at = scheduleEntryAt(pump, entry);
    uint32_t *state = scheduleStateAt(pump, entry);
    uint32_t generation = acquire(&at[Entry_Generation]);
    if (generation == state[EntryState_Generation]) continue;
    state[EntryState_Generation] = generation;
    state[EntryState_Armed] = (generation & 1) && at[Entry_PeriodUs] != 0;
    state[EntryState_DueUs] = at[Entry_StartUs];
    state[EntryState_PutOffUs] = state[EntryState_Seen] = 0;
    exactChanged |= at[Entry_Action] == Action_SendExact;
  }
  scheduleFindNext(pump);
  return exactChanged;
}

PUMP_FUNCTION void scheduleEdge(Pump *pump, uint32_t timeUs) {
  pump->words[Status_EdgeUs] = timeUs;
  publishIncrement(&pump->words[Status_Edges]);
  for (int32_t entry = 0; entry < scheduleEntryCount(pump); entry++) {
    const uint32_t *at = scheduleEntryAt(pump, entry);
    uint32_t *state = scheduleStateAt(pump, entry);
    if (!(state[EntryState_Generation] & 1) || at[Entry_PeriodUs] != 0) continue;
    state[EntryState_DueUs] = timeUs + at[Entry_StartUs];
    state[EntryState_Armed] = 1;
  }
  scheduleFindNext(pump);
}

PUMP_FUNCTION void scheduleAdvance(Pump *pump, int32_t entry, uint32_t nowUs) {
  uint32_t *state = scheduleStateAt(pump, entry);
  uint32_t periodUs = peek(&scheduleEntryAt(pump, entry)[Entry_PeriodUs]);
  bool current = scheduleIsCurrent(pump, entry);
  state[EntryState_DueUs] -= state[EntryState_PutOffUs];
  state[EntryState_PutOffUs] = state[EntryState_Seen] = 0;
  if (current) {
    state[EntryState_TurnUs] = state[EntryState_DueUs];
    if (state[EntryState_Fired] == UINT32_MAX) state[EntryState_Laps]++;
    publishIncrement(&state[EntryState_Fired]);
  }
  if (current && periodUs != 0) {
    uint32_t dueUs = state[EntryState_DueUs];
    uint32_t lateUs = reached(dueUs, nowUs) ? nowUs - dueUs : 0;
    state[EntryState_DueUs] = dueUs + lateUs - lateUs % periodUs + periodUs;
  } else {
    state[EntryState_Armed] = 0;
  }
  scheduleFindNext(pump);
}

PUMP_INLINE bool scheduleWaits(Pump *pump, int32_t entry, const uint32_t *list, uint32_t count, uint32_t nowUs) {
  uint32_t *state = scheduleStateAt(pump, entry);
  if (count == 0) return false;
  uint32_t turnUs = state[EntryState_DueUs] - state[EntryState_PutOffUs];
  int32_t waitedUs = elapsed(turnUs, nowUs), mostUs = list[Awaited_MostUs];
  if (waitedUs >= mostUs) return false;
  uint32_t periodUs = peek(&scheduleEntryAt(pump, entry)[Entry_PeriodUs]);
  uint32_t lastCycleUs = turnUs - list[Awaited_SinceUs] - periodUs;
  uint32_t seen = state[EntryState_Seen], end = count < seen + Await_Batch ? count : seen + Await_Batch;
  while (seen < end && pump->words[list[Awaited_Times + seen]] - lastCycleUs >= periodUs) seen++;
  if (seen == count) return false;
  int32_t putOffUs = waitedUs + (seen < end ? Await_PollUs : 1);
  if (putOffUs > mostUs) putOffUs = mostUs;
  state[EntryState_Seen] = seen;
  state[EntryState_PutOffUs] = putOffUs;
  state[EntryState_DueUs] = turnUs + putOffUs;
  return true;
}

PUMP_FUNCTION void scheduleFire(Pump *pump, uint32_t nowUs) {
  int32_t entry = pump->schedule.next;
  const uint32_t *at = scheduleEntryAt(pump, entry);
  uint32_t turn = scheduleStateAt(pump, entry)[EntryState_Fired];
  uint32_t laps = scheduleStateAt(pump, entry)[EntryState_Laps];
  // Read before the generation is checked, these belong to that generation.
  uint32_t action = acquire(&at[Entry_Action]);
  uint32_t staged = acquire(&at[Entry_Staged]);
  uint32_t count = acquire(&at[Entry_Count]);
  bool current = scheduleIsCurrent(pump, entry);
  if (current && action == Action_Notify && scheduleWaits(pump, entry, pump->words + staged, count, nowUs)) {
    scheduleFindNext(pump);
    return;
  }
  scheduleAdvance(pump, entry, nowUs);
  if (!current) return;
  if (action == Action_Send) {
    DueFrames *due = queuePush(pump, staged, count);
    if (!due) return;
    due->turn = turn;
    due->laps = laps;
    banksLatch(pump, staged, nowUs);
  } else if (action >= Action_Answer) {
    // Nested, since the compiler would make a longer chain into a table of constants.
    if (action == Action_Answer) {
      routerAnswerHeld(pump, nowUs);
    } else {
      pump->schedule.preload = staged;
      banksLatch(pump, staged, nowUs);
    }
  } else if (action == Action_Notify) {
    publishIncrement(&pump->words[Status_Notices]);
    portWakeEngine(pump->port);
  } else if (action == Action_WireHigh || !blockHalted(pump)) {
    portDriveSyncWire(pump->port, action == Action_WireLow);
  }
}
