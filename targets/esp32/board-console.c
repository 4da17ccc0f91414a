// The console, through ESP-IDF's UART driver. Its interrupt is in IRAM, so no byte is lost while flash is written.
#include "driver/uart.h"
#include "driver/uart_select.h"

#include "board.h"
#include "cores.h"

#define CONSOLE UART_NUM_0
enum { Console_Baud = 115200, Console_TxPin = 1, Console_RxPin = 3, Console_DrainMs = 500 };
// The driver takes a write of up to half its buffer without waiting.
enum { Buffer_Bytes = 2048, Buffer_MostWriteBytes = 512 };

static IRAM_ATTR void notify(uart_port_t uart, uart_select_notif_t event, BaseType_t *woken) {
  if (event == UART_SELECT_READ_NOTIF) wakeEngine(Cause_Console);
}

Failure boardOpenConsole(void) {
  const uart_config_t format = {.baud_rate = Console_Baud, .data_bits = UART_DATA_8_BITS, .stop_bits = UART_STOP_BITS_1};
  TRY(uart_driver_install, CONSOLE, Buffer_Bytes, Buffer_Bytes, 0, NULL, ESP_INTR_FLAG_IRAM);
  TRY(uart_param_config, CONSOLE, &format);
  TRY(uart_set_pin, CONSOLE, Console_TxPin, Console_RxPin, UART_PIN_NO_CHANGE, UART_PIN_NO_CHANGE);
  uart_set_select_notif_callback(CONSOLE, notify);
  return NULL;
}

int32_t boardReadConsole(uint8_t *into, uint32_t room) {
  int count = uart_read_bytes(CONSOLE, into, room, 0);
  return count > 0 ? count : 0;
}

int32_t boardWriteConsole(const uint8_t *bytes, uint32_t length) {
  size_t room = 0;
  uart_get_tx_buffer_free_size(CONSOLE, &room);
  if (room > Buffer_MostWriteBytes) room = Buffer_MostWriteBytes;
  int count = uart_write_bytes(CONSOLE, bytes, length < room ? length : room);
  return count > 0 ? count : 0;
}

void boardDrainConsole(void) { uart_wait_tx_done(CONSOLE, pdMS_TO_TICKS(Console_DrainMs)); }
