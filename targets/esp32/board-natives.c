// board.h as functions of XS. The TypeScript files beside this one declare them. Nothing here knows of ESP-IDF.
#include "xsAll.h"
#include "xsmc.h"

#include "mc.defines.h"
#include "mc.xs.h"

#include "board.h"
#include "bytes.h"
#include "events.h"
#include "values.h"

// The object that takes the steps. There is one board, and one machine may drive it.
static xsSlot boot;

#define integerAt(index) xsmcToInteger(xsArg(index))

static void check(xsMachine *the, Failure failure) {
  if (failure) xsUnknownError("%s failed", failure);
}

typedef struct {
  void *data;
  xsUnsignedValue size;
} View;

// The address holds until the machine next allocates. It is that of any typed array, which xsmc.h does not offer.
static View viewAt(xsMachine *the, int index, bool writable) {
  txSlot *argument = &xsArg(index);
  txSlot *array = mxIsReference(argument) ? argument->value.reference->next : NULL;
  if (!array || array->kind != XS_TYPED_ARRAY_KIND) xsTypeError("not a typed array");
  txSlot *window = array->next, *buffer = window->next;
  View view;
  if (writable) xsmcGetBufferWritable(*buffer, &view.data, &view.size);
  else xsmcGetBufferReadable(*buffer, &view.data, &view.size);
  return (View){(uint8_t *)view.data + window->value.dataView.offset, fxGetDataViewSize(the, window, buffer)};
}

static uint8_t *bytesAt(xsMachine *the, int index, int32_t start, int32_t length, bool writable) {
  View view = viewAt(the, index, writable);
  if (start < 0 || length < 0 || start > (int32_t)view.size - length) xsRangeError("bytes outside the array");
  return (uint8_t *)view.data + start;
}

static void returnBuffer(xsMachine *the, const void *bytes, uint32_t length) {
  xsmcVars(1);
  xsResult = xsNewHostObject(NULL);
  xsmcSetHostBuffer(xsResult, (void *)bytes, length);
  xsmcSetInteger(xsVar(0), length);
  xsmcDefine(xsResult, xsID_byteLength, xsVar(0), xsDontDelete | xsDontSet);
}

static uint32_t step(void *machine, uint32_t nowUs, uint32_t ready) {
  volatile uint32_t dueUs = nowUs;
  xsBeginHost(machine);
  xsmcVars(2);
  // XS reports a rejection that nobody handles only once it is collected, and in steady cycles nothing is.
  if (!mxPendingJobs.value.reference->next) fxCheckUnhandledRejections(the, true);
  xsmcSetInteger(xsVar(0), (int32_t)nowUs);
  xsmcSetInteger(xsVar(1), ready);
  xsResult = xsCall2(boot, xsID_step, xsVar(0), xsVar(1));
  dueUs = xsmcToInteger(xsResult);
  xsEndHost(machine);
  return dueUs;
}

void xs_canductor_open(xsMachine *the) { check(the, boardOpen(the, step)); }

void xs_canductor_run(xsMachine *the) {
  boot = xsArg(0);
  xsRemember(boot);
  boardRun();
}

void xs_canductor_requestStep(xsMachine *the) { boardRequestStep(); }

void xs_canductor_wire(xsMachine *the) {
  const Wiring wiring = {integerAt(0), integerAt(1), integerAt(2), integerAt(3),
                         integerAt(4), integerAt(5), integerAt(6), integerAt(7)};
  check(the, boardWire(&wiring));
}

void xs_canductor_allocate(xsMachine *the) {
  uint32_t wordCount = integerAt(0);
  uint32_t *words = wordCount <= MODDEF_CANDUCTOR_BLOCKBYTES / 4 ? boardAllocate(wordCount) : NULL;
  if (!words) xsRangeError("no room for %d bytes of queues and tables", (int)(wordCount * 4));
  returnBuffer(the, words, wordCount * 4);
}

