// What the engine's core and the pump's core share, besides the block.
//
// ESP-IDF uses all four interrupts that one core can raise on the other, so each core is woken by a timer instead:
// an alarm that lies in the past fires at once. These are the last timers that the gptimer driver would hand out.
// The two watchdogs keep the clocks of their groups on.
#pragma once

#include "hal/timer_ll.h"

#include "wakeup.h"

#define ENGINE_TIMERS (&TIMERG0)
#define PUMP_TIMERS (&TIMERG1)
enum { Timer_Engine = 1, Timer_Kick = 0, Timer_Clock = 1, Timer_ApbTicksPerUs = 80 };

extern Wakeup canductorWakeup;
extern int32_t canductorPumpCore;

static inline void timerStart(timg_dev_t *group, uint32_t timer, uint32_t prescale) {
  timer_ll_set_clock_prescale(group, timer, prescale);
  timer_ll_set_count_direction(group, timer, GPTIMER_COUNT_UP);
  timer_ll_enable_auto_reload(group, timer, false);
  timer_ll_set_reload_value(group, timer, 0);
  timer_ll_set_alarm_value(group, timer, 0);
  timer_ll_enable_intr(group, TIMER_LL_EVENT_ALARM(timer), true);
  group->hw_timer[timer].config.tx_level_int_en = 1;
  timer_ll_enable_counter(group, timer, true);
}

// The engine's timer counts from the end of the last step.
PUMP_INLINE void setEngineAlarm(uint32_t atUs) {
  ENGINE_TIMERS->hw_timer[Timer_Engine].alarmlo.tx_alarm_lo = atUs;
  ENGINE_TIMERS->hw_timer[Timer_Engine].config.tx_alarm_en = 1;
}

// From any task or interrupt, on either core, but from one place for each cause.
PUMP_INLINE void wakeEngine(Cause cause) {
  if (wakeupRing(&canductorWakeup, cause)) setEngineAlarm(0);
}
