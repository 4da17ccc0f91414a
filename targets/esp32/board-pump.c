// The pump's interrupts, clock, SPI host and pins.
//
// `serve` is the only code that runs the pump. It is a level 3 interrupt on one core, so it never overlaps itself,
// and the SPI host needs no lock. All that it reaches is in IRAM or DRAM and calls nothing of ESP-IDF, so it goes on
// while flash is written.
#include <string.h>

#include "driver/gpio.h"
#include "driver/spi_master.h"
#include "esp_heap_caps.h"
#include "esp_intr_alloc.h"
#include "esp_ipc.h"
#include "esp_rom_sys.h"
#include "freertos/FreeRTOS.h"
#include "hal/gpio_ll.h"
#include "soc/spi_struct.h"

#include "board.h"
#include "cores.h"

// The least, so that an alarm in the past is noticed soonest.
enum { Kick_Prescale = 2 };

static Pump pump;
static Wiring wiring;
static Bell kick;
// These two belong to the pump's core.
static bool enabled, syncLow;

PUMP_INLINE uint32_t readClockUs(void) {
  timer_ll_trigger_soft_capture(PUMP_TIMERS, Timer_Clock);
  return PUMP_TIMERS->hw_timer[Timer_Clock].lo.tx_lo;
}

PUMP_INLINE bool takePinInterrupt(uint32_t pin) {
  uint32_t bit = 1u << (pin & 31);
  if (!((pin < 32 ? GPIO.status : GPIO.status1.val) & bit)) return false;
  if (pin < 32) gpio_ll_clear_intr_status(&GPIO, bit);
  else gpio_ll_clear_intr_status_high(&GPIO, bit);
  return true;
}

// Edge interrupts can be lost while another pin's status is cleared (erratum GPIO-3.14), so this waits for each
// level in turn. The status holds a pulse that has already ended.
PUMP_INLINE void awaitSyncLevel(bool low) {
  syncLow = !low;
  GPIO.pin[wiring.sync].int_type = low ? GPIO_INTR_LOW_LEVEL : GPIO_INTR_HIGH_LEVEL;
  takePinInterrupt(wiring.sync);
}

PUMP_INLINE void transferWords(uint32_t *words, uint32_t length) {
  for (uint32_t i = 0; i * 4 < length; i++) SPI3.data_buf[i] = words[i];
  gpio_ll_set_level(&GPIO, wiring.cs, 0);
  // The accesses between chip select and the clock, on both sides, give the chip its 50 ns.
  SPI3.mosi_dlen.val = length * 8 - 1;
  SPI3.miso_dlen.val = length * 8 - 1;
  SPI3.cmd.usr = 1;
  while (SPI3.cmd.usr) continue;
  for (uint32_t i = 0; i * 4 < length; i++) words[i] = SPI3.data_buf[i];
  gpio_ll_set_level(&GPIO, wiring.cs, 1);
}

PUMP_CODE void portTransfer(PumpPort *port, uint32_t bytes[4], uint32_t length) { transferWords(bytes, length); }

PUMP_CODE bool portInterruptLow(PumpPort *port) { return !gpio_ll_get_level(&GPIO, wiring.interrupt); }

PUMP_CODE void portWaitUntil(PumpPort *port, uint32_t timeUs) {
  while (!reached(timeUs, readClockUs())) continue;
}

// An alarm that lies in the past fires at once.
PUMP_CODE void portSetAlarm(PumpPort *port, uint32_t timeUs) {
  uint32_t high, low;
  // The other core may capture the counter between the reads of its halves.
  do {
    high = PUMP_TIMERS->hw_timer[Timer_Clock].hi.tx_hi;
    low = readClockUs();
  } while (high != PUMP_TIMERS->hw_timer[Timer_Clock].hi.tx_hi);
  int32_t aheadUs = elapsed(low, timeUs);
  timer_ll_set_alarm_value(PUMP_TIMERS, Timer_Clock, ((uint64_t)high << 32 | low) + (aheadUs > 0 ? aheadUs : 0));
  timer_ll_enable_alarm(PUMP_TIMERS, Timer_Clock, true);
}

