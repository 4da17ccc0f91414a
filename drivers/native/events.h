// BytesPort.takeEvents (src/ports/bytes.ts) for every target that runs XS. targets/node/host/events.ts is its twin.
#pragma once

#include <stdint.h>

#include "xsAll.h"

// `block` never moves. `blockArray` and `dispatch` are arguments of the call.
int32_t eventsTake(txMachine *the, uint32_t *block, txSlot *blockArray, txSlot *dispatch, uint32_t nowUs);
