// The firmware's ports as host functions. main.ts declares them.
#include "host.h"

#include "bytes.h"
#include "events.h"
#include "values.h"
#include "xs.h"

#define HOST ((Host *)the->context)

// The place of `length` bytes from `start` in an argument. It holds until the machine next allocates.
static uint8_t *bytesIn(txMachine *the, int index, int32_t start, int32_t length) {
  txSlot *array = mxArgc > index && mxIsReference(mxArgv(index)) ? mxArgv(index)->value.reference->next : NULL;
  if (!array || array->kind != XS_TYPED_ARRAY_KIND) mxTypeError("not a typed array");
  txSlot *view = array->next;
  txSlot *buffer = view->next;
  int32_t size = fxGetDataViewSize(the, view, buffer);
  if (start < 0 || length < 0 || start > size - length) mxRangeError("bytes outside the array");
  txSlot *store = buffer->value.reference->next;
  void *address = store->kind == XS_HOST_KIND ? store->value.host.data : store->value.arrayBuffer.address;
  return (uint8_t *)address + view->value.dataView.offset + start;
}

static uint8_t *bytesAt(txMachine *the, int32_t start, int32_t length) { return bytesIn(the, 0, start, length); }

static void callWithBytes(txMachine *the, int32_t call, int32_t start, int32_t length) {
  uint8_t *bytes = bytesAt(the, start, length);
  if (length > CallLimit_Bytes) length = CallLimit_Bytes;
  fxInteger(the, mxResult, boardCall(HOST->board, call, length, bytes));
}

static int32_t call(txMachine *the, int32_t call) { return boardCall(HOST->board, call, 0, NULL); }

static void returnBuffer(txMachine *the, void *bytes, int32_t length) {
  xsResult = xsNewHostObject(NULL);
  fxSetHostBuffer(the, mxResult, bytes, length);
  xsDefine(xsResult, xsID("byteLength"), xsInteger(length), xsDontSet);
}

static void allocate(txMachine *the) {
  int32_t wordCount = xsToInteger(xsArg(0));
  uint32_t *block = wordCount > 0 ? boardAllocate(HOST->board, wordCount) : NULL;
  if (!block) mxRangeError("no room for the shared block");
  HOST->block = block;
  memset(&HOST->pump, 0, sizeof HOST->pump);
  pumpInit(&HOST->pump, HOST->block, HOST->board);
  returnBuffer(the, HOST->block, wordCount * sizeof *HOST->block);
}

