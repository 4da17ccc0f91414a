// TelegramPort (src/ports/serial.ts) on UART2. ESP-IDF's driver keeps bytes but not the silences between them, so
// this has an interrupt of its own, in IRAM on the engine's core.
#include <string.h>

#include "driver/gpio.h"
#include "driver/uart.h"
#include "esp_intr_alloc.h"
#include "freertos/FreeRTOS.h"
#include "hal/gpio_ll.h"
#include "hal/uart_ll.h"

#include "board.h"
#include "cores.h"

#define PLC (&UART2)
enum { Character_Bits = 11, Fifo_HalfBytes = UART_LL_FIFO_DEF_LEN / 2 };
// A power of two: the telegrams that are kept, and the one that is arriving.
enum { Queue_Telegrams = 8 };
enum { Interrupts_Errors = UART_INTR_PARITY_ERR | UART_INTR_FRAM_ERR | UART_INTR_RXFIFO_OVF };

typedef struct {
  int32_t length;
  uint8_t bytes[Telegram_MostBytes];
} Telegram;

typedef struct {
  int32_t directionPin;
  uint32_t ended, taken;
  Telegram incoming[Queue_Telegrams];
  // Its length is 0 while the line is not ours.
  Telegram outgoing;
  int32_t written;
} Line;

// Allocated only where there is a PLC. The lock guards all of it, and the UART.
static Line *line;
static portMUX_TYPE lock = portMUX_INITIALIZER_UNLOCKED;

PUMP_INLINE Telegram *arriving(void) { return &line->incoming[line->ended % Queue_Telegrams]; }

PUMP_INLINE void takeBytes(uint32_t status) {
  Telegram *telegram = arriving();
  bool silent = status & UART_INTR_RXFIFO_TOUT;
  if (status & Interrupts_Errors) telegram->length = Telegram_Damaged;
  // The UART reports a silence only while its FIFO holds a byte, so one stays there until then.
  for (int32_t count = uart_ll_get_rxfifo_len(PLC) - !silent; count > 0; count--) {
    uint8_t byte;
    uart_ll_read_rxfifo(PLC, &byte, 1);
    if (telegram->length == Telegram_MostBytes) telegram->length = Telegram_Damaged;
    if (telegram->length != Telegram_Damaged) telegram->bytes[telegram->length++] = byte;
  }
  if (!silent || telegram->length == 0) return;
  if (++line->ended - line->taken == Queue_Telegrams) line->taken++;
  arriving()->length = 0;
  wakeEngine(Cause_Plc);
}

PUMP_INLINE void giveBytes(void) {
  uint32_t left = line->outgoing.length - line->written, room = uart_ll_get_txfifo_len(PLC);
  uint32_t count = left < room ? left : room;
  uart_ll_clr_intsts_mask(PLC, UART_INTR_TX_DONE);
  uart_ll_write_txfifo(PLC, line->outgoing.bytes + line->written, count);
  line->written += count;
  uart_ll_clr_intsts_mask(PLC, UART_INTR_TXFIFO_EMPTY);
  uart_ll_disable_intr_mask(PLC, UART_INTR_TXFIFO_EMPTY);
  uart_ll_ena_intr_mask(PLC, count < left ? UART_INTR_TXFIFO_EMPTY : UART_INTR_TX_DONE);
}

static IRAM_ATTR void serve(void *unused) {
  portENTER_CRITICAL_ISR(&lock);
  uint32_t status = uart_ll_get_intsts_mask(PLC);
  if (line->outgoing.length == 0) {
    takeBytes(status);
  } else {
    // A transceiver may echo what we send.
    uart_ll_rxfifo_rst(PLC);
    if (status & UART_INTR_TXFIFO_EMPTY) giveBytes();
    // TX_DONE can come before the last stop bit has ended. It stays set, and brings us back.
    if (status & UART_INTR_TX_DONE && uart_ll_is_tx_idle(PLC)) {
      gpio_ll_set_level(&GPIO, line->directionPin, 0);
      uart_ll_disable_intr_mask(PLC, UART_INTR_TX_DONE);
      uart_ll_rxfifo_rst(PLC);
      line->outgoing.length = 0;
    }
  }
  uart_ll_clr_intsts_mask(PLC, status & ~(UART_INTR_TX_DONE | UART_INTR_TXFIFO_EMPTY));
  portEXIT_CRITICAL_ISR(&lock);
}

Failure boardOpenPlc(const PlcSettings *settings) {
  if (line) return "a second boardOpenPlc";
  const uart_config_t format = {
      .baud_rate = settings->baud,
      .data_bits = UART_DATA_8_BITS,
      .parity = UART_PARITY_EVEN,
      .stop_bits = UART_STOP_BITS_1,
  };
  Failure failure = boardWritePin(settings->direction, false);
  if (failure) return failure;
  boardClaimPin(settings->tx);
  boardClaimPin(settings->rx);
  TRY(uart_param_config, UART_NUM_2, &format);
  TRY(uart_set_pin, UART_NUM_2, settings->tx, settings->rx, UART_PIN_NO_CHANGE, UART_PIN_NO_CHANGE);
  // RO floats while we send. Pins 34 to 39 need a resistor for this.
  gpio_pullup_en(settings->rx);
  line = heap_caps_calloc(1, sizeof *line, MALLOC_CAP_INTERNAL | MALLOC_CAP_8BIT);
  if (!line) return "heap_caps_calloc";
  line->directionPin = settings->direction;
  // The UART rounds this up to a multiple of 8 bits.
  uart_ll_set_rx_tout(PLC, settings->gapCharacters * Character_Bits);
  uart_ll_set_rxfifo_full_thr(PLC, Fifo_HalfBytes);
  uart_ll_set_txfifo_empty_thr(PLC, Fifo_HalfBytes);
  uart_ll_disable_intr_mask(PLC, UART_LL_INTR_MASK);
  uart_ll_clr_intsts_mask(PLC, UART_LL_INTR_MASK);
  uart_ll_ena_intr_mask(PLC, UART_INTR_RXFIFO_FULL | UART_INTR_RXFIFO_TOUT | Interrupts_Errors);
  TRY(esp_intr_alloc, ETS_UART2_INTR_SOURCE, ESP_INTR_FLAG_IRAM | ESP_INTR_FLAG_LEVEL2, serve, NULL, NULL);
  return NULL;
}

int32_t boardReceivePlc(uint8_t into[Telegram_MostBytes]) {
  int32_t length = 0;
  portENTER_CRITICAL(&lock);
  if (line && line->taken != line->ended) {
    const Telegram *telegram = &line->incoming[line->taken++ % Queue_Telegrams];
    length = telegram->length;
    if (length > 0) memcpy(into, telegram->bytes, length);
  }
  portEXIT_CRITICAL(&lock);
  return length;
}

bool boardSendPlc(const uint8_t *bytes, uint32_t length) {
  portENTER_CRITICAL(&lock);
  bool clear = line && line->outgoing.length == 0 && line->taken == line->ended && arriving()->length == 0 &&
               uart_ll_get_rxfifo_len(PLC) == 0;
  if (clear) {
    memcpy(line->outgoing.bytes, bytes, length);
    line->outgoing.length = length;
    line->written = 0;
    gpio_ll_set_level(&GPIO, line->directionPin, 1);
    giveBytes();
  }
  portEXIT_CRITICAL(&lock);
  return clear;
}
