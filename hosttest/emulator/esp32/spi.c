// SPI3 as a host, in full duplex and without DMA. Its peer gets all the bytes at the start of a transfer. The clock's
// mode and the delay with which it samples are not modelled.
#include "esp32.h"

enum { Command = Spi3, Clock = Spi3 + 0x18, User = Spi3 + 0x1c, Length = Spi3 + 0x28, Slave = Spi3 + 0x38, Buffer = Spi3 + 0x80 };
enum { Command_Run = 1 << 18, User_Duplex = 1, Slave_Done = 1 << 4, Slave_DoneInterrupt = 1 << 9, Source_Spi3 = 31 };

uint8_t spiBytes[Spi_BufferBytes];
static Cycles doneAt;

void spiReset(void) {
  clearPage(Spi3);
  doneAt = 0;
}

uint32_t spiRead(Core *core, uint32_t address) {
  return address == Command ? (core->now < doneAt ? Command_Run : 0) : IO(address);
}

void spiWrite(Core *core, uint32_t address, uint32_t value) {
  IO(address) = value;
  if (address != Command || !(value & Command_Run)) return;
  uint32_t length = (IO(Length) + 1) / 8, clock = IO(Clock);
  uint32_t divider = bits(clock, 31, 1) ? 1 : (bits(clock, 18, 13) + 1) * (bits(clock, 12, 6) + 1);
  if (length > Spi_BufferBytes) length = Spi_BufferBytes;
  doneAt = core->now + (length * 8 + 2) * divider * Cycles_PerApbTick;
  memcpy(spiBytes, &IO(Buffer), length);
  report(Event_Spi, core->now, length, 0);
  if (IO(User) & User_Duplex) memcpy(&IO(Buffer), spiBytes, length);
  IO(Slave) |= Slave_Done;
}

Sources spiUpdate(void) { return (Sources)(IO(Slave) & Slave_Done && IO(Slave) & Slave_DoneInterrupt) << Source_Spi3; }
