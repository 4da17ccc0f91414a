// The GPIOs, with their level interrupts. A pin that nobody pulls low reads as high. Edge interrupts, the IO_MUX and
// the GPIO matrix are not modelled: the SPI host and the UARTs reach their peers whatever the pins are.
#include "esp32.h"

// Each of the first three has a register to set bits and one to clear them, and then the same three for pins 32 to 39.
enum { Out = Gpio + 4, Enable = Gpio + 0x20, Status = Gpio + 0x44, In = Gpio + 0x3c, Pin0 = Gpio + 0x88 };
enum { Offset_Set = 4, Offset_Clear = 8, Offset_HighPins = 12, Pin_Count = 40, Type_Low = 4, Type_High = 5 };

typedef uint64_t Pins;
static Pins pulledLow, drivenLow, drivenHigh;
// From the pins' own registers.
static Pins openDrain, awaitLow, awaitHigh, interrupting[2];

static Pins pins(uint32_t address) { return (Pins)(IO(address + Offset_HighPins) & 0xff) << 32 | IO(address); }
static Pins levels(void) { return ~(pulledLow | drivenLow); }
static void mark(Pins *set, int pin, bool on) { *set = (*set & ~(1ull << pin)) | (Pins)on << pin; }

static void drive(Cycles now) {
  Pins low = pins(Enable) & ~pins(Out), high = pins(Enable) & pins(Out) & ~openDrain;
  if (low == drivenLow && high == drivenHigh) return;
  drivenLow = low;
  drivenHigh = high;
  report(Event_Pins, now, low, high);
}

void gpioReset(void) {
  clearPage(Gpio);
  openDrain = awaitLow = awaitHigh = interrupting[0] = interrupting[1] = 0;
  drive(machine.now);
}

void gpioPull(int pin, bool low) { mark(&pulledLow, pin, low); }

bool gpioInterrupts(int core) {
  Pins present = (awaitLow & ~levels()) | (awaitHigh & levels());
  IO(Status) |= present;
  IO(Status + Offset_HighPins) |= present >> 32;
  return pins(Status) & interrupting[core];
}

uint32_t gpioRead(uint32_t address) {
  if (address == In) return levels();
  return address == In + 4 ? levels() >> 32 & 0xff : IO(address);
}

void gpioWrite(Core *core, uint32_t address, uint32_t value) {
  static const uint32_t SETTABLE[] = {Out, Enable, Status};
  IO(address) = value;
  for (int i = 0; i < 6; i++) {
    uint32_t target = SETTABLE[i / 2] + i % 2 * Offset_HighPins;
    if (address == target + Offset_Set) IO(target) |= value;
    if (address == target + Offset_Clear) IO(target) &= ~value;
  }
  if (address - Pin0 < 4 * Pin_Count) {
    int pin = (address - Pin0) / 4;
    mark(&openDrain, pin, bits(value, 2, 1));
    mark(&awaitLow, pin, bits(value, 7, 3) == Type_Low);
    mark(&awaitHigh, pin, bits(value, 7, 3) == Type_High);
    mark(&interrupting[0], pin, bits(value, 15, 1));
    mark(&interrupting[1], pin, bits(value, 13, 1));
  }
  drive(core->now);
}
