#include "host.h"

#include "xs.h"

// Recursion inside XS itself, as in JSON.parse, stops here and not at the end of the thread's stack.
#define C_STACK_BYTES (512 * 1024)
// Far more than a board has, but an app that leaks ends before it takes the PC with it.
#define HEAP_BYTES (64 * 1024 * 1024)

#ifdef mxMetering
#define LIMITS(statement) statement
#else
#define LIMITS(statement)
#endif

typedef int32_t (*Job)(Host *host, txMachine *the, intptr_t first, intptr_t second);

static void fail(Host *host, const char *cause, const char *detail) {
  char place[32] = "";
  LIMITS(if (host->limits.line && !*detail) snprintf(place, sizeof place, " at app:%d", host->limits.line));
  snprintf(host->failure, sizeof host->failure, "%s%s%s%s", cause, place, *detail ? ": " : "", detail);
}

// Turning the exception into text runs JavaScript, which may fail again. The bare cause then stands.
static void failWithException(Host *host, txMachine *the, const char *cause) {
  fail(host, cause, "");
  mxPush(mxException);
  if (mxIsReference(the->stack) && xsHas(mxException, xsID("stack"))) mxGetID(xsID("stack"));
  fail(host, cause, fxToString(the, the->stack));
}

void fxAbort(txMachine *the, int status) {
  Host *host = the->context;
  if (!host->failure[0]) {
    if (status == XS_UNHANDLED_EXCEPTION_EXIT) failWithException(host, the, "uncaught exception");
    else if (status == XS_UNHANDLED_REJECTION_EXIT) failWithException(host, the, "unhandled rejection");
    else if (status == XS_STACK_OVERFLOW_EXIT) fail(host, "stack overflow", "");
    else if (status == XS_NOT_ENOUGH_MEMORY_EXIT) fail(host, "out of memory", "");
    else if (status == XS_TOO_MUCH_COMPUTATION_EXIT) fail(host, "the watchdog has found code that does not return", "");
    else if (status == XS_NO_MORE_KEYS_EXIT) fail(host, "too many property names", "");
    else snprintf(host->failure, sizeof host->failure, "abort with status %d", status);
  }
  LIMITS(host->limits.hung = status == XS_TOO_MUCH_COMPUTATION_EXIT);
  fxExitToHost(the);
}

static void *allocate(txMachine *the, size_t bytes) {
  size_t held = the->maximumHeapCount * sizeof(txSlot) + the->maximumChunksSize;
  void *memory = held + bytes <= HEAP_BYTES ? malloc(bytes) : NULL;
  if (!memory) fxAbort(the, XS_NOT_ENOUGH_MEMORY_EXIT);
  return memory;
}

void *fxAllocateChunks(txMachine *the, txSize bytes) { return allocate(the, bytes); }
txSlot *fxAllocateSlots(txMachine *the, txSize count) { return allocate(the, count * sizeof(txSlot)); }
void fxFreeChunks(txMachine *the, void *chunks) { free(chunks); }
void fxFreeSlots(txMachine *the, void *slots) { free(slots); }

void fxQueuePromiseJobs(txMachine *the) { the->jobsWaiting = true; }

// XS lists each promise that was rejected with no handler, then its reason. The firmware goes safe over them.
static bool reportRejection(Host *host, txMachine *the) {
  txSlot *list = mxUnhandledPromises.value.reference;
  if (!list->next || !host->poweredOn) return false;
  mxPush(host->firmware);
  mxDub();
  mxGetID(xsID("userFailed"));
  mxCall();
  txSlot *reason = list->next->next;
  mxPushSlot(reason);
  list->next = reason->next;
  mxRunCount(1);
  mxPop();
  return true;
}

// Runs `job`, then the promise jobs that it has caused. Exceptions and aborts end here.
static int32_t run(Host *host, Job job, intptr_t first, intptr_t second) {
  txMachine *the = host->machine;
  if (host->failure[0]) return 0;
  LIMITS(if (host->limits.hung) return 0);
  the->stackLimit = (char *)((uintptr_t)__builtin_frame_address(0) - C_STACK_BYTES);
  mxTry(the) {
    fxBeginHost(the);
    LIMITS(limitsEnter(the, first));
    int32_t result = job(host, the, first, second);
    do {
      while (the->jobsWaiting) {
        the->jobsWaiting = false;
        fxRunPromiseJobs(the);
      }
    } while (reportRejection(host, the));
    LIMITS(limitsLeave(the));
    fxEndHost(the);
    the->firstJump = NULL;
    return result;
  }
  mxCatch(the) {
    if (!host->failure[0]) {
      the->firstJump = &__JUMP__;
      fxBeginHost(the);
      fxAbort(the, XS_UNHANDLED_EXCEPTION_EXIT);
    }
  }
  return 0;
}

