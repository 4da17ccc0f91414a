// SPI1 with a GD25Q32 behind it. Times are typical ones, and nothing wears out. A power cut leaves the end of a write
// or an erase undone, where a real chip leaves any bits.
#include "esp32.h"

enum {
  Command = Spi1, Address = Spi1 + 4, Status = Spi1 + 0x10, User = Spi1 + 0x1c, User1 = Spi1 + 0x20, User2 = Spi1 + 0x24,
  OutLength = Spi1 + 0x28, InLength = Spi1 + 0x2c, Buffer = Spi1 + 0x80,
};
typedef enum {
  Op_None = 0, Op_WriteStatus = 1, Op_Program = 2, Op_Read = 3, Op_WriteDisable = 4, Op_Status = 5, Op_WriteEnable = 6,
  Op_FastRead = 0xb, Op_EraseSector = 0x20, Op_WriteStatus2 = 0x31, Op_Status2 = 0x35, Op_DualRead = 0x3b,
  Op_QuadRead = 0x6b, Op_Identify = 0x9f, Op_DualIoRead = 0xbb, Op_EraseBlock = 0xd8, Op_QuadIoRead = 0xeb,
} Op;
enum { Page_Bytes = 256, Sector_Bytes = 4096, Block_Bytes = 65536, Status2_Quad = 2, Byte_Cycles = 12 };
enum { Program_Us = 30, Program_UsPerByte = 3, Sector_Us = 45000, Block_Us = 150000 };

uint8_t flash[Flash_Bytes + 4];
static bool writable;
// The last write or erase, with what was there before.
static struct {
  uint32_t at, length;
  Cycles start, end;
  uint8_t before[Block_Bytes];
} change;

static bool beginChange(Core *core, uint32_t at, uint32_t length, uint32_t durationUs) {
  if (!writable) return false;
  writable = false;
  change.at = at;
  change.length = length;
  change.start = core->now;
  change.end = core->now + (Cycles)durationUs * Cycles_PerUs;
  memcpy(change.before, flash + at, length);
  report(Event_FlashChange, core->now, at, durationUs);
  return true;
}

void flashCutPower(void) {
  if (machine.now < change.end) {
    Cycles spent = machine.now > change.start ? machine.now - change.start : 0;
    uint32_t done = change.length * spent / (change.end - change.start);
    memcpy(flash + change.at + done, change.before + done, change.length - done);
  }
  change.end = 0;
  writable = false;
}

static uint32_t status(const Core *core) { return (core->now < change.end ? 3 : 0) | writable << 1; }

static void carryOut(Core *core, Op op, uint32_t at, uint32_t outBytes, uint32_t inBytes) {
  uint8_t *buffer = (uint8_t *)&IO(Buffer);
  core->now += (4 + outBytes + inBytes) * Byte_Cycles;
  switch (op) {
    case Op_WriteEnable: writable = true; break;
    case Op_WriteDisable: case Op_WriteStatus: case Op_WriteStatus2: writable = false; break;
    case Op_Identify: memcpy(buffer, "\xc8\x40\x16", 4); break;
    case Op_Status: buffer[0] = status(core); break;
    case Op_Status2: buffer[0] = Status2_Quad; break;
    case Op_Read: case Op_FastRead: case Op_DualRead: case Op_QuadRead: case Op_DualIoRead: case Op_QuadIoRead:
      for (uint32_t i = 0; i < inBytes; i++) buffer[i] = flash[(at + i) % Flash_Bytes];
      break;
    case Op_Program:
      // ESP-IDF never writes across the end of a page, where the chip would wrap.
      if (outBytes > Page_Bytes - at % Page_Bytes) outBytes = Page_Bytes - at % Page_Bytes;
      if (!beginChange(core, at, outBytes, Program_Us + Program_UsPerByte * outBytes)) break;
      for (uint32_t i = 0; i < outBytes; i++) flash[at + i] &= buffer[i];
      break;
    case Op_EraseSector: case Op_EraseBlock: {
      uint32_t length = op == Op_EraseSector ? Sector_Bytes : Block_Bytes;
      if (beginChange(core, at & -length, length, op == Op_EraseSector ? Sector_Us : Block_Us)) memset(flash + change.at, 0xff, length);
      break;
    }
    default: memset(buffer, 0x5a, inBytes);
  }
}

// The host sends whatever its registers describe.
static void userCommand(Core *core) {
  uint32_t addressBits = bits(IO(User1), 26, 6) + 1;
  uint32_t at = IO(Address) >> (addressBits < 24 ? 32 - addressBits : 8);
  uint32_t outBytes = bits(IO(User), 27, 1) ? (IO(OutLength) + 1) / 8 : 0;
  uint32_t inBytes = bits(IO(User), 28, 1) ? (IO(InLength) + 1) / 8 : 0;
  carryOut(core, IO(User2) & 0xff, at % Flash_Bytes, outBytes, inBytes);
}

void flashWrite(Core *core, uint32_t address, uint32_t value) {
  // By their bit in Command.
  static const Op BUILT_IN[32] = {[23] = Op_EraseBlock, [24] = Op_EraseSector, [25] = Op_Program, [28] = Op_Identify,
                                  [29] = Op_WriteDisable, [30] = Op_WriteEnable};
  enum { Command_User = 18, Command_Status = 27 };
  // A command is over before anybody asks.
  IO(address) = address == Command || address == Spi0 ? 0 : value;
  if (address != Command || value == 0) return;
  int bit = __builtin_ctz(value);
  if (bit == Command_User) userCommand(core);
  else if (bit == Command_Status) IO(Status) = status(core);
  else carryOut(core, BUILT_IN[bit], IO(Address) % Flash_Bytes, IO(Address) >> 24, 0);
}
