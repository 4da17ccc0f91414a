// An ESP32 for the linked image: two Xtensa LX6 cores, and the peripherals that the image touches.
// Each file says what it leaves out. Registers that no file knows keep what is written to them.
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

// Of 240 MHz, since the emulator was made. The clock never changes.
typedef uint64_t Cycles;
#define NEVER (~(Cycles)0)
enum { Cycles_PerUs = 240, Cycles_PerApbTick = 3 };

// Estimates, since Espressif publishes few of these. An instruction takes one cycle, and every other load two.
enum {
  Cost_Jump = 2,
  Cost_Divide = 6,
  Cost_Atomic = 4,
  Cost_Exception = 5,
  Cost_Dport = 2,
  Cost_ApbRead = 15,
  Cost_ApbWrite = 11,
  Cost_CacheMiss = 260,
};

static inline Cycles sooner(Cycles a, Cycles b) { return a < b ? a : b; }
static inline uint32_t bits(uint32_t word, int lowest, int count) { return word >> lowest & ((2u << (count - 1)) - 1); }

// As in addon.ts.
typedef enum {
  Event_Fault, Event_Reset, Event_Hook, Event_Exception, Event_Pins, Event_Spi, Event_UartByte, Event_FlashChange,
} Event;
typedef enum {
  Fault_CacheOff, Fault_Unmapped, Fault_MissingRom, Fault_Instruction, Fault_ClockOff, Fault_NarrowStore, Fault_Efuse,
} Fault;
// The ROM's numbers.
typedef enum { Reset_None = 0, Reset_PowerOn = 1, Reset_System = 3, Reset_Watchdog0 = 7, Reset_Cores = 12 } Reset;

enum { Cache_LineBytes = 32, Cache_Sets = 512, Trail_Length = 32 };

typedef struct {
  uint32_t id, pc;
  Cycles now;
  // Address, special and user registers.
  uint32_t ar[64], sr[256], ur[256];
  union {
    float value;
    uint32_t word;
  } fr[16];
  // Where a0 is in `ar`, and how many registers from there can be used without a window overflow.
  uint32_t windowAt, usable;
  // Interrupt lines as the matrix drives them, and those that an edge, a timer or software has latched.
  uint32_t lines, latched;
  bool running, waiting, mayInterrupt, oddLoad;
  uint32_t ccountOffset;
  Cycles compareAt[3], nextCompare;
  uint32_t cacheTags[Cache_Sets][2];
  uint8_t cacheVictim[Cache_Sets];
  // The functions that were entered last.
  uint32_t trail[Trail_Length], trailAt;
} Core;

typedef struct {
  uint64_t instructions, cacheMisses, idleCycles;
} Counters;

typedef struct {
  Core cores[2];
  Counters counters[2];
  // The cores run in slices. None goes past a peripheral's next event, or the time at which Node wants to be back.
  Cycles now, sliceEnd, nextEvent, until;
  Reset lastReset, wantedReset;
  bool stopped;
} Machine;

extern Machine machine;

enum { Io_Start = 0x3ff00000, Apb_Start = 0x3ff40000, Io_Bytes = 0x80000, Io_PageBytes = 0x1000 };
extern uint32_t io[Io_Bytes / 4];
#define IO(address) io[((address) - Io_Start) / 4]
static inline void clearPage(uint32_t page) { memset(&IO(page), 0, Io_PageBytes); }

// addon.c
void report(Event event, Cycles at, double a, double b);

// machine.c
void machineFault(Core *core, Fault fault, uint32_t address);
void machineReset(Reset reset);
void machineRun(void);
// After anything that may have changed an interrupt or the time of an event.
void machineUpdate(void);
uint32_t ioRead(Core *core, uint32_t address);
void ioWrite(Core *core, uint32_t address, uint32_t value);

// core.c, instructions.c
void coreStart(Core *core, uint32_t pc, uint32_t stack, Cycles at);
void coreSetLines(Core *core, uint32_t lines);
void coreRun(Core *core);

// A bit for each source of the interrupt matrix.
typedef uint64_t Sources;

// dport.c
enum { Dport = 0x3ff00000 };
void dportReset(void);
uint32_t dportRead(uint32_t address);
void dportWrite(Core *core, uint32_t address, uint32_t value);
bool dportClockOn(uint32_t page);
void dportRoute(Sources sources);

// rtc.c
enum { Rtc = 0x3ff48000, Efuse = 0x3ff5a000 };
void rtcReset(void);
uint32_t rtcRead(uint32_t address);
void rtcWrite(Core *core, uint32_t address, uint32_t value);
bool rtcStalls(const Core *core);

// timers.c
enum { Timers0 = 0x3ff5f000, Timers1 = 0x3ff60000 };
void timersReset(uint32_t page);
uint32_t timersRead(uint32_t address);
void timersWrite(Core *core, uint32_t address, uint32_t value);
void timersAdvance(void);
Sources timersUpdate(Cycles *nextEvent);

// uart.c
enum { Uart0 = 0x3ff40000, Uart1 = 0x3ff50000, Uart2 = 0x3ff6e000 };
void uartReset(uint32_t page);
uint32_t uartRead(uint32_t address);
void uartWrite(Core *core, uint32_t address, uint32_t value);
void uartAdvance(void);
Sources uartUpdate(Cycles *nextEvent);
double uartBaud(int number);
void uartStartBit(int number);
void uartReceive(int number, uint8_t byte);

// gpio.c
enum { Gpio = 0x3ff44000 };
void gpioReset(void);
uint32_t gpioRead(uint32_t address);
void gpioWrite(Core *core, uint32_t address, uint32_t value);
bool gpioInterrupts(int core);
void gpioPull(int pin, bool low);

// spi.c
enum { Spi3 = 0x3ff65000, Spi_BufferBytes = 64 };
extern uint8_t spiBytes[Spi_BufferBytes];
void spiReset(void);
uint32_t spiRead(Core *core, uint32_t address);
void spiWrite(Core *core, uint32_t address, uint32_t value);
Sources spiUpdate(void);

// flash.c
enum { Spi1 = 0x3ff42000, Spi0 = 0x3ff43000, Flash_Bytes = 0x400000 };
// With room for an instruction fetch that reads past the end.
extern uint8_t flash[Flash_Bytes + 4];
void flashWrite(Core *core, uint32_t address, uint32_t value);
void flashCutPower(void);
