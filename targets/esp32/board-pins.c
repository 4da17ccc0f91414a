// The pins that are signals, as pin-natives.ts declares them. The operating system's tick on the pump's core makes
// the outputs safe when the engine hangs. It runs from IRAM, also while flash is written, and does not need the pump.
#include "xsmc.h"

#include "mc.xs.h"

#include "driver/gpio.h"
#include "esp_attr.h"
#include "esp_freertos_hooks.h"
#include "esp_rom_sys.h"
#include "hal/gpio_ll.h"

#include "board.h"
#include "cores.h"

// As Pull in src/ports/signal-pins.ts.
enum { Pull_Up = 1, Pull_Down = 2 };
// A pull of about 45 kOhm has to charge the wire.
enum { Pull_SettleUs = 100 };

// By register: GPIO 0 to 31, and from 32 on.
static uint32_t safeHigh[2], safeLow[2];
static const volatile uint32_t *block;
// The tick counts, and the engine follows.
static volatile uint32_t trips, takenTrips;

static IRAM_ATTR void watch(void) {
  uint32_t dueUs = block[Control_CheckInUs] + block[Setup_DeadManUs];
  if (trips == takenTrips) {
    if ((int32_t)(boardNowUs() - dueUs) < 0) return;
    trips++;
  }
  // In each tick until the engine knows, since it may have been in the middle of drivePin.
  GPIO.out_w1ts = safeHigh[0];
  GPIO.out_w1tc = safeLow[0];
  GPIO.out1_w1ts.val = safeHigh[1];
  GPIO.out1_w1tc.val = safeLow[1];
}

void xs_canductor_openInput(xsMachine *the) {
  int32_t pin = xsmcToInteger(xsArg(0)), pull = xsmcToInteger(xsArg(1));
  if (!GPIO_IS_VALID_GPIO(pin)) xsRangeError("there is no GPIO %d", (int)pin);
  const gpio_config_t config = {.pin_bit_mask = 1ULL << pin,
                                .mode = GPIO_MODE_INPUT,
                                .pull_up_en = pull == Pull_Up,
                                .pull_down_en = pull == Pull_Down};
  boardClaimPin(pin);
  if (gpio_config(&config) != ESP_OK) xsUnknownError("gpio_config failed");
  esp_rom_delay_us(Pull_SettleUs);
}

void xs_canductor_openOutput(xsMachine *the) {
  int32_t pin = xsmcToInteger(xsArg(0));
  bool high = xsmcToBoolean(xsArg(1));
  Failure failure = boardWritePin(pin, high);
  if (failure) xsUnknownError("%s failed", failure);
  (high ? safeHigh : safeLow)[pin >> 5] |= 1u << (pin & 31);
}

void xs_canductor_pinLevel(xsMachine *the) {
  xsmcSetBoolean(xsResult, gpio_ll_get_level(&GPIO, xsmcToInteger(xsArg(0))));
}

void xs_canductor_drivePin(xsMachine *the) {
  int32_t pin = xsmcToInteger(xsArg(0));
  bool high = xsmcToBoolean(xsArg(1));
  if (trips == takenTrips) gpio_ll_set_level(&GPIO, pin, high);
}

// The block is native memory, which never moves.
void xs_canductor_guardPins(xsMachine *the) {
  void *words;
  xsUnsignedValue size;
  xsmcGetBufferReadable(xsArg(0), &words, &size);
  block = words;
  if (esp_register_freertos_tick_hook_for_cpu(watch, canductorPumpCore) != ESP_OK) xsUnknownError("no tick hook is free");
}

void xs_canductor_takePinTrip(xsMachine *the) {
  uint32_t count = trips;
  xsmcSetBoolean(xsResult, count != takenTrips);
  takenTrips = count;
}