void xs_canductor_startPump(xsMachine *the) { check(the, boardStartPump(integerAt(0))); }
void xs_canductor_stopPump(xsMachine *the) { check(the, boardStopPump()); }
void xs_canductor_kickPump(xsMachine *the) { boardKickPump(); }
void xs_canductor_interruptLow(xsMachine *the) { xsmcSetBoolean(xsResult, boardInterruptLow()); }

void xs_canductor_transfer(xsMachine *the) {
  int32_t length = integerAt(1);
  if (length < 1 || length > Transfer_MostBytes) xsRangeError("no SPI transfer has %d bytes", (int)length);
  boardTransfer(bytesAt(the, 0, 0, length, true), length);
}

void xs_canductor_readConsole(xsMachine *the) {
  View into = viewAt(the, 0, true);
  xsmcSetInteger(xsResult, boardReadConsole(into.data, into.size));
}

void xs_canductor_writeConsole(xsMachine *the) {
  int32_t start = integerAt(1), length = integerAt(2);
  xsmcSetInteger(xsResult, boardWriteConsole(bytesAt(the, 0, start, length, false), length));
}

void xs_canductor_openPlc(xsMachine *the) {
  const PlcSettings settings = {integerAt(0), integerAt(1), integerAt(2), integerAt(3), integerAt(4)};
  check(the, boardOpenPlc(&settings));
}

void xs_canductor_receivePlc(xsMachine *the) {
  xsmcSetInteger(xsResult, boardReceivePlc(bytesAt(the, 0, 0, Telegram_MostBytes, true)));
}

void xs_canductor_sendPlc(xsMachine *the) {
  int32_t length = integerAt(1);
  if (length < 1 || length > Telegram_MostBytes) xsRangeError("no telegram has %d bytes", (int)length);
  xsmcSetBoolean(xsResult, boardSendPlc(bytesAt(the, 0, 0, length, false), length));
}

static void checksum(xsMachine *the, uint32_t (*sum)(const uint8_t *, int32_t)) {
  int32_t start = integerAt(1), length = integerAt(2);
  fxUnsigned(the, &xsResult, sum(bytesAt(the, 0, start, length, false), length));
}

void xs_canductor_crc32(xsMachine *the) { checksum(the, boardCrc32); }
void xs_canductor_crc16(xsMachine *the) { checksum(the, bytesCrc16); }
void xs_canductor_sum8(xsMachine *the) { checksum(the, bytesSum8); }

void xs_canductor_crcCcitt(xsMachine *the) {
  int32_t start = integerAt(1), length = integerAt(2), crc = integerAt(3);
  xsmcSetInteger(xsResult, bytesCrcCcitt(bytesAt(the, 0, start, length, false), length, crc));
}

void xs_canductor_copy(xsMachine *the) {
  int32_t start = integerAt(1), length = integerAt(2), at = integerAt(4);
  c_memmove(bytesAt(the, 3, at, length, true), bytesAt(the, 0, start, length, false), length);
}

void xs_canductor_gather(xsMachine *the) {
  int32_t start = integerAt(4), end = integerAt(5), nowUs = integerAt(6);
  View plan = viewAt(the, 0, false);
  bytesGather(plan.data, plan.size / 4, viewAt(the, 1, false).data, viewAt(the, 2, false).data,
              viewAt(the, 3, true).data, start, end, nowUs);
}

void xs_canductor_scatter(xsMachine *the) {
  int32_t start = integerAt(4), end = integerAt(5);
  View plan = viewAt(the, 0, true);
  xsmcSetInteger(xsResult, bytesScatter(plan.data, plan.size / 4, viewAt(the, 1, true).data,
                                        viewAt(the, 2, false).data, viewAt(the, 3, false).data, start, end));
}

void xs_canductor_gatherValues(xsMachine *the) {
  int32_t nowUs = integerAt(5);
  View plan = viewAt(the, 0, false);
  xsmcSetBoolean(xsResult, valuesGather(the, plan.data, plan.size / 4, viewAt(the, 1, false).data,
                                        viewAt(the, 2, false).data, &xsArg(3), &xsArg(4), nowUs));
}

