// The machine for Node. addon.ts describes these functions. Times cross as nanoseconds.
#include <node_api.h>

#include "core.h"
#include "memory.h"

static napi_env node;
static napi_ref listener;

static double toNs(Cycles cycles) { return cycles * 1000.0 / Cycles_PerUs; }
static Cycles toCycles(double ns) { return ns * Cycles_PerUs / 1000 + 1; }

static napi_value number(double value) {
  napi_value result;
  napi_create_double(node, value, &result);
  return result;
}

void report(Event event, Cycles at, double a, double b) {
  napi_handle_scope scope;
  napi_open_handle_scope(node, &scope);
  napi_value function, arguments[] = {number(event), number(toNs(at)), number(a), number(b)};
  napi_get_reference_value(node, listener, &function);
  if (napi_call_function(node, function, function, 4, arguments, NULL) != napi_ok) {
    machine.stopped = true;
    machine.sliceEnd = 0;
  }
  napi_close_handle_scope(node, scope);
}

static double run(const double *a) {
  machine.until = toCycles(a[0]);
  machineRun();
  return toNs(machine.now);
}

static double returnBy(const double *a) {
  machine.until = sooner(machine.until, toCycles(a[0]));
  machine.sliceEnd = sooner(machine.sliceEnd, machine.until);
  return 0;
}

static double powerOn(const double *a) {
  machineReset(Reset_PowerOn);
  return 0;
}

static double start(const double *a) {
  coreStart(&machine.cores[0], a[0], a[1], machine.now);
  return 0;
}

static double pullPin(const double *a) {
  gpioPull(a[0], a[1]);
  machineUpdate();
  return 0;
}

static double startBit(const double *a) {
  uartStartBit(a[0]);
  return 0;
}

static double receive(const double *a) {
  uartReceive(a[0], a[1]);
  machineUpdate();
  return 0;
}

#define CORE machine.cores[a[0] != 0]
#define COUNTERS machine.counters[a[0] != 0]
static double baud(const double *a) { return uartBaud(a[0]); }
static double pc(const double *a) { return CORE.pc; }
static double waiting(const double *a) { return CORE.waiting; }
static double addressRegister(const double *a) { return CORE.ar[(CORE.windowAt + (int)a[1]) & 63]; }
static double trail(const double *a) { return CORE.trail[(CORE.trailAt - 1 - (int)a[1]) % Trail_Length]; }
static double instructions(const double *a) { return COUNTERS.instructions; }
static double cacheMisses(const double *a) { return COUNTERS.cacheMisses; }
static double idleNs(const double *a) { return toNs(COUNTERS.idleCycles); }

static napi_value callWithNumbers(napi_env env, napi_callback_info info) {
  node = env;
  size_t count = 2;
  napi_value values[2];
  double numbers[2] = {0}, (*function)(const double *);
  napi_get_cb_info(env, info, &count, values, NULL, (void **)&function);
  for (size_t i = 0; i < count && i < 2; i++) napi_get_value_double(env, values[i], &numbers[i]);
  return number(function(numbers));
}

static napi_value create(napi_env env, napi_callback_info info) {
  node = env;
  size_t count = 1;
  napi_value function;
  napi_get_cb_info(env, info, &count, &function, NULL, NULL);
  if (listener) napi_delete_reference(env, listener);
  napi_create_reference(env, function, 1, &listener);
  flashCutPower();
  memset(&machine, 0, sizeof machine);
  memset(&memory, 0, sizeof memory);
  memset(flash, 0xff, sizeof flash);
  for (int pin = 0; pin < 40; pin++) gpioPull(pin, false);
  return NULL;
}

NAPI_MODULE_INIT() {
  napi_value value;
#define EXPORT(name, made) \
  made;                    \
  napi_set_named_property(env, exports, #name, value)
#define FUNCTION(name) EXPORT(name, napi_create_function(env, NULL, 0, callWithNumbers, name, &value))
#define BYTES(name, array) EXPORT(name, napi_create_external_buffer(env, sizeof array, array, NULL, NULL, &value))
  EXPORT(create, napi_create_function(env, NULL, 0, create, NULL, &value));
  FUNCTION(run); FUNCTION(returnBy); FUNCTION(powerOn); FUNCTION(start);
  FUNCTION(pullPin); FUNCTION(startBit); FUNCTION(receive); FUNCTION(baud);
  FUNCTION(pc); FUNCTION(waiting); FUNCTION(addressRegister); FUNCTION(trail);
  FUNCTION(instructions); FUNCTION(cacheMisses); FUNCTION(idleNs);
  BYTES(flash, flash); BYTES(io, io); BYTES(spiBytes, spiBytes);
  BYTES(dram, memory.dram); BYTES(iram, memory.iram); BYTES(rtcFast, memory.rtcFast); BYTES(rtcSlow, memory.rtcSlow);
  BYTES(romData, memory.romData); BYTES(standIn, memory.standIn); BYTES(romEntries, memory.romEntries);
  BYTES(hooks, memory.hooks);
  return exports;
}
