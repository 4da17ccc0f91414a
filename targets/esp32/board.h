// The hardware, as board-natives.c offers it to the firmware. Only the engine's task calls these.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// NULL, or the name of the ESP-IDF call that failed.
typedef const char *Failure;
#define TRY(function, ...) \
  if (function(__VA_ARGS__) != ESP_OK) return #function

enum { NoPin = -1 };
// The size of the SPI host's buffer.
enum { Transfer_MostBytes = 64 };

// board-pump.c
typedef struct {
  int32_t spiHz, sck, si, so, cs, interrupt, txRts, sync;
} Wiring;

void boardStartClock(void);
uint32_t boardNowUs(void);
Failure boardWire(const Wiring *wiring);
// NULL where there is no room.
uint32_t *boardAllocate(uint32_t wordCount);
// Its first health check comes `uncheckedUs` from now.
Failure boardStartPump(uint32_t uncheckedUs);
Failure boardStopPump(void);
void boardKickPump(void);
void boardTransfer(uint8_t *bytes, uint32_t length);
bool boardInterruptLow(void);

// board-engine.c
// Runs on the engine's task, and returns when the next step is due.
typedef uint32_t (*Step)(void *machine, uint32_t nowUs, uint32_t ready);

Failure boardOpen(void *machine, Step step);
// Steps follow once the engine has returned to its message loop.
void boardRun(void);
void boardRequestStep(void);

// board-console.c
Failure boardOpenConsole(void);
int32_t boardReadConsole(uint8_t *into, uint32_t room);
int32_t boardWriteConsole(const uint8_t *bytes, uint32_t length);
void boardDrainConsole(void);

// board-plc.c. The constants are those of Telegram in src/ports/serial.ts.
enum { Telegram_Damaged = -1, Telegram_MostBytes = 256 };

typedef struct {
  int32_t baud, gapCharacters, tx, rx, direction;
} PlcSettings;

Failure boardOpenPlc(const PlcSettings *settings);
int32_t boardReceivePlc(uint8_t into[Telegram_MostBytes]);
// From 1 to Telegram_MostBytes.
bool boardSendPlc(const uint8_t *bytes, uint32_t length);

// board-release.c
// Call it before a pin is set up, so that the pin is let go when the firmware stops.
void boardClaimPin(int32_t pin);
// Once on each core.
void boardReleasePinsOnFault(void);

// board-system.c
Failure boardMapFlash(const char *label, const void **bytes, uint32_t *length);
Failure boardEraseFlash(const char *label, uint32_t offset);
Failure boardWriteFlash(const char *label, uint32_t offset, const void *bytes, uint32_t length);
// The note survives a restart. It holds nonsense after any other kind of reset.
const char *boardNote(void);
void boardSetNote(const char *note);
uint32_t boardSwapRetained(uint32_t word);
void boardRestart(void);
// An esp_reset_reason_t.
int32_t boardResetReason(void);
int32_t boardFreeBytes(void);
uint32_t boardCrc32(const uint8_t *bytes, int32_t length);
Failure boardWritePin(int32_t pin, bool high);
Failure boardReadPin(int32_t pin, bool *high);