// The chip acts on the falling edge. Its data sheet gives no least width; this is 1 to 2 us.
PUMP_CODE void portPulseRts(PumpPort *port) {
  gpio_ll_set_level(&GPIO, wiring.txRts, 0);
  portWaitUntil(port, readClockUs() + 2);
  gpio_ll_set_level(&GPIO, wiring.txRts, 1);
}

PUMP_CODE void portDriveSyncWire(PumpPort *port, bool low) {
  if (wiring.sync != NoPin) gpio_ll_set_level(&GPIO, wiring.sync, !low);
}

PUMP_CODE void portWakeEngine(PumpPort *port) { wakeEngine(Cause_Pump); }

PUMP_CODE void portDisable(PumpPort *port) {
  enabled = false;
  timer_ll_enable_alarm(PUMP_TIMERS, Timer_Clock, false);
  gpio_ll_intr_disable(&GPIO, wiring.interrupt);
  if (wiring.sync != NoPin) gpio_ll_intr_disable(&GPIO, wiring.sync);
  portDriveSyncWire(port, false);
}

static PUMP_CODE void serve(void *unused) {
  timer_ll_clear_intr_status(PUMP_TIMERS, TIMER_LL_EVENT_ALARM(Timer_Clock) | TIMER_LL_EVENT_ALARM(Timer_Kick));
  while (enabled) {
    if (wiring.sync != NoPin && takePinInterrupt(wiring.sync)) {
      awaitSyncLevel(syncLow);
      if (syncLow) pumpEdge(&pump, readClockUs());
    }
    if (bellAnswer(&kick)) pumpKicked(&pump);
    if (!pumpPass(&pump, readClockUs())) break;
  }
  // INT is a level: if it has fallen since the last pass, the status comes straight back.
  takePinInterrupt(wiring.interrupt);
  // An alarm switches itself off, and the pump sets one only when its time changes.
  if (enabled) timer_ll_enable_alarm(PUMP_TIMERS, Timer_Clock, true);
}

static void startOnPumpCore(void *uncheckedUs) {
  portDISABLE_INTERRUPTS();
  enabled = true;
  pumpStart(&pump, readClockUs() + *(uint32_t *)uncheckedUs);
  gpio_ll_intr_enable_on_core(&GPIO, canductorPumpCore, wiring.interrupt);
  if (wiring.sync != NoPin) {
    // A wire that is already low has no edge to report.
    awaitSyncLevel(false);
    gpio_ll_intr_enable_on_core(&GPIO, canductorPumpCore, wiring.sync);
  }
  portENABLE_INTERRUPTS();
}

static void stopOnPumpCore(void *unused) {
  portDISABLE_INTERRUPTS();
  if (enabled) portDisable(NULL);
  portENABLE_INTERRUPTS();
}

// Each core has its own GPIO interrupt, so the GPIO driver's stays free for other modules on the engine's core.
static void attachOnPumpCore(void *result) {
  boardReleasePinsOnFault();
  const int flags = ESP_INTR_FLAG_IRAM | ESP_INTR_FLAG_LEVEL3;
  intr_handle_t alarm;
  bool attached = esp_intr_alloc(ETS_GPIO_INTR_SOURCE, flags, serve, NULL, NULL) == ESP_OK &&
                  esp_intr_alloc(ETS_TG1_T1_LEVEL_INTR_SOURCE, flags, serve, NULL, &alarm) == ESP_OK;
  // Level 3 has only two lines for sources like these, so the kick shares the alarm's.
  if (attached) esp_rom_route_intr_matrix(canductorPumpCore, ETS_TG1_T0_LEVEL_INTR_SOURCE, esp_intr_get_intno(alarm));
  *(Failure *)result = attached ? NULL : "esp_intr_alloc";
}

// The pin idles high, from before it becomes an output.
static Failure claimPin(int32_t pin, gpio_mode_t mode) {
  if (pin == NoPin) return NULL;
  if (!GPIO_IS_VALID_GPIO(pin)) return "gpio_config";
  boardClaimPin(pin);
  if (mode != GPIO_MODE_INPUT) TRY(gpio_set_level, pin, 1);
  TRY(gpio_config, &(gpio_config_t){.pin_bit_mask = 1ULL << pin, .mode = mode, .pull_up_en = GPIO_PULLUP_ENABLE});
  return NULL;
}

