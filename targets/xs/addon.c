// The host as a Node-API addon. addon.ts declares its functions.
#include <node_api.h>

#include "host.h"

struct Board {
  Host host;
  napi_env env;
  napi_ref call;
  napi_ref allocate;
  napi_ref scratch;
  uint8_t *scratchBytes;
};

METER_LOCAL uint64_t meterInstructions;

static napi_value integer(napi_env env, int32_t value) {
  napi_value result = NULL;
  napi_create_int32(env, value, &result);
  return result;
}

static int32_t toInteger(napi_env env, napi_value value) {
  int32_t result = 0;
  napi_get_value_int32(env, value, &result);
  return result;
}

static void *dataOf(napi_env env, napi_value array, size_t *length) {
  void *data = NULL;
  napi_get_typedarray_info(env, array, NULL, length, &data, NULL, NULL);
  return data;
}

// Where the function throws, this and every later call yield NULL, and Node raises the exception on our return.
static napi_value callBack(Board *board, napi_ref function, int32_t first, int32_t second) {
  napi_env env = board->env;
  napi_value callee, result, arguments[] = {integer(env, first), integer(env, second)};
  if (napi_get_reference_value(env, function, &callee) != napi_ok) return NULL;
  return napi_call_function(env, callee, callee, 2, arguments, &result) == napi_ok ? result : NULL;
}

int32_t boardCall(Board *board, int32_t call, int32_t value, uint8_t *bytes) {
  // The brackets keep these copies, which a board does not make, from the meter.
  if (bytes) (memcpy)(board->scratchBytes, bytes, value);
  napi_value result = callBack(board, board->call, call, value);
  if (bytes && call != Call_ConsoleWrite) (memcpy)(bytes, board->scratchBytes, value);
  return result ? toInteger(board->env, result) : 0;
}

uint32_t *boardAllocate(Board *board, int32_t wordCount) {
  size_t length = 0;
  napi_value array = callBack(board, board->allocate, wordCount, 0);
  uint32_t *words = array ? dataOf(board->env, array, &length) : NULL;
  return length < (size_t)wordCount ? NULL : words;
}

// The callbacks lead back to the handle, so it can be collected only once they are let go.
static void release(Board *board) {
  hostClose(&board->host);
  napi_ref *references[] = {&board->call, &board->allocate, &board->scratch};
  for (size_t i = 0; i < sizeof references / sizeof *references; i++) {
    if (*references[i]) napi_delete_reference(board->env, *references[i]);
    *references[i] = NULL;
  }
}

static void finalize(napi_env env, void *data, void *hint) {
  Board *board = data;
  release(board);
  free(board->host.config);
  free(board);
}

static napi_value throwFailure(Board *board) {
  bool pending = false;
  napi_is_exception_pending(board->env, &pending);
  if (!pending) napi_throw_error(board->env, "XS_STOPPED", board->host.failure);
  return NULL;
}

// Fetches the arguments, of which the first is the handle.
static Board *boardOf(napi_env env, napi_callback_info info, size_t count, napi_value *arguments) {
  void *board = NULL;
  napi_get_cb_info(env, info, &count, arguments, NULL, NULL);
  if (napi_get_value_external(env, arguments[0], &board) != napi_ok) napi_throw_type_error(env, NULL, "no handle");
  return board;
}

static napi_value openHost(napi_env env, napi_callback_info info) {
  size_t count = 6, scriptLength = 0, configLength = 0, limitCount = 0;
  napi_value arguments[6], handle;
  napi_get_cb_info(env, info, &count, arguments, NULL, NULL);
  const char *script = dataOf(env, arguments[0], &scriptLength);
  const uint8_t *config = dataOf(env, arguments[1], &configLength);

  Board *board = calloc(1, sizeof *board);
  if (!board || !(board->host.config = malloc(configLength + 1))) {
    free(board);
    napi_throw_error(env, "XS_STOPPED", "out of memory");
    return NULL;
  }
  if (configLength) memcpy(board->host.config, config, configLength);
  board->host.configLength = configLength;
  board->host.board = board;
  const int32_t *limits = dataOf(env, arguments[5], &limitCount);
  if (limitCount) memcpy(&board->host.limits.board, limits, sizeof board->host.limits.board);
  board->env = env;
  board->scratchBytes = dataOf(env, arguments[2], NULL);
  napi_create_reference(env, arguments[2], 1, &board->scratch);
  napi_create_reference(env, arguments[3], 1, &board->call);
  napi_create_reference(env, arguments[4], 1, &board->allocate);
  napi_create_external(env, board, finalize, NULL, &handle);

  hostOpen(&board->host, script, scriptLength);
  if (!board->host.failure[0]) return handle;
  release(board);
  return throwFailure(board);
}

static napi_value enter(napi_env env, napi_callback_info info) {
  napi_value arguments[4];
  Board *board = boardOf(env, info, 4, arguments);
  if (!board) return NULL;
  if (board->host.failure[0]) return throwFailure(board);
  int32_t result = hostEnter(&board->host, toInteger(env, arguments[1]), toInteger(env, arguments[2]),
                             toInteger(env, arguments[3]));
  if (!board->host.failure[0]) return integer(env, result);
  if (!board->host.limits.hung) return throwFailure(board);
  napi_throw_error(env, "XS_HUNG", board->host.failure);
  board->host.failure[0] = 0;
  return NULL;
}

static napi_value counters(napi_env env, napi_callback_info info) {
  napi_value handle, result;
  Board *board = boardOf(env, info, 1, &handle);
  if (!board) return NULL;
  if (board->host.failure[0]) return throwFailure(board);
  napi_create_object(env, &result);
  napi_set_named_property(env, result, "heapBytes", integer(env, hostHeapBytes(&board->host)));
  napi_set_named_property(env, result, "collections", integer(env, board->host.machine->garbageCollectionCount));
  napi_set_named_property(env, result, "boardSlotBytes", integer(env, board->host.limits.live.slotBytes));
  napi_set_named_property(env, result, "boardChunkBytes", integer(env, board->host.limits.live.chunkBytes));
  return result;
}

// The instructions since the last call. See meter.h.
static napi_value takeInstructions(napi_env env, napi_callback_info info) {
  napi_value handle, result;
  Board *board = boardOf(env, info, 1, &handle);
  if (!board) return NULL;
  if (board->host.failure[0]) return throwFailure(board);
  napi_create_double(env, limitsTakeInstructions(board->host.machine), &result);
  return result;
}

static napi_value collectGarbage(napi_env env, napi_callback_info info) {
  napi_value handle;
  Board *board = boardOf(env, info, 1, &handle);
  if (board && !board->host.failure[0]) hostCollect(&board->host);
  return NULL;
}

static napi_value closeHost(napi_env env, napi_callback_info info) {
  napi_value handle;
  Board *board = boardOf(env, info, 1, &handle);
  if (board) release(board);
  return NULL;
}

NAPI_MODULE_INIT() {
  napi_property_descriptor functions[] = {
      {.utf8name = "open", .method = openHost},
      {.utf8name = "enter", .method = enter},
      {.utf8name = "counters", .method = counters},
      {.utf8name = "takeInstructions", .method = takeInstructions},
      {.utf8name = "collect", .method = collectGarbage},
      {.utf8name = "close", .method = closeHost},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}
