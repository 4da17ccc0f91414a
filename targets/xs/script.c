// Runs a script as the board would. There the linker leaves functions and string literals in flash. Straight from
// the parser, XS would copy one to the heap each time that it is evaluated, so that `typeof x === "number"` allocates.
#include "host.h"

#include "xsScript.h"

// XS has no header for this.
void fxRemapIDs(txMachine *the, txByte *code, txSize size, txID *ids);

// Replaces the script's own numbers for names by the machine's. Afterwards XS no longer frees the script.
static void mapNames(txMachine *the, txScript *script) {
  txByte *symbol = script->symbolsBuffer;
  txID count;
  mxDecodeID(symbol, count);
  txID *ids = calloc(count, sizeof *ids);
  if (!ids) fxAbort(the, XS_NOT_ENOUGH_MEMORY_EXIT);
  for (txID i = 1; i < count; i++, symbol += strlen((char *)symbol) + 1) ids[i] = fxNewNameC(the, (txString)symbol);
  fxRemapIDs(the, script->codeBuffer, script->codeSize, ids);
  free(ids);
  free(script->symbolsBuffer);
  script->symbolsBuffer = NULL;
}

// A size of 0 stands for a name, and -n for data whose length follows in n bytes.
static size_t instructionBytes(const txU1 *code) {
  int size = gxCodeSizes[*code];
  if (size >= 0) return size ? size : 1 + sizeof(txID);
  uint32_t length = 0;
  memcpy(&length, code + 1, -size);
  return 1 - size + length;
}

static void useInPlace(txScript *script) {
  txU1 *end = (txU1 *)script->codeBuffer + script->codeSize;
  for (txU1 *code = (txU1 *)script->codeBuffer; code < end; code += instructionBytes(code)) {
    if (*code >= XS_CODE_CODE_1 && *code <= XS_CODE_CODE_4) *code += XS_CODE_CODE_ARCHIVE_1 - XS_CODE_CODE_1;
    if (*code >= XS_CODE_STRING_1 && *code <= XS_CODE_STRING_4) *code += XS_CODE_STRING_ARCHIVE_1 - XS_CODE_STRING_1;
  }
}

void hostRunScript(Host *host, const char *text, size_t length, bool isApp) {
  txMachine *the = host->machine;
  txStringCStream source = {(txString)text, 0, length};
  txUnsigned flags = mxProgramFlag | mxStrictFlag;
#ifdef mxMetering
  // With line numbers: see lines.h.
  if (isApp) flags |= mxDebugFlag;
#endif
  txScript *script = host->scripts[isApp] = fxParseScript(the, &source, fxStringCGetter, flags);
  if (!script) mxSyntaxError("XS cannot parse the script");
  mapNames(the, script);
  useInPlace(script);
  fxRunScript(the, script, &mxGlobal, NULL, NULL, NULL, mxProgram.value.reference);
}
