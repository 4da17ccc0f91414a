// Keeps the engine off the pump's core, and has it step when there is cause. Between steps its core sleeps.
#include "xs.h"
#include "xsHost.h"

#include "esp_intr_alloc.h"
#include "freertos/FreeRTOS.h"
#include "freertos/task.h"

#include "board.h"
#include "cores.h"

#if defined(mxDebug) || defined(mxInstrument)
#error "Canductor needs a release build, because xsbug takes the console's UART. Leave out mcconfig's -d and -i."
#endif
#if !CONFIG_IDF_TARGET_ESP32 || CONFIG_FREERTOS_UNICORE
#error "Canductor needs the original ESP32, with both cores."
#endif
#if !CONFIG_ESP_INT_WDT || !CONFIG_ESP_TASK_WDT_PANIC || CONFIG_ESP_TASK_WDT_CHECK_IDLE_TASK_CPU0 || \
    CONFIG_ESP_TASK_WDT_CHECK_IDLE_TASK_CPU1 || !CONFIG_UART_ISR_IN_IRAM || !CONFIG_FREERTOS_IN_IRAM || \
    CONFIG_ESP_IPC_USES_CALLERS_PRIORITY
#error "Your SDKCONFIGPATH lacks the lines of Canductor's targets/esp32/sdkconfig.defaults. Copy them there."
#endif

enum { Alarm_RetryUs = 100 };

// Start-up counts as a step.
Wakeup canductorWakeup = {.busy = true};
int32_t canductorPumpCore;
static Step step;

static IRAM_ATTR void sleepUntil(uint32_t dueUs) {
  int32_t aheadUs = elapsed(boardNowUs(), dueUs);
  wakeupEnd(&canductorWakeup);
  timer_ll_trigger_soft_reload(ENGINE_TIMERS, Timer_Engine);
  // The two timers do not tick together, and a step that comes early would be wasted.
  setEngineAlarm(aheadUs > 0 ? aheadUs + 1 : 0);
  if (wakeupMissed(&canductorWakeup)) setEngineAlarm(0);
}

static IRAM_ATTR void deliver(void *machine, void *refcon, uint8_t *message, uint16_t length) {
  uint32_t ready = wakeupBegin(&canductorWakeup);
  sleepUntil(step(machine, boardNowUs(), ready));
}

// It calls the SDK, so it waits while flash is written. So does the engine.
static IRAM_ATTR void serveAlarm(void *machine) {
  timer_ll_clear_intr_status(ENGINE_TIMERS, TIMER_LL_EVENT_ALARM(Timer_Engine));
  if (!wakeupClaim(&canductorWakeup)) return;
  if (modMessagePostToMachineFromISR(machine, deliver, NULL) == 0) {
    portYIELD_FROM_ISR();
    return;
  }
  // The project's other modules have filled the SDK's queue.
  wakeupEnd(&canductorWakeup);
  timer_ll_trigger_soft_reload(ENGINE_TIMERS, Timer_Engine);
  setEngineAlarm(Alarm_RetryUs);
}

// The SDK pins its task to no core, and FreeRTOS has no call for it. But ESP-IDF pins a task to the core on which it
// first uses the FPU. Core 0 is the one to have, since its tick masks interrupts for longer.
static void pinEngine(void) {
  while (xTaskGetCoreID(NULL) == tskNO_AFFINITY && xPortGetCoreID() != 0) vTaskDelay(1);
  volatile float any = 1;
  any *= any;
}

Failure boardOpen(void *machine, Step engineStep) {
  step = engineStep;
  pinEngine();
  if (xTaskGetCoreID(NULL) == tskNO_AFFINITY) return "pinning the engine's task";
  canductorPumpCore = 1 - xTaskGetCoreID(NULL);
  boardReleasePinsOnFault();
  boardStartClock();
  timerStart(ENGINE_TIMERS, Timer_Engine, Timer_ApbTicksPerUs);
  // Interrupts go to the core that installs them.
  TRY(esp_intr_alloc, ETS_TG0_T1_LEVEL_INTR_SOURCE, 0, serveAlarm, machine, NULL);
  return boardOpenConsole();
}

void boardRun(void) { sleepUntil(boardNowUs()); }

void boardRequestStep(void) { wakeEngine(Cause_Request); }
