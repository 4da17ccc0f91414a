// The three UARTs, a character at a time, with eight data bits and one stop bit. A wrong baud rate or parity does no
// damage here, so a test compares the rate itself. Flow control and RS-485 mode are left out.
#include "esp32.h"

enum {
  Fifo = 0, Interrupt_Raw = 4, Interrupt_Status = 8, Interrupt_Enable = 0xc, Interrupt_Clear = 0x10, Divider = 0x14,
  Status = 0x1c, Config0 = 0x20, Config1 = 0x24, ReceivePointers = 0x60,
};
enum { Raw_RxFull = 1, Raw_TxEmpty = 2, Raw_RxOverflow = 1 << 4, Raw_RxTimeout = 1 << 8, Raw_TxDone = 1 << 14 };
enum { Fifo_Bytes = 128, Timeout_UnitBits = 8, Source_First = 34 };

typedef struct {
  uint8_t bytes[Fifo_Bytes];
  uint32_t first, count;
} Queue;

typedef struct {
  uint32_t page;
  Queue received, sending;
  Cycles sentAt, timeoutAt;
} Uart;

static Uart uarts[3] = {{.page = Uart0}, {.page = Uart1}, {.page = Uart2}};
#define REG(offset) IO(uart->page + (offset))

static Uart *uartAt(uint32_t address) { return &uarts[address >= Uart2 ? 2 : address >= Uart1]; }

static bool put(Queue *queue, uint8_t byte) {
  if (queue->count == Fifo_Bytes) return false;
  queue->bytes[(queue->first + queue->count++) % Fifo_Bytes] = byte;
  return true;
}

static uint8_t take(Queue *queue) {
  if (queue->count == 0) return 0;
  queue->count--;
  return queue->bytes[queue->first++ % Fifo_Bytes];
}

static double bitCycles(Uart *uart) {
  double divider = bits(REG(Divider), 0, 20) + bits(REG(Divider), 20, 4) / 16.0;
  return divider * (bits(REG(Config0), 27, 1) ? Cycles_PerApbTick : Cycles_PerUs);
}

static Cycles characterCycles(Uart *uart) { return bitCycles(uart) * (10 + bits(REG(Config0), 1, 1)); }

double uartBaud(int number) { return Cycles_PerUs * 1e6 / bitCycles(&uarts[number]); }

void uartReset(uint32_t page) {
  Uart *uart = uartAt(page);
  *uart = (Uart){.page = page, .sentAt = NEVER, .timeoutAt = NEVER};
  clearPage(page);
  REG(Divider) = 0x2b6;
  REG(Config0) = 0x800001c;
  REG(Config1) = 0x6060;
}

uint32_t uartRead(uint32_t address) {
  Uart *uart = uartAt(address);
  Queue *received = &uart->received;
  switch (address - uart->page) {
    case Fifo: return take(received);
    case Interrupt_Status: return REG(Interrupt_Raw) & REG(Interrupt_Enable);
    case Status: return received->count | uart->sending.count << 16 | (uart->sending.count > 0) << 24;
    case ReceivePointers: return received->first % Fifo_Bytes << 2 | (received->first + received->count) % Fifo_Bytes << 13;
    default: return IO(address);
  }
}

void uartWrite(Core *core, uint32_t address, uint32_t value) {
  Uart *uart = uartAt(address);
  switch (address - uart->page) {
    case Fifo:
      if (uart->sending.count == 0) uart->sentAt = core->now + characterCycles(uart);
      put(&uart->sending, value);
      break;
    case Interrupt_Clear: REG(Interrupt_Raw) &= ~value; break;
    default: IO(address) = value;
  }
}

void uartStartBit(int number) { uarts[number].timeoutAt = NEVER; }

// At the end of its stop bit.
void uartReceive(int number, uint8_t byte) {
  Uart *uart = &uarts[number];
  if (!put(&uart->received, byte)) REG(Interrupt_Raw) |= Raw_RxOverflow;
  uart->timeoutAt = machine.now + 1 + (Cycles)(bitCycles(uart) * Timeout_UnitBits * bits(REG(Config1), 24, 7));
}

void uartAdvance(void) {
  for (Uart *uart = uarts; uart < uarts + 3; uart++) {
    if (uart->sentAt <= machine.now) {
      report(Event_UartByte, uart->sentAt, uart - uarts, take(&uart->sending));
      uart->sentAt = uart->sending.count ? uart->sentAt + characterCycles(uart) : NEVER;
      if (uart->sending.count == 0) REG(Interrupt_Raw) |= Raw_TxDone;
    }
    if (uart->timeoutAt <= machine.now) {
      uart->timeoutAt = NEVER;
      if (uart->received.count && bits(REG(Config1), 31, 1)) REG(Interrupt_Raw) |= Raw_RxTimeout;
    }
  }
}

Sources uartUpdate(Cycles *nextEvent) {
  Sources sources = 0;
  for (Uart *uart = uarts; uart < uarts + 3; uart++) {
    if (uart->received.count && uart->received.count >= bits(REG(Config1), 0, 7)) REG(Interrupt_Raw) |= Raw_RxFull;
    if (uart->sending.count < bits(REG(Config1), 8, 7)) REG(Interrupt_Raw) |= Raw_TxEmpty;
    if (REG(Interrupt_Raw) & REG(Interrupt_Enable)) sources |= 1ull << (Source_First + (uart - uarts));
    *nextEvent = sooner(*nextEvent, sooner(uart->sentAt, uart->timeoutAt));
  }
  return sources;
}