static int32_t evaluate(Host *host, txMachine *the, intptr_t script, intptr_t length) {
  hostDefineNatives(the);
  host->stepId = xsID("step");
  host->consoleIdleId = xsID("consoleIdle");
  fxRemember(the, &host->firmware);
  const char *text = (const char *)script;
  const char *gap = memchr(text, 0, length);
  hostRunScript(host, text, gap ? gap - text : length, false);
  LIMITS(limitsBegin(the));
  if (gap) hostRunScript(host, gap + 1, text + length - gap - 1, true);
  return 0;
}

static int32_t powerOn(Host *host, txMachine *the, intptr_t nowUs, intptr_t unused) {
  xsResult = xsCallFunction1(host->firmware, xsUndefined, xsInteger(nowUs));
  host->firmware.kind = xsResult.kind;
  host->firmware.value = xsResult.value;
  host->poweredOn = true;
  return 0;
}

static int32_t step(Host *host, txMachine *the, intptr_t nowUs, intptr_t ready) {
  mxPush(host->firmware);
  mxDub();
  mxGetID(host->stepId);
  mxCall();
  mxPushInteger(nowUs);
  mxPushInteger(ready);
  mxRunCount(2);
  return fxToInteger(the, the->stack);
}

static int32_t consoleIdle(Host *host, txMachine *the, intptr_t unused, intptr_t alsoUnused) {
  return xsTest(xsGet(host->firmware, host->consoleIdleId));
}

static int32_t collect(Host *host, txMachine *the, intptr_t unused, intptr_t alsoUnused) {
#ifdef mxMetering
  limitsCollect(the);
#else
  fxCollectGarbage(the);
#endif
  return 0;
}

void hostOpen(Host *host, const char *script, size_t length) {
  txCreation creation = {
      .initialChunkSize = 1 << 20,
      .incrementalChunkSize = 1 << 20,
      .initialHeapCount = 1 << 15,
      .incrementalHeapCount = 1 << 14,
      .stackCount = 4096,
      .initialKeyCount = 4096,
      .incrementalKeyCount = 1024,
      .nameModulo = 1993,
      .symbolModulo = 127,
      .parserBufferSize = 1 << 20,
      .parserTableModulo = 1993,
  };
  host->machine = fxCreateMachine(&creation, "canductor", host, XS_NO_ID);
  if (host->machine) run(host, evaluate, (intptr_t)script, length);
  else fail(host, "out of memory", "");
}

int32_t hostEnter(Host *host, int32_t entry, int32_t first, int32_t second) {
  switch (entry) {
    case Enter_PowerOn: return run(host, powerOn, first, 0);
    case Enter_Step: return run(host, step, first, second);
    case Enter_ConsoleIdle: return run(host, consoleIdle, 0, 0);
  }
  if (!host->block) {
    fail(host, "the pump was called before its block was allocated", "");
    return 0;
  }
  switch (entry) {
    case Enter_PumpStart: pumpStart(&host->pump, first); break;
    case Enter_PumpKicked: pumpKicked(&host->pump); break;
    case Enter_PumpEdge: pumpEdge(&host->pump, first); break;
    case Enter_PumpPass: return pumpPass(&host->pump, first);
  }
  return 0;
}

uint32_t hostHeapBytes(const Host *host) {
  return host->machine->currentHeapCount * sizeof(txSlot) + host->machine->currentChunksSize;
}

void hostCollect(Host *host) { run(host, collect, 0, 0); }

void hostClose(Host *host) {
  if (host->machine) fxDeleteMachine(host->machine);
  host->machine = NULL;
  for (int i = 0; i < 2; i++) {
    fxDeleteScript(host->scripts[i]);
    host->scripts[i] = NULL;
  }
  for (int region = 0; region < FlashRegion_Count; region++) {
    free(host->flash[region]);
    host->flash[region] = NULL;
  }
  if (!host->failure[0]) fail(host, "the engine is closed", "");
}
