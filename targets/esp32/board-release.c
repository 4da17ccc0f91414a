// Lets go of our pins when the firmware stops. A restart resets the cores but not the GPIOs, so the RS-485 driver
// would stay on, and a pin that the next network does not use would go on driving.
#include "driver/gpio.h"
#include "esp_attr.h"
#include "esp_system.h"
#include "esp_task_wdt.h"
#include "soc/gpio_struct.h"
#include "xtensa_api.h"

#include "board.h"

// ESP-IDF's panic handler.
void xt_unhandled_exception(XtExcFrame *frame);

// These outlast a restart. After a power-on they are noise, and the second is then not the first inverted.
static RTC_NOINIT_ATTR uint64_t claimed, claimedInverted;

static void setClaimed(uint64_t pins) {
  claimed = pins;
  claimedInverted = ~pins;
}

void boardClaimPin(int32_t pin) {
  if (GPIO_IS_VALID_GPIO(pin)) setClaimed(claimed | 1ULL << pin);
}

// By the registers alone, since the flash may be off and any lock taken.
static IRAM_ATTR void stopDriving(void) {
  GPIO.enable_w1tc = (uint32_t)claimed;
  GPIO.enable1_w1tc.val = claimed >> 32;
}

static IRAM_ATTR void onException(XtExcFrame *frame) {
  stopDriving();
  xt_unhandled_exception(frame);
}

// ESP-IDF calls this before the task watchdog's panic.
void esp_task_wdt_isr_user_handler(void) { stopDriving(); }

// An abort and a stack overflow end in an exception too.
void boardReleasePinsOnFault(void) {
  for (int cause = 0; cause < XCHAL_EXCCAUSE_NUM; cause++) {
    xt_exc_handler earlier = xt_set_exception_handler(cause, onException);
    if (earlier) xt_set_exception_handler(cause, earlier);
  }
}

// Before any task runs. This also takes the pins back from the SPI host and the UART, and it follows the panics for
// which ESP-IDF has no hook: the interrupt watchdog, and an error of the cache.
__attribute__((constructor)) static void releaseAfterRestart(void) {
  if (claimed && claimed == ~claimedInverted) gpio_config(&(gpio_config_t){.pin_bit_mask = claimed});
  setClaimed(0);
  esp_register_shutdown_handler(stopDriving);
}