// The driver sets the host up for full duplex by one transfer, without chip select, and is never called again.
static Failure claimSpiHost(void) {
  const spi_bus_config_t bus = {
      .sclk_io_num = wiring.sck,
      .mosi_io_num = wiring.si,
      .miso_io_num = wiring.so,
      .quadwp_io_num = NoPin,
      .quadhd_io_num = NoPin,
  };
  // The delay is the chip's, from the clock to valid data on SO.
  const spi_device_interface_config_t chip = {
      .clock_speed_hz = wiring.spiHz, .input_delay_ns = 45, .spics_io_num = NoPin, .queue_size = 1};
  spi_transaction_t first = {.flags = SPI_TRANS_USE_TXDATA | SPI_TRANS_USE_RXDATA, .length = 8};
  spi_device_handle_t device;
  boardClaimPin(wiring.sck);
  boardClaimPin(wiring.si);
  boardClaimPin(wiring.so);
  TRY(spi_bus_initialize, SPI3_HOST, &bus, SPI_DMA_DISABLED);
  TRY(spi_bus_add_device, SPI3_HOST, &chip, &device);
  TRY(spi_device_acquire_bus, device, portMAX_DELAY);
  TRY(spi_device_polling_transmit, device, &first);
  // Without a chip SO then reads as ones. Pins 34 to 39 have no pull-up, which does no harm.
  gpio_pullup_en(wiring.so);
  return NULL;
}

void boardStartClock(void) {
  timerStart(PUMP_TIMERS, Timer_Clock, Timer_ApbTicksPerUs);
  timerStart(PUMP_TIMERS, Timer_Kick, Kick_Prescale);
}

IRAM_ATTR uint32_t boardNowUs(void) { return readClockUs(); }

Failure boardWire(const Wiring *wanted) {
  wiring = *wanted;
  Failure failure = claimPin(wiring.cs, GPIO_MODE_OUTPUT);
  if (!failure) failure = claimPin(wiring.txRts, GPIO_MODE_OUTPUT);
  if (!failure) failure = claimPin(wiring.sync, GPIO_MODE_INPUT_OUTPUT_OD);
  if (!failure) failure = claimPin(wiring.interrupt, GPIO_MODE_INPUT);
  if (!failure) failure = claimSpiHost();
  if (failure) return failure;
  TRY(gpio_set_intr_type, wiring.interrupt, GPIO_INTR_LOW_LEVEL);
  TRY(esp_ipc_call_blocking, canductorPumpCore, attachOnPumpCore, &failure);
  return failure;
}

uint32_t *boardAllocate(uint32_t wordCount) {
  uint32_t *words = heap_caps_calloc(wordCount, sizeof *words, MALLOC_CAP_INTERNAL | MALLOC_CAP_8BIT);
  if (!words) return NULL;
  memset(&pump, 0, sizeof pump);
  pumpInit(&pump, words, NULL);
  return words;
}

Failure boardStartPump(uint32_t uncheckedUs) {
  TRY(esp_ipc_call_blocking, canductorPumpCore, startOnPumpCore, &uncheckedUs);
  return NULL;
}

// The call runs in a task on the pump's core, so no pass is under way when it returns.
Failure boardStopPump(void) {
  TRY(esp_ipc_call_blocking, canductorPumpCore, stopOnPumpCore, NULL);
  return NULL;
}

IRAM_ATTR void boardKickPump(void) {
  bellRing(&kick);
  PUMP_TIMERS->hw_timer[Timer_Kick].config.tx_alarm_en = 1;
}

void boardTransfer(uint8_t *bytes, uint32_t length) {
  uint32_t words[Transfer_MostBytes / 4] = {0};
  memcpy(words, bytes, length);
  transferWords(words, length);
  memcpy(bytes, words, length);
}

bool boardInterruptLow(void) { return portInterruptLow(NULL); }
