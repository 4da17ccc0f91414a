// DPORT: the interrupt matrix, the caches' controls, the peripherals' clocks and resets, and the second core's start.
// Its errata, which corrupt a read while the other core uses the APB, are not modelled.
#include "memory.h"

enum {
  AppCpu_Reset = 0x3ff0002c,
  AppCpu_BootAddress = 0x3ff00038,
  Peripheral_Clocks = 0x3ff000c0,
  Peripheral_Resets = 0x3ff000c4,
  FromCpu_0 = 0x3ff000dc,
  Status_Pro = 0x3ff000ec,
  Status_App = 0x3ff000f8,
  Map_Pro = 0x3ff00104,
  Map_App = 0x3ff00218,
  CacheDebug_Pro = 0x3ff003f0,
  CacheDebug_App = 0x3ff00418,
};
enum { Source_Gpio = 22, Source_FromCpu = 24, Source_Count = 69, Line_None = 16 };
enum { Cache_Flush = 16, Cache_FlushDone = 32, CacheDebug_Idle = 1 << 7, Mmu_Entries = 256, Stack_App = 0x3ffe7e30 };

static const struct {
  uint32_t page, bit;
} PERIPHERALS[] = {{Uart0, 2}, {Uart1, 5}, {Timers0, 13}, {Timers1, 15}, {Spi3, 16}, {Uart2, 23}};
enum { Peripheral_Count = sizeof PERIPHERALS / sizeof *PERIPHERALS };

static Sources raised;

// As the ROM and the bootloader leave it.
void dportReset(void) {
  clearPage(Dport);
  IO(Peripheral_Clocks) = 0xf9c1e06f;
  IO(cacheControl(0)) = Cache_Enable;
  for (int i = 0; i < Source_Count; i++) IO(Map_Pro + 4 * i) = IO(Map_App + 4 * i) = Line_None;
  for (int i = 0; i < Mmu_Entries; i++) IO(mmuTable(0) + 4 * i) = IO(mmuTable(1) + 4 * i) = Mmu_Invalid;
}

bool dportClockOn(uint32_t page) {
  for (int i = 0; i < Peripheral_Count; i++) {
    if (PERIPHERALS[i].page == page) return bits(IO(Peripheral_Clocks) & ~IO(Peripheral_Resets), PERIPHERALS[i].bit, 1);
  }
  return true;
}

void dportRoute(Sources sources) {
  raised = sources;
  for (int i = 0; i < 4; i++) raised |= (Sources)(IO(FromCpu_0 + 4 * i) & 1) << (Source_FromCpu + i);
  for (int id = 0; id < 2; id++) {
    uint32_t lines = 0;
    for (Sources left = raised | (Sources)gpioInterrupts(id) << Source_Gpio; left; left &= left - 1) {
      lines |= 1u << (IO((id ? Map_App : Map_Pro) + 4 * __builtin_ctzll(left)) & 31);
    }
    coreSetLines(&machine.cores[id], lines);
  }
}

uint32_t dportRead(uint32_t address) {
  if (address == cacheControl(0) || address == cacheControl(1)) return IO(address) | Cache_FlushDone;
  switch (address) {
    case CacheDebug_Pro: case CacheDebug_App: return CacheDebug_Idle;
    case Status_Pro: case Status_App: return raised;
    case Status_Pro + 4: case Status_App + 4: return raised >> 32;
    default: return IO(address);
  }
}

static void resetPeripherals(uint32_t resets) {
  for (int i = 0; i < Peripheral_Count; i++) {
    uint32_t page = PERIPHERALS[i].page;
    if (!bits(resets, PERIPHERALS[i].bit, 1)) continue;
    if (page == Spi3) spiReset();
    else if (page == Timers0 || page == Timers1) timersReset(page);
    else uartReset(page);
  }
}

void dportWrite(Core *core, uint32_t address, uint32_t value) {
  Core *app = &machine.cores[1];
  if (address == Peripheral_Resets) resetPeripherals(value & ~IO(address));
  if (address == AppCpu_Reset && value & 1) app->running = false;
  if (address == AppCpu_BootAddress && value && !app->running) coreStart(app, value, Stack_App, core->now);
  for (int id = 0; id < 2; id++) {
    if (address == cacheControl(id) && value & Cache_Flush) memset(machine.cores[id].cacheTags, 0, sizeof core->cacheTags);
  }
  IO(address) = value;
}
