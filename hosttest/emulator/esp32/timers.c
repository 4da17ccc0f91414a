// The two timer groups: two timers, the timer behind esp_timer, and a watchdog in each. A timer only counts up,
// never reloads at its alarm, and raises only its level interrupt. The watchdogs' write protection is ignored.
#include "esp32.h"

// Within a group
enum {
  Watchdog_Config = 0x48, Watchdog_Prescale = 0x4c, Watchdog_Stages = 0x50, Watchdog_Feed = 0x60,
  Calibration_Config = 0x68, Calibration_Result = 0x6c,
  Interrupt_Enable = 0x98, Interrupt_Raw = 0x9c, Interrupt_Status = 0xa0, Interrupt_Clear = 0xa4,
};
// From a timer's `registers`
enum { Timer_Low = 4, Timer_Update = 0xc, Timer_Alarm = 0x10, Timer_Reload = 0x18, Timer_Load = 0x20 };
// Bits of its configuration
enum { Config_Alarm = 10, Config_LevelInterrupt = 11, Config_Enable = 31 };
enum { Watchdog_Bit = 2, Watchdog_LevelInterrupt = 21, Action_Interrupt = 1, Source_First = 14, Calibration_Ready = 1 << 15 };

static const struct {
  uint32_t config, registers, bit;
} LAYOUT[3] = {{0, 0, 0}, {0x24, 0x24, 1}, {0x70, 0x74, 3}};

typedef struct {
  uint64_t count;
  Cycles countAt, alarmAt;
} Timer;

typedef struct {
  uint32_t page;
  Timer timers[3];
  uint32_t watchdogStage;
  Cycles watchdogAt;
} Group;

static Group groups[2] = {{.page = Timers0}, {.page = Timers1}};
#define REG(offset) IO(group->page + (offset))

static uint64_t pair(Group *group, uint32_t offset) { return (uint64_t)REG(offset + 4) << 32 | REG(offset); }

static Cycles tickCycles(uint32_t config) {
  uint32_t divider = bits(config, 13, 16);
  return Cycles_PerApbTick * (divider == 0 ? 65536 : divider == 1 ? 2 : divider);
}

static void catchUp(Timer *timer, uint32_t config, Cycles now) {
  if (now < timer->countAt) return;
  uint64_t ticks = (now - timer->countAt) / tickCycles(config);
  timer->countAt += ticks * tickCycles(config);
  if (bits(config, Config_Enable, 1)) timer->count += ticks;
}

// An alarm that lies in the past fires at the next tick.
static void arm(Timer *timer, uint32_t config, uint64_t alarm) {
  uint64_t ticks = alarm > timer->count ? alarm - timer->count : 1;
  bool armed = bits(config, Config_Enable, 1) && bits(config, Config_Alarm, 1) && ticks < 1ull << 40;
  timer->alarmAt = armed ? timer->countAt + ticks * tickCycles(config) : NEVER;
}

static void writeTimer(Group *group, int number, uint32_t offset, uint32_t value, Cycles now) {
  Timer *timer = &group->timers[number];
  uint32_t *config = &REG(LAYOUT[number].config), registers = LAYOUT[number].registers;
  catchUp(timer, *config, now);
  if (offset == registers + Timer_Update) {
    memcpy(&REG(registers + Timer_Low), &timer->count, 8);
    return;
  }
  REG(offset) = value;
  if (offset == registers + Timer_Load) timer->count = pair(group, registers + Timer_Reload);
  arm(timer, *config, pair(group, registers + Timer_Alarm));
}

static void armWatchdog(Group *group, uint32_t stage, Cycles now) {
  group->watchdogStage = stage;
  Cycles tick = Cycles_PerApbTick * (REG(Watchdog_Prescale) >> 16);
  bool running = bits(REG(Watchdog_Config), Config_Enable, 1) && stage < 4;
  group->watchdogAt = running ? now + 1 + tick * REG(Watchdog_Stages + 4 * stage) : NEVER;
}

void timersReset(uint32_t page) {
  Group *group = &groups[page == Timers1];
  clearPage(page);
  for (int i = 0; i < 3; i++) {
    group->timers[i] = (Timer){0, machine.now, NEVER};
    REG(LAYOUT[i].config) = 0x60002000;
  }
  armWatchdog(group, 0, machine.now);
}

uint32_t timersRead(uint32_t address) {
  static const double SLOW_CLOCKS_HZ[] = {150000, 33203, 32768, 32768};
  Group *group = &groups[address >= Timers1];
  uint32_t calibration = REG(Calibration_Config);
  switch (address - group->page) {
    case Calibration_Config: return calibration | Calibration_Ready;
    // The crystal's cycles in so many of a slow clock's.
    case Calibration_Result: return (uint32_t)(bits(calibration, 16, 15) * 40e6 / SLOW_CLOCKS_HZ[bits(calibration, 13, 2)]) << 7;
    case Interrupt_Status: return REG(Interrupt_Raw) & REG(Interrupt_Enable);
    default: return IO(address);
  }
}

void timersWrite(Core *core, uint32_t address, uint32_t value) {
  Group *group = &groups[address >= Timers1];
  uint32_t offset = address - group->page;
  for (int i = 0; i < 3; i++) {
    if (offset >= LAYOUT[i].config && offset <= LAYOUT[i].registers + Timer_Load) {
      writeTimer(group, i, offset, value, core->now);
      return;
    }
  }
  bool switched = offset == Watchdog_Config && bits(REG(offset) ^ value, Config_Enable, 1);
  REG(offset) = value;
  if (offset == Interrupt_Clear) REG(Interrupt_Raw) &= ~value;
  if (offset == Watchdog_Feed || switched) armWatchdog(group, 0, core->now);
}

void timersAdvance(void) {
  for (Group *group = groups; group < groups + 2; group++) {
    for (int i = 0; i < 3; i++) {
      if (group->timers[i].alarmAt > machine.now) continue;
      group->timers[i].alarmAt = NEVER;
      REG(Interrupt_Raw) |= 1 << LAYOUT[i].bit;
      REG(LAYOUT[i].config) &= ~(1 << Config_Alarm);
    }
    if (group->watchdogAt > machine.now) continue;
    uint32_t action = bits(REG(Watchdog_Config), 29 - 2 * group->watchdogStage, 2);
    if (action == Action_Interrupt) REG(Interrupt_Raw) |= 1 << Watchdog_Bit;
    else if (action) machine.wantedReset = Reset_Watchdog0 + (group - groups);
    armWatchdog(group, group->watchdogStage + 1, machine.now);
  }
}

Sources timersUpdate(Cycles *nextEvent) {
  Sources sources = 0;
  for (Group *group = groups; group < groups + 2; group++) {
    // On the ESP32 a level interrupt follows its own enable bit, not Interrupt_Enable.
    uint32_t enabled = bits(REG(Watchdog_Config), Watchdog_LevelInterrupt, 1) << Watchdog_Bit;
    for (int i = 0; i < 3; i++) {
      enabled |= bits(REG(LAYOUT[i].config), Config_LevelInterrupt, 1) << LAYOUT[i].bit;
      *nextEvent = sooner(*nextEvent, group->timers[i].alarmAt);
    }
    *nextEvent = sooner(*nextEvent, group->watchdogAt);
    sources |= (Sources)(REG(Interrupt_Raw) & enabled) << (Source_First + 4 * (group - groups));
  }
  return sources;
}
