// The part of BytesPort (src/ports/bytes.ts) that works on arrays of XS. targets/node/host/values.ts is its twin.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "xsAll.h"

// `values` and `stale` are arguments of the call, and `planWords` is the plan's length. None of these allocates.
bool valuesGather(txMachine *the, const int32_t *plan, int32_t planWords, const uint32_t *block, const uint32_t *marks,
                  txSlot *values, txSlot *stale, uint32_t nowUs);
int32_t valuesExchange(txMachine *the, int32_t *plan, int32_t planWords, uint32_t *block, txSlot *values);
int32_t valuesQueue(txMachine *the, const int32_t *plan, int32_t planWords, uint32_t *entry, txSlot *values);
void valuesRead(txMachine *the, const uint32_t *block, int32_t input, uint32_t field, txSlot *result);
bool valuesWrite(uint32_t *block, int32_t offset, uint32_t field, const txSlot *value);
