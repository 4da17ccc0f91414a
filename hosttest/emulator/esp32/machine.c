// Runs the two cores and the peripherals in step. While both cores are awake they take turns, so neither sees what
// the other does more than 0.4 us early or late. Neither ever waits for the other at a bus.
#include "memory.h"

enum { Turn_Cycles = 96, Random_Data = 0x3ff75144 };

Machine machine;
Memory memory;
uint32_t io[Io_Bytes / 4];

void machineFault(Core *core, Fault fault, uint32_t address) {
  if (!machine.stopped) report(Event_Fault, core->now, fault * 2 + core->id, address);
  machine.stopped = true;
  machine.sliceEnd = 0;
}

// A reset of the cores alone leaves every peripheral as it is.
void machineReset(Reset reset) {
  if (reset == Reset_PowerOn) flashCutPower();
  if (reset != Reset_Cores) {
    memset(io, 0, sizeof io);
    uartReset(Uart0);
    uartReset(Uart1);
    uartReset(Uart2);
    timersReset(Timers0);
    timersReset(Timers1);
    spiReset();
    gpioReset();
  }
  dportReset();
  rtcReset();
  for (uint32_t id = 0; id < 2; id++) machine.cores[id] = (Core){.id = id, .now = machine.now};
  machine.lastReset = reset;
  machine.wantedReset = Reset_None;
  machineUpdate();
}

void machineUpdate(void) {
  machine.nextEvent = NEVER;
  dportRoute(timersUpdate(&machine.nextEvent) | uartUpdate(&machine.nextEvent) | spiUpdate());
  machine.sliceEnd = sooner(machine.sliceEnd, machine.nextEvent);
}

static bool reaches(Core *core, uint32_t address, Cycles apbCost) {
  core->now += address >= Apb_Start ? apbCost : Cost_Dport;
  if (!dportClockOn(address & -Io_PageBytes)) machineFault(core, Fault_ClockOff, address);
  return !machine.stopped;
}

uint32_t ioRead(Core *core, uint32_t address) {
  if (!reaches(core, address, Cost_ApbRead)) return 0;
  switch (address & -Io_PageBytes) {
    case Dport: return dportRead(address);
    case Rtc: return rtcRead(address);
    case Timers0: case Timers1: return timersRead(address);
    case Uart0: case Uart1: case Uart2: return uartRead(address);
    case Gpio: return gpioRead(address);
    case Spi3: return spiRead(core, address);
    default: return address == Random_Data ? (uint32_t)core->now * 2654435761u : IO(address);
  }
}

static bool isAwake(const Core *core) {
  return core->running && !rtcStalls(core) && (!core->waiting || core->mayInterrupt || core->nextCompare <= core->now);
}

void ioWrite(Core *core, uint32_t address, uint32_t value) {
  if (!reaches(core, address, Cost_ApbWrite)) return;
  const Core *other = &machine.cores[!core->id];
  bool otherWasAwake = isAwake(other);
  switch (address & -Io_PageBytes) {
    case Dport: dportWrite(core, address, value); break;
    case Rtc: case Efuse: rtcWrite(core, address, value); break;
    case Timers0: case Timers1: timersWrite(core, address, value); break;
    case Uart0: case Uart1: case Uart2: uartWrite(core, address, value); break;
    case Gpio: gpioWrite(core, address, value); break;
    case Spi3: spiWrite(core, address, value); break;
    case Spi0: case Spi1: flashWrite(core, address, value); break;
    default: IO(address) = value;
  }
  machineUpdate();
  if (machine.wantedReset || !core->running || (isAwake(other) && !otherWasAwake)) {
    machine.sliceEnd = sooner(machine.sliceEnd, core->now);
  }
}

static void runSlice(void) {
  Core *cores = machine.cores;
  bool awake[] = {isAwake(&cores[0]), isAwake(&cores[1])};
  Cycles end = sooner(machine.until, machine.nextEvent);
  if (awake[0] && awake[1]) end = sooner(end, machine.now + Turn_Cycles);
  for (int id = 0; id < 2; id++) {
    if (!awake[id] && cores[id].running && !rtcStalls(&cores[id])) end = sooner(end, cores[id].nextCompare);
  }
  machine.sliceEnd = end > machine.now ? end : machine.now + 1;
  for (int id = 0; id < 2; id++) {
    if (!awake[id]) continue;
    coreRun(&cores[id]);
    // It has gone to sleep, but perhaps not for long.
    if (cores[id].waiting) machine.sliceEnd = sooner(machine.sliceEnd, cores[id].nextCompare);
  }
  if (machine.sliceEnd > machine.now) machine.now = machine.sliceEnd;
  for (int id = 0; id < 2; id++) {
    if (cores[id].now >= machine.now) continue;
    if (cores[id].waiting) machine.counters[id].idleCycles += machine.now - cores[id].now;
    cores[id].now = machine.now;
  }
}

void machineRun(void) {
  while (machine.now < machine.until && !machine.stopped) {
    runSlice();
    if (machine.now >= machine.nextEvent) {
      timersAdvance();
      uartAdvance();
      machineUpdate();
    }
    if (machine.wantedReset) {
      machineReset(machine.wantedReset);
      report(Event_Reset, machine.now, machine.lastReset, 0);
    }
  }
}
