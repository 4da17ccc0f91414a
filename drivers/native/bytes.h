// BytesPort (src/ports/bytes.ts) for every target that runs XS. targets/node/host/bytes.ts is its twin.
#pragma once

#include <stdint.h>

uint32_t bytesCrc16(const uint8_t *bytes, int32_t length);
uint32_t bytesCrcCcitt(const uint8_t *bytes, int32_t length, uint32_t crc);
uint32_t bytesSum8(const uint8_t *bytes, int32_t length);

// Each pointer is the first element of the typed array of that name, and `planWords` is the plan's length.
void bytesGather(const int32_t *plan, int32_t planWords, const uint32_t *block, const uint32_t *marks, uint8_t *image,
                 int32_t start, int32_t end, uint32_t nowUs);
int32_t bytesCommitBank(uint32_t *block, int32_t headerAt, uint32_t cycle);
int32_t bytesScatter(int32_t *plan, int32_t planWords, uint32_t *block, const uint8_t *written, const uint8_t *image,
                     int32_t start, int32_t end);
