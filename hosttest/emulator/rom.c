// Stands in for the ESP32's mask ROM, as far as the image calls it. rom.ts adds the C library's and the compiler's
// functions. Those of the real ROM are older, and may be slower or faster.
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define WORD(address) (*(volatile uint32_t *)(address))
#define CACHE_CONTROL(core) WORD(core ? 0x3ff00058 : 0x3ff00040)
#define RTC_OPTIONS WORD(0x3ff48000)

// These have nothing to do here.
#define NOTHING(name) \
  int name(void) { return 0; }
NOTHING(rom_i2c_readReg) NOTHING(rom_i2c_readReg_Mask) NOTHING(rom_i2c_writeReg) NOTHING(rom_i2c_writeReg_Mask)
NOTHING(ets_install_putc1) NOTHING(ets_install_putc2) NOTHING(ets_install_uart_printf) NOTHING(ets_printf)
NOTHING(uart_tx_flush) NOTHING(uart_tx_switch) NOTHING(ets_efuse_get_spiconfig) NOTHING(esp_rom_spiflash_config_clk)
NOTHING(rom_gpio_matrix_in) NOTHING(rom_gpio_pad_select_gpio) NOTHING(rom_gpio_pad_pullup)

// Time

uint32_t ets_get_cpu_frequency(void) { return WORD(0x3ffe01e0); }

static uint32_t cycles(void) {
  uint32_t count;
  __asm__ volatile("rsr.ccount %0" : "=r"(count));
  return count;
}

void ets_delay_us(uint32_t us) {
  for (uint32_t start = cycles(); cycles() - start < us * 240;) continue;
}

// Cores, interrupts and caches

void ets_set_appcpu_boot_addr(uint32_t address) { WORD(0x3ff00038) = address; }
int rtc_get_reset_reason(int core) { return WORD(0x3ff48034) >> 6 * core & 63; }
void software_reset(void) { RTC_OPTIONS |= 1u << 31; }
void software_reset_cpu(int core) { RTC_OPTIONS |= core ? 16 : 32; }
void intr_matrix_set(int core, int source, int line) { WORD((core ? 0x3ff00218 : 0x3ff00104) + 4 * source) = line; }

uint32_t _xtos_set_intlevel(uint32_t level) {
  uint32_t ps;
  __asm__ volatile("rsr.ps %0" : "=r"(ps));
  __asm__ volatile("wsr.ps %0; rsync" : : "r"((ps & ~15) | (level & 15)));
  return ps;
}

void mmu_init(int core) {
  for (int i = 0; i < 256; i++) WORD((core ? 0x3ff12000 : 0x3ff10000) + 4 * i) = 0;
}

void Cache_Read_Enable_rom(int core) { CACHE_CONTROL(core) |= 8; }
void Cache_Read_Disable_rom(int core) { CACHE_CONTROL(core) &= ~8; }

void Cache_Flush_rom(int core) {
  CACHE_CONTROL(core) |= 16;
  CACHE_CONTROL(core) &= ~16;
}

uint32_t crc32_le(uint32_t seed, const uint8_t *bytes, uint32_t length) {
  static const uint32_t BY_NIBBLE[] = {0x00000000, 0x1db71064, 0x3b6e20c8, 0x26d930ac, 0x76dc4190, 0x6b6b51f4,
                                       0x4db26158, 0x5005713c, 0xedb88320, 0xf00f9344, 0xd6d6a3e8, 0xcb61b38c,
                                       0x9b64c2b0, 0x86d3d2d4, 0xa00ae278, 0xbdbdf21c};
  uint32_t crc = ~seed;
  for (uint32_t i = 0; i < length; i++) {
    crc ^= bytes[i];
    crc = BY_NIBBLE[crc & 15] ^ crc >> 4;
    crc = BY_NIBBLE[crc & 15] ^ crc >> 4;
  }
  return ~crc;
}

// Enough of stdio for ESP-IDF to open the console, and for XS to print its last words. The ROM calls back through a table that ESP-IDF fills.

enum { Call_GetReent = 0, Call_Malloc = 1, Call_Close = 19, Call_Open = 20, Call_Write = 21, Call_Read = 23, Call_InitLock = 25 };
#define CALL(number) ((intptr_t(**)())WORD(0x3ffae024))[number]

NOTHING(__sinit) NOTHING(__sfp_lock_acquire) NOTHING(__sfp_lock_release) NOTHING(__env_lock) NOTHING(__env_unlock)
NOTHING(_findenv_r) NOTHING(_getenv_r)

struct _reent *__getreent(void) { return (struct _reent *)CALL(Call_GetReent)(); }
int open(const char *path, int flags, int mode) { return CALL(Call_Open)(__getreent(), path, flags, mode); }
int close(int file) { return CALL(Call_Close)(__getreent(), file); }
int write(int file, const void *bytes, int length) { return CALL(Call_Write)(__getreent(), file, bytes, length); }
int read(int file, void *bytes, int length) { return CALL(Call_Read)(__getreent(), file, bytes, length); }

int _fflush_r(struct _reent *reent, FILE *file) {
  if (!file || !(file->_flags & __SWR) || file->_p == file->_bf._base) return 0;
  write(file->_file, file->_bf._base, file->_p - file->_bf._base);
  file->_p = file->_bf._base;
  file->_w = file->_flags & (__SLBF | __SNBF) ? 0 : file->_bf._size;
  return 0;
}

FILE *__sfp(struct _reent *reent) {
  FILE *file = (FILE *)CALL(Call_Malloc)(reent, sizeof *file);
  memset(file, 0, sizeof *file);
  file->_flags = 1;
  file->_file = -1;
  CALL(Call_InitLock)(&file->_lock);
  return file;
}
