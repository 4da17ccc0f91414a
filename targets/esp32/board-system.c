// Flash, resets and the slow pins.
#include <string.h>

#include "driver/gpio.h"
#include "esp_attr.h"
#include "esp_heap_caps.h"
#include "esp_partition.h"
#include "esp_rom_crc.h"
#include "esp_rom_sys.h"
#include "esp_system.h"
#include "esp_task_wdt.h"

#include "board.h"

// The pull-up of about 45 kOhm has to charge the wire to a switch.
enum { Pin_SettleUs = 100 };

_Static_assert(ESP_RST_SW == 3 && ESP_RST_BROWNOUT == 9, "RESET_CAUSES in system.ts follows esp_reset_reason_t");

static RTC_NOINIT_ATTR char note[160];
static RTC_NOINIT_ATTR uint32_t retained;

static const esp_partition_t *partition(const char *label) {
  return esp_partition_find_first(ESP_PARTITION_TYPE_ANY, ESP_PARTITION_SUBTYPE_ANY, label);
}

// The flash driver flushes the cache after each write and erase, so the mapping stays true.
Failure boardMapFlash(const char *label, const void **bytes, uint32_t *length) {
  const esp_partition_t *region = partition(label);
  if (!region) return "esp_partition_find_first";
  esp_partition_mmap_handle_t handle;
  TRY(esp_partition_mmap, region, 0, region->size, ESP_PARTITION_MMAP_DATA, bytes, &handle);
  *length = region->size;
  return NULL;
}

Failure boardEraseFlash(const char *label, uint32_t offset) {
  const esp_partition_t *region = partition(label);
  TRY(esp_partition_erase_range, region, offset, region->erase_size);
  // One step may erase many sectors, at up to 400 ms each.
  esp_task_wdt_reset();
  return NULL;
}

Failure boardWriteFlash(const char *label, uint32_t offset, const void *bytes, uint32_t length) {
  TRY(esp_partition_write, partition(label), offset, bytes, length);
  return NULL;
}

const char *boardNote(void) {
  note[sizeof note - 1] = 0;
  return note;
}

void boardSetNote(const char *text) { strncpy(note, text, sizeof note - 1); }

uint32_t boardSwapRetained(uint32_t word) {
  uint32_t before = retained;
  retained = word;
  return before;
}

void boardRestart(void) {
  boardDrainConsole();
  esp_restart();
}

int32_t boardResetReason(void) { return esp_reset_reason(); }

int32_t boardFreeBytes(void) { return heap_caps_get_free_size(MALLOC_CAP_INTERNAL | MALLOC_CAP_8BIT); }

// The ROM inverts the value before and after, as IEEE 802.3 does.
uint32_t boardCrc32(const uint8_t *bytes, int32_t length) { return esp_rom_crc32_le(0, bytes, length); }

// gpio_config is slow, and an LED is written many times a second.
static uint64_t outputs;

Failure boardWritePin(int32_t pin, bool high) {
  TRY(gpio_set_level, pin, high);
  if (outputs >> pin & 1) return NULL;
  boardClaimPin(pin);
  TRY(gpio_config, &(gpio_config_t){.pin_bit_mask = 1ULL << pin, .mode = GPIO_MODE_OUTPUT});
  outputs |= 1ULL << pin;
  return NULL;
}

Failure boardReadPin(int32_t pin, bool *high) {
  if (!GPIO_IS_VALID_GPIO(pin)) return "gpio_config";
  boardClaimPin(pin);
  TRY(gpio_config,
      &(gpio_config_t){.pin_bit_mask = 1ULL << pin, .mode = GPIO_MODE_INPUT, .pull_up_en = GPIO_PULLUP_ENABLE});
  outputs &= ~(1ULL << pin);
  esp_rom_delay_us(Pin_SettleUs);
  *high = gpio_get_level(pin);
  return NULL;
}