void xs_canductor_exchangeValues(xsMachine *the) {
  View plan = viewAt(the, 0, true);
  xsmcSetInteger(xsResult, valuesExchange(the, plan.data, plan.size / 4, viewAt(the, 1, true).data, &xsArg(2)));
}

void xs_canductor_queueValues(xsMachine *the) {
  int32_t offset = integerAt(3);
  View plan = viewAt(the, 0, false);
  uint32_t *block = viewAt(the, 1, true).data;
  xsmcSetInteger(xsResult, valuesQueue(the, plan.data, plan.size / 4, block + offset, &xsArg(2)));
}

void xs_canductor_readValue(xsMachine *the) {
  int32_t input = integerAt(1), field = integerAt(2);
  valuesRead(the, viewAt(the, 0, false).data, input, field, &xsResult);
}

void xs_canductor_writeValue(xsMachine *the) {
  int32_t offset = integerAt(1), field = integerAt(2);
  xsmcSetBoolean(xsResult, valuesWrite(viewAt(the, 0, true).data, offset, field, &xsArg(3)));
}

void xs_canductor_commitBank(xsMachine *the) {
  int32_t headerAt = integerAt(1), cycle = integerAt(2);
  xsmcSetInteger(xsResult, bytesCommitBank(viewAt(the, 0, true).data, headerAt, cycle));
}

void xs_canductor_takeEvents(xsMachine *the) {
  int32_t nowUs = integerAt(2), news = eventsTake(the, viewAt(the, 0, true).data, &xsArg(0), &xsArg(1), nowUs);
  xsmcSetInteger(xsResult, news);
}

void xs_canductor_mapFlash(xsMachine *the) {
  const void *bytes;
  uint32_t length;
  check(the, boardMapFlash(xsmcToString(xsArg(0)), &bytes, &length));
  returnBuffer(the, bytes, length);
  xsmcPetrifyHostBuffer(xsResult);
}

void xs_canductor_eraseFlash(xsMachine *the) {
  uint32_t offset = integerAt(1);
  check(the, boardEraseFlash(xsmcToString(xsArg(0)), offset));
}

void xs_canductor_writeFlash(xsMachine *the) {
  uint32_t offset = integerAt(1);
  const char *label = xsmcToString(xsArg(0));
  View bytes = viewAt(the, 2, false);
  check(the, boardWriteFlash(label, offset, bytes.data, bytes.size));
}

// As bytes, since a note may end in half a character.
void xs_canductor_note(xsMachine *the) {
  const char *note = boardNote();
  xsmcSetArrayBuffer(xsResult, (void *)note, c_strlen(note));
}

void xs_canductor_setNote(xsMachine *the) { boardSetNote(xsmcToString(xsArg(0))); }
void xs_canductor_swapRetained(xsMachine *the) { xsmcSetInteger(xsResult, (int32_t)boardSwapRetained(integerAt(0))); }
void xs_canductor_restart(xsMachine *the) { boardRestart(); }
void xs_canductor_resetReason(xsMachine *the) { xsmcSetInteger(xsResult, boardResetReason()); }
void xs_canductor_nowUs(xsMachine *the) { xsmcSetInteger(xsResult, (int32_t)boardNowUs()); }
void xs_canductor_mostBlockBytes(xsMachine *the) { xsmcSetInteger(xsResult, MODDEF_CANDUCTOR_BLOCKBYTES); }
void xs_canductor_freeSystemBytes(xsMachine *the) { xsmcSetInteger(xsResult, boardFreeBytes()); }

void xs_canductor_freeEngineBytes(xsMachine *the) {
  xsCollectGarbage();
  int32_t slotBytes = (the->maximumHeapCount - the->currentHeapCount) * sizeof(xsSlot);
  xsmcSetInteger(xsResult, slotBytes + the->maximumChunksSize - the->currentChunksSize);
}

void xs_canductor_writePin(xsMachine *the) { check(the, boardWritePin(integerAt(0), xsmcToBoolean(xsArg(1)))); }

void xs_canductor_readPin(xsMachine *the) {
  bool high;
  check(the, boardReadPin(integerAt(0), &high));
  xsmcSetBoolean(xsResult, high);
}
