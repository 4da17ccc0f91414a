// Estimates, on a PC, the instructions that the board would spend. The simulator's build puts this in front of every
// C file, XS's and ours. It counts in the source, not in the machine code, so any compiler gives the same figures.
//
// XS counts its own bytecodes and floating-point operations. That misses what happens inside one: a search of an
// object's properties, a built-in function, a native, a garbage collection. So the C code's decisions, loops and
// returns are counted too, and each call of the C library is charged what picolibc takes for it in soft float.
// The weights are fitted to QEMU's counts, and `npm run bench` holds them there.
#pragma once

#include <assert.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
  Weight_Bytecode = 11,
  Weight_FloatOperation = 145,
  Weight_If = 8,
  Weight_Switch = 14,
  Weight_Loop = 10,
  Weight_Return = 8,
};

// Per thread, since workers share the addon. glibc's default way to reach such a variable is a call.
#ifdef __GLIBC__
#define METER_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))
#else
#define METER_LOCAL _Thread_local
#endif

extern METER_LOCAL uint64_t meterInstructions;

static inline size_t meterBytes(size_t count, int instructionsEach) {
  meterInstructions += 10 + count * instructionsEach;
  return count;
}

// A slot of XS takes 32 bytes on a 64-bit PC, and 16 on the board.
static inline size_t meterBlock(size_t count, size_t elementBytes, int instructionsEach) {
  meterBytes(elementBytes == 32 ? count / 2 : count, instructionsEach);
  return count;
}

static inline const char *meterText(const char *text, int instructionsEach) {
  meterBytes(strlen(text), instructionsEach);
  return text;
}

static inline int meterStrcmp(const char *first, const char *second) {
  size_t same = 0;
  while (first[same] && first[same] == second[same]) same++;
  meterBytes(same, 6);
  return (uint8_t)first[same] - (uint8_t)second[same];
}

// Beyond an eighth of a turn the angle must be reduced first, and beyond 2^20 that takes long arithmetic.
static inline double meterAngle(double angle, int instructions) {
  meterInstructions += instructions + (fabs(angle) < 0.785 ? 0 : fabs(angle) < 0x1p20 ? 1800 : 16400);
  return angle;
}

static inline double meterPow(double base, double exponent) {
  meterInstructions += exponent == 0 || exponent == 1 ? 60 : exponent == 2 ? 450 : base == 2 ? 6900 : 13100;
  return pow(base, exponent);
}

// It takes a turn of a loop for each bit of the quotient.
static inline double meterFmod(double dividend, double divisor) {
  int bits = isnormal(dividend) && isnormal(divisor) ? ilogb(dividend) - ilogb(divisor) : -1;
  meterInstructions += bits < 0 ? 90 : 150 + 13 * bits;
  return fmod(dividend, divisor);
}

static inline double meterNumber(double number, int instructions) {
  meterInstructions += instructions;
  return number;
}

#undef memcpy
#undef memmove
#undef memset
#define memcpy(to, from, count) memcpy(to, from, meterBlock(count, sizeof *(to), 6))
#define memmove(to, from, count) memmove(to, from, meterBlock(count, sizeof *(to), 6))
#define memset(to, byte, count) memset(to, byte, meterBlock(count, sizeof *(to), 4))

// XS calls the library by these names.
#define c_memcmp(first, second, count) memcmp(first, second, meterBytes(count, 7))
#define c_strlen(text) meterBytes(strlen(text), 3)
#define c_malloc(count) malloc(meterBytes(count, 4))
#define c_strcmp meterStrcmp
#define c_strcpy(to, from) strcpy(to, meterText(from, 5))
#define c_fpclassify(x) fpclassify(meterNumber(x, 110))
#define c_isfinite(x) isfinite(meterNumber(x, 65))
#define c_isnan(x) isnan(meterNumber(x, 25))

#define sin(x) sin(meterAngle(x, 2300))
#define cos(x) cos(meterAngle(x, 2300))
#define tan(x) tan(meterAngle(x, 5200))
#define asin(x) asin(meterNumber(x, 4800))
#define acos(x) acos(meterNumber(x, 4600))
#define atan(x) atan(meterNumber(x, 4500))
#define atan2(y, x) atan2(y, meterNumber(x, 5200))
#define sinh(x) sinh(meterNumber(x, 5600))
#define cosh(x) cosh(meterNumber(x, 4100))
#define tanh(x) tanh(meterNumber(x, 5700))
#define asinh(x) asinh(meterNumber(x, 5900))
#define acosh(x) acosh(meterNumber(x, 5700))
#define atanh(x) atanh(meterNumber(x, 5400))
#define exp(x) exp(meterNumber(x, 3400))
#define expm1(x) expm1(meterNumber(x, 5000))
#define log(x) log(meterNumber(x, 4000))
#define log1p(x) log1p(meterNumber(x, 4700))
#define log2(x) log2(meterNumber(x, 4200))
#define log10(x) log10(meterNumber(x, 4700))
#define sqrt(x) sqrt(meterNumber(x, 750))
#define cbrt(x) cbrt(meterNumber(x, 2900))
#define hypot(x, y) hypot(x, meterNumber(y, 2400))
// The compiler works out a power of two constants.
#define pow(x, y) (__builtin_constant_p(x) && __builtin_constant_p(y) ? pow(x, y) : meterPow(x, y))
#define fmod(x, y) meterFmod(x, y)
#define floor(x) floor(meterNumber(x, 30))
#define ceil(x) ceil(meterNumber(x, 30))
#define round(x) round(meterNumber(x, 30))
#define trunc(x) trunc(meterNumber(x, 50))
#define nearbyint(x) nearbyint(meterNumber(x, 300))

// A macro is not expanded within itself, so these are still the keywords.
#define if(...) if (meterInstructions += Weight_If, (__VA_ARGS__))
#define switch(...) switch (meterInstructions += Weight_Switch, (__VA_ARGS__))
#define METER_STATEMENT(weight) if (meterInstructions += (weight) - Weight_If, 0) {} else
#define for(...) for (__VA_ARGS__) METER_STATEMENT(Weight_Loop)
#define return METER_STATEMENT(Weight_Return) return
// XS's own `while` loops are searches, and the `if` within them pays for the turn.
#ifndef BUILDING_XS
#define while(...) while (meterInstructions += Weight_Loop, (__VA_ARGS__))
#endif
