#include "values.h"

#include "copy-plan.h"
#include "image-access.h"

typedef union {
  uint32_t bits;
  float real;
} Single;

static txSlot *elementsOf(txMachine *the, txSlot *argument) {
  txSlot *array = mxIsReference(argument) ? argument->value.reference->next : NULL;
  if (!array || array->kind != XS_ARRAY_KIND) mxTypeError("not an array");
  return array;
}

static inline uint32_t spareOf(uint32_t field) { return field >> Field_SpareShift & Field_SpareMask; }
static inline uint32_t maskOf(uint32_t field) { return UINT32_MAX >> spareOf(field); }

static inline uint32_t bitsIn(const uint32_t *data, uint32_t field) {
  return ((uint64_t)data[1] << 32 | data[0]) >> (field & Field_ShiftMask) & maskOf(field);
}

static inline void putBits(uint32_t *data, uint32_t field, uint32_t bits) {
  uint64_t flips = (uint64_t)(bitsIn(data, field) ^ bits) << (field & Field_ShiftMask);
  data[0] ^= flips;
  data[1] ^= flips >> 32;
}

// In a bank, that is a new version of the frame.
static inline void change(uint32_t *data, uint32_t field, uint32_t bits) {
  putBits(data, field, bits);
  data[Banked_State - Banked_Data0] += Banked_OneVersion;
}

// The user's code may have taken an element out of its array.
static void decode(txMachine *the, txSlot *element, uint32_t field, uint32_t bits) {
  if (!element) return;
  if (field & Field_Real) fxNumber(the, element, (Single){bits}.real);
  else if (field & Field_Signed) fxInteger(the, element, (int32_t)(bits << spareOf(field)) >> spareOf(field));
  else fxUnsigned(the, element, bits);
}

// Returns false where the element is not a number that the field holds.
static bool encode(const txSlot *element, uint32_t field, bool rounds, uint32_t *bits) {
  if (!element || (element->kind != XS_INTEGER_KIND && element->kind != XS_NUMBER_KIND)) return false;
  bool whole = element->kind == XS_INTEGER_KIND;
  if (field & Field_Real) {
    *bits = (Single){.real = whole ? (float)element->value.integer : (float)element->value.number}.bits;
    return (*bits >> 23 & 0xff) != 0xff;
  }
  int64_t value = element->value.integer;
  if (!whole) {
    double number = rounds ? element->value.number + 0.5 : element->value.number;
    if (!(number > -1e10 && number < 1e10)) return false;
    value = (int64_t)number;
    if ((double)value != number && !rounds) return false;
    if ((double)value > number) value--;
  }
  *bits = value & maskOf(field);
  return value == (field & Field_Signed ? (int64_t)((int32_t)(*bits << spareOf(field)) >> spareOf(field)) : *bits);
}

bool valuesGather(txMachine *the, const int32_t *plan, int32_t planWords, const uint32_t *block, const uint32_t *marks,
                  txSlot *values, txSlot *stale, uint32_t nowUs) {
  txSlot *numbers = elementsOf(the, values), *flags = elementsOf(the, stale);
  InputCopy input = {{0}, false};
  bool anyStale = false;
  int32_t row = -1;
  for (const int32_t *value = plan; value < plan + planWords; value += Valued_Words) {
    if (value[Valued_Place] != row) {
      row = value[Valued_Place];
      input = inputCopy(block, marks, row, value[Valued_MaxAgeUs], nowUs);
      anyStale |= input.stale;
    }
    uint32_t field = value[Valued_Field];
    decode(the, fxGetIndexProperty(the, numbers, value[Valued_Index]), field, bitsIn(input.data, field));
    txSlot *flag = fxGetIndexProperty(the, flags, value[Valued_Index]);
    if (flag) fxBoolean(the, flag, input.stale);
  }
  return anyStale;
}

int32_t valuesExchange(txMachine *the, int32_t *plan, int32_t planWords, uint32_t *block, txSlot *values) {
  txSlot *numbers = elementsOf(the, values);
  uint32_t *bank = workingBank(block);
  const uint32_t *gates = block + block[Control_Banks + BankNumber_Cycle * Bank_Words + Bank_GatesAt];
  for (int32_t *value = plan; value < plan + planWords; value += Valued_Words) {
    uint32_t field = value[Valued_Field], place = value[Valued_Place], agreed = value[Valued_Agreed];
    uint32_t held = bitsIn(bank + place, field), given = 0;
    txSlot *element = fxGetIndexProperty(the, numbers, value[Valued_Index]);
    bool closed = gates[place / Banked_Words] & Gate_Closed, fits = encode(element, field, false, &given);
    if (!fits && !closed) return value[Valued_Index];
    if (closed || given == agreed) {
      if (closed || held != agreed) decode(the, element, field, held);
      value[Valued_Agreed] = held;
    } else {
      change(bank + place, field, given);
      value[Valued_Agreed] = given;
    }
  }
  return -1;
}

int32_t valuesQueue(txMachine *the, const int32_t *plan, int32_t planWords, uint32_t *entry, txSlot *values) {
  txSlot *numbers = elementsOf(the, values);
  for (const int32_t *value = plan; value < plan + planWords; value += Valued_Words) {
    uint32_t field = value[Valued_Field], bits;
    if (!encode(fxGetIndexProperty(the, numbers, value[Valued_Index]), field, true, &bits)) return value[Valued_Index];
    putBits(entry + value[Valued_Place], field, bits);
  }
  return -1;
}

void valuesRead(txMachine *the, const uint32_t *block, int32_t input, uint32_t field, txSlot *result) {
  InputCopy copy = inputCopy(block, NULL, input, -1, 0);
  decode(the, result, field, bitsIn(copy.data, field));
}

bool valuesWrite(uint32_t *block, int32_t offset, uint32_t field, const txSlot *value) {
  uint32_t *data = workingBank(block) + offset, bits;
  if (!encode(value, field, false, &bits)) return false;
  if (bits != bitsIn(data, field)) change(data, field, bits);
  return true;
}