static void crc32(txMachine *the) {
  int32_t start = xsToInteger(xsArg(1));
  int32_t length = xsToInteger(xsArg(2));
  const uint8_t *bytes = bytesAt(the, start, length);
  uint32_t crc = UINT32_MAX;
  while (length--) {
    crc ^= *bytes++;
    for (int bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (0xedb88320 & -(crc & 1));
  }
  fxUnsigned(the, mxResult, ~crc);
}

#define INTEGER(index) xsToInteger(xsArg(index))
#define ARRAY(index) ((void *)bytesIn(the, index, 0, 0))

static int32_t firstLength(txMachine *the) { return xsToInteger(xsGet(xsArg(0), mxID(_length))); }

// Of a first argument that ARRAY has accepted.
static int32_t planWords(txMachine *the) {
  txSlot *view = mxArgv(0)->value.reference->next->next;
  return fxGetDataViewSize(the, view, view->next) / sizeof(int32_t);
}

static void checksum(txMachine *the, uint32_t (*function)(const uint8_t *, int32_t)) {
  int32_t start = INTEGER(1), length = INTEGER(2);
  fxInteger(the, mxResult, function(bytesAt(the, start, length), length));
}

static void crc16(txMachine *the) { checksum(the, bytesCrc16); }
static void sum8(txMachine *the) { checksum(the, bytesSum8); }

static void crcCcitt(txMachine *the) {
  int32_t start = INTEGER(1), length = INTEGER(2), crc = INTEGER(3);
  fxInteger(the, mxResult, bytesCrcCcitt(bytesAt(the, start, length), length, crc));
}

static void copy(txMachine *the) {
  int32_t start = INTEGER(1), length = INTEGER(2), at = INTEGER(4);
  memmove(bytesIn(the, 3, at, length), bytesAt(the, start, length), length);
}

static void gather(txMachine *the) {
  int32_t start = INTEGER(4), end = INTEGER(5), nowUs = INTEGER(6), *plan = ARRAY(0);
  bytesGather(plan, planWords(the), ARRAY(1), ARRAY(2), ARRAY(3), start, end, nowUs);
}

static void scatter(txMachine *the) {
  int32_t start = INTEGER(4), end = INTEGER(5), *plan = ARRAY(0);
  fxInteger(the, mxResult, bytesScatter(plan, planWords(the), ARRAY(1), ARRAY(2), ARRAY(3), start, end));
}

static void gatherValues(txMachine *the) {
  int32_t nowUs = INTEGER(5), *plan = ARRAY(0);
  fxBoolean(the, mxResult, valuesGather(the, plan, planWords(the), ARRAY(1), ARRAY(2), &xsArg(3), &xsArg(4), nowUs));
}

static void exchangeValues(txMachine *the) {
  int32_t *plan = ARRAY(0);
  fxInteger(the, mxResult, valuesExchange(the, plan, planWords(the), ARRAY(1), &xsArg(2)));
}

static void queueValues(txMachine *the) {
  int32_t offset = INTEGER(3), *plan = ARRAY(0);
  fxInteger(the, mxResult, valuesQueue(the, plan, planWords(the), (uint32_t *)ARRAY(1) + offset, &xsArg(2)));
}

static void readValue(txMachine *the) {
  int32_t input = INTEGER(1), field = INTEGER(2);
  valuesRead(the, ARRAY(0), input, field, mxResult);
}

static void writeValue(txMachine *the) {
  int32_t offset = INTEGER(1), field = INTEGER(2);
  fxBoolean(the, mxResult, valuesWrite(ARRAY(0), offset, field, &xsArg(3)));
}

static void commitBank(txMachine *the) {
  int32_t headerAt = INTEGER(1), cycle = INTEGER(2);
  fxInteger(the, mxResult, bytesCommitBank(ARRAY(0), headerAt, cycle));
}

static void takeEvents(txMachine *the) {
  int32_t nowUs = INTEGER(2);
  fxInteger(the, mxResult, eventsTake(the, ARRAY(0), &xsArg(0), &xsArg(1), nowUs));
}

static void plcOpen(txMachine *the) {
  // XS converts through one scratch slot, so two conversions cannot share an expression.
  int32_t baud = INTEGER(0), gapCharacters = INTEGER(1);
  boardCall(HOST->board, Call_PlcOpen, baud << 8 | gapCharacters, NULL);
}

static void plcReceive(txMachine *the) { callWithBytes(the, Call_PlcReceive, 0, firstLength(the)); }

static void plcSend(txMachine *the) {
  callWithBytes(the, Call_PlcSend, 0, INTEGER(1));
  fxBoolean(the, mxResult, mxResult->value.integer);
}

static void callBoard(txMachine *the) {
  int32_t call = INTEGER(0), value = INTEGER(1);
  fxInteger(the, mxResult, boardCall(HOST->board, call, value, NULL));
}
static void exchange(txMachine *the) { callWithBytes(the, INTEGER(1), 0, firstLength(the)); }

static void flashCopy(txMachine *the) {
  int32_t region = INTEGER(0), length = INTEGER(1);
  if (region < 0 || region >= FlashRegion_Count || HOST->flash[region] || length <= 0) mxRangeError("no such flash");
  if (!(HOST->flash[region] = malloc(length))) mxRangeError("no room for the flash");
  returnBuffer(the, memset(HOST->flash[region], 0xff, length), length);
}

static void onPowerOn(txMachine *the) {
  HOST->firmware.kind = xsArg(0).kind;
  HOST->firmware.value = xsArg(0).value;
}

static void config(txMachine *the) { returnBuffer(the, HOST->config, HOST->configLength); }
static void startPump(txMachine *the) { call(the, Call_StartPump); }
static void stopPump(txMachine *the) { call(the, Call_StopPump); }
static void kickPump(txMachine *the) { call(the, Call_KickPump); }
static void requestStep(txMachine *the) { call(the, Call_RequestStep); }
static void consoleUser(txMachine *the) { fxInteger(the, mxResult, call(the, Call_ConsoleUser)); }
static void interruptLow(txMachine *the) { fxBoolean(the, mxResult, call(the, Call_SpiInterruptLow)); }
static void transfer(txMachine *the) { callWithBytes(the, Call_SpiTransfer, 0, xsToInteger(xsArg(1))); }

static void consoleRead(txMachine *the) {
  callWithBytes(the, Call_ConsoleRead, 0, xsToInteger(xsGet(xsArg(0), mxID(_length))));
}

static void consoleWrite(txMachine *the) {
  int32_t start = xsToInteger(xsArg(1));
  callWithBytes(the, Call_ConsoleWrite, start, xsToInteger(xsArg(2)));
}

void hostDefineNatives(txMachine *the) {
  xsResult = xsNewObject();
#define DEFINE(name) xsDefine(xsResult, xsID(#name), xsNewHostFunction(name, 0), xsDefault)
  DEFINE(onPowerOn);
  DEFINE(config);
  DEFINE(allocate);
  DEFINE(startPump);
  DEFINE(stopPump);
  DEFINE(kickPump);
  DEFINE(transfer);
  DEFINE(interruptLow);
  DEFINE(consoleRead);
  DEFINE(consoleWrite);
  DEFINE(consoleUser);
  DEFINE(crc32);
  DEFINE(crc16);
  DEFINE(crcCcitt);
  DEFINE(sum8);
  DEFINE(copy);
  DEFINE(gather);
  DEFINE(scatter);
  DEFINE(gatherValues);
  DEFINE(exchangeValues);
  DEFINE(queueValues);
  DEFINE(readValue);
  DEFINE(writeValue);
  DEFINE(commitBank);
  DEFINE(takeEvents);
  DEFINE(plcOpen);
  DEFINE(plcReceive);
  DEFINE(plcSend);
  DEFINE(requestStep);
  DEFINE(callBoard);
  DEFINE(exchange);
  DEFINE(flashCopy);
  xsDefine(xsGlobal, xsID("native"), xsResult, xsDontEnum);
}
