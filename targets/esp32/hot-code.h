// Puts the functions of XS in which a step spends its time into IRAM. From flash they share a cache of 32 KB with the
// bytecode, and the interpreter alone is larger than that.
//
// The manifest has the compiler read this ahead of each C file, so it cannot use the headers of XS, and repeats their
// declarations. `npm run image -- --profile` shows what is left in flash.
#pragma once

#include <stdint.h>

struct sxMachine;
struct sxSlot;

// The SDK compiles for size, which is not even smaller here.
#define HOT(result, name, ...) \
  __attribute__((section(".iram1." #name), optimize("O2"))) result name(struct sxMachine *, ##__VA_ARGS__)
#define SLOT struct sxSlot *

HOT(void, fxRunID, SLOT, int32_t);

// Properties and elements
HOT(SLOT, fxToInstance, SLOT);
HOT(SLOT, fxGetPrototype, SLOT);
HOT(SLOT, fxOrdinaryGetProperty, SLOT, uint16_t, uint32_t, uint8_t);
HOT(SLOT, fxOrdinarySetProperty, SLOT, uint16_t, uint32_t, uint8_t);
HOT(SLOT, fxGetIndexProperty, SLOT, uint32_t);
HOT(void, fxGetAll, SLOT, uint16_t, uint32_t);
HOT(void, fxArrayLengthGetter);

// Typed arrays
HOT(void, fxTypedArrayGetter);
HOT(void, fxTypedArraySetter);
HOT(int32_t, fxGetDataViewSize, SLOT, SLOT);
HOT(void, fxIntCoerce, SLOT);
HOT(void, fxInt32Getter, SLOT, int32_t, SLOT, int);
HOT(void, fxInt32Setter, SLOT, int32_t, SLOT, int);
HOT(void, fxUint8Getter, SLOT, int32_t, SLOT, int);
HOT(void, fxUint8Setter, SLOT, int32_t, SLOT, int);

#undef HOT
#undef SLOT
