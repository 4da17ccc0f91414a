// The RTC controller's resets, stalls and slow clock, and the eFuses of a chip of revision 2. Sleep, the brown-out
// detector and the RTC's watchdog are not modelled. Burning an eFuse stops the run.
#include "esp32.h"

enum {
  Options = Rtc,
  Time_Update = Rtc + 0xc,
  Time_Low = Rtc + 0x10,
  Time_High = Rtc + 0x14,
  Reset_State = Rtc + 0x34,
  Clock_Config = Rtc + 0x70,
  Cpu_Stall = Rtc + 0xac,
  Crystal_Mhz = Rtc + 0xb0,
  Efuse_Command = Efuse + 0x104,
};
enum { Options_ResetApp = 16, Options_ResetPro = 32, Time_Valid = 1 << 30, Efuse_Program = 2, SlowClock_Cycles = 1600 };
#define Options_ResetSystem (1u << 31)

// As the bootloader leaves it: a crystal of 40 MHz, and the PLL on.
void rtcReset(void) {
  IO(Crystal_Mhz) = 40 << 16 | 40;
  IO(Clock_Config) = 1 << 27;
  IO(Cpu_Stall) = 0;
  IO(Efuse + 0xc) = 1 << 15;
  IO(Efuse + 0x14) = 1 << 20;
}

bool rtcStalls(const Core *core) {
  return bits(IO(Options), core->id ? 0 : 2, 2) == 2 && bits(IO(Cpu_Stall), core->id ? 20 : 26, 6) == 0x21;
}

uint32_t rtcRead(uint32_t address) {
  if (address == Time_Update) return Time_Valid;
  return address == Reset_State ? machine.lastReset << 6 | machine.lastReset : IO(address);
}

// ESP-IDF resets the other core, and then its own. The second is taken as a reset of both.
static void resetCore(Core *core, uint32_t id) {
  machine.cores[id].running = false;
  if (core->id == id) machine.wantedReset = Reset_Cores;
}

void rtcWrite(Core *core, uint32_t address, uint32_t value) {
  IO(address) = value;
  if (address == Efuse_Command) {
    if (value & Efuse_Program) machineFault(core, Fault_Efuse, address);
    IO(address) = 0;
  } else if (address == Time_Update) {
    IO(Time_Low) = core->now / SlowClock_Cycles;
    IO(Time_High) = core->now / SlowClock_Cycles >> 32;
  } else if (address == Options) {
    IO(address) &= ~(Options_ResetSystem | Options_ResetPro | Options_ResetApp);
    if (value & Options_ResetPro) resetCore(core, 0);
    if (value & Options_ResetApp) resetCore(core, 1);
    if (value & Options_ResetSystem) machine.wantedReset = Reset_System;
  }
}
