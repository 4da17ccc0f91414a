#include "bytes.h"

#include <stdbool.h>

#include "copy-plan.h"
#include "image-access.h"

// Eight rounds of the polynomial A001h come to two shifts of the byte, and its parity.
#define CRC_1(byte) ((byte) << 6 ^ (byte) << 7 ^ (0x6996 >> (((byte) ^ (byte) >> 4) & 15) & 1) * 0xc001)
#define CRC_4(byte) CRC_1(byte), CRC_1(byte + 1), CRC_1(byte + 2), CRC_1(byte + 3)
#define CRC_16(byte) CRC_4(byte), CRC_4(byte + 4), CRC_4(byte + 8), CRC_4(byte + 12)
#define CRC_64(byte) CRC_16(byte), CRC_16(byte + 16), CRC_16(byte + 32), CRC_16(byte + 48)
static const uint16_t crcTable[256] = {CRC_64(0), CRC_64(64), CRC_64(128), CRC_64(192)};

uint32_t bytesCrc16(const uint8_t *bytes, int32_t length) {
  uint32_t crc = 0xffff;
  for (const uint8_t *end = bytes + length; bytes < end; bytes++) crc = (crc >> 8) ^ crcTable[(crc ^ *bytes) & 0xff];
  return crc;
}

uint32_t bytesCrcCcitt(const uint8_t *bytes, int32_t length, uint32_t crc) {
  while (length-- > 0) {
    // Eight rounds of the polynomial 1021h at once.
    uint32_t byte = (crc >> 8 ^ *bytes++) & 0xff;
    byte ^= byte >> 4;
    crc = crc << 8 ^ byte << 12 ^ byte << 5 ^ byte;
  }
  return crc & 0xffff;
}

uint32_t bytesSum8(const uint8_t *bytes, int32_t length) {
  uint32_t sum = 0;
  for (; length >= 4; length -= 4, bytes += 4) sum += bytes[0] + bytes[1] + bytes[2] + bytes[3];
  while (length-- > 0) sum += *bytes++;
  return sum & 0xff;
}

static inline int32_t sizeOf(uint32_t move) { return (1 << ((move >> Move_SizeShift) & Move_SizeMask)) >> 1; }
static inline int32_t spareBits(uint32_t move) { return 63 - ((move >> Move_BitsShift) & Move_BitsMask); }

static inline uint64_t extend(uint32_t move, uint64_t value, int32_t spare) {
  return move & Move_Signed ? (uint64_t)((int64_t)(value << spare) >> spare) : value << spare >> spare;
}

static inline void putBit(uint8_t *image, uint32_t bit, uint32_t value) {
  image[bit >> 3] = (image[bit >> 3] & ~(1 << (bit & 7))) | (value << (bit & 7));
}

static inline void put(uint8_t *image, uint32_t move, uint64_t value) {
  uint32_t bit = move >> Move_ImageBitShift;
  int32_t size = sizeOf(move), step = move & Move_BigEndian ? -1 : 1;
  if (size == 0) putBit(image, bit, value & 1);
  for (int32_t at = (bit >> 3) + (step < 0 ? size - 1 : 0); size-- > 0; at += step, value >>= 8) image[at] = value;
}

static inline uint64_t get(const uint8_t *image, uint32_t move) {
  uint32_t bit = move >> Move_ImageBitShift;
  int32_t size = sizeOf(move), step = move & Move_BigEndian ? 1 : -1;
  if (size == 0) return (image[bit >> 3] >> (bit & 7)) & 1;
  uint64_t value = 0;
  for (int32_t at = (bit >> 3) + (step < 0 ? size - 1 : 0); size-- > 0; at += step) value = value << 8 | image[at];
  return value;
}

// A big-endian value that fills one word of its frame needs none of the 64-bit shifts, which are slow on the board.
static inline bool isWord(uint32_t move) {
  uint32_t mask = 31 | Move_BitsMask << Move_BitsShift | Move_SizeMask << Move_SizeShift | Move_BigEndian;
  return (move & mask) == (31 << Move_BitsShift | 3 << Move_SizeShift | Move_BigEndian);
}

static inline void putWord(uint8_t *at, uint32_t word) {
  at[0] = word >> 24, at[1] = word >> 16, at[2] = word >> 8, at[3] = word;
}

static inline uint32_t getWord(const uint8_t *at) { return (uint32_t)at[0] << 24 | at[1] << 16 | at[2] << 8 | at[3]; }

void bytesGather(const int32_t *plan, int32_t planWords, const uint32_t *block, const uint32_t *marks, uint8_t *image,
                 int32_t start, int32_t end, uint32_t nowUs) {
  for (const int32_t *frame = plan; frame < plan + planWords; frame += Gathered_Words + frame[Planned_MoveCount]) {
    InputCopy input = inputCopy(block, marks, frame[Gathered_Input], frame[Gathered_MaxAgeUs], nowUs);
    uint64_t data = (uint64_t)input.data[1] << 32 | input.data[0];
    if (frame[Gathered_StaleBit] >= 0) putBit(image, frame[Gathered_StaleBit], input.stale);

    if (frame[Planned_FirstByte] >= end || frame[Planned_EndByte] <= start) continue;
    for (int32_t i = 0; i < frame[Planned_MoveCount]; i++) {
      uint32_t move = frame[Gathered_Words + i];
      if (isWord(move)) putWord(image + (move >> (Move_ImageBitShift + 3)), move & 32 ? data >> 32 : data);
      else put(image, move, extend(move, data >> (move & Move_FrameBitMask), spareBits(move)));
    }
  }
}

static bool isWritten(const int32_t *frame, const uint8_t *written) {
  for (int32_t i = 0; i < frame[Planned_MoveCount]; i++) {
    uint32_t move = frame[Scattered_Words + i];
    if (get(written, move) != (sizeOf(move) ? UINT64_MAX >> (64 - 8 * sizeOf(move)) : 1)) return false;
  }
  return true;
}

// A value that its place in the frame cannot hold becomes the nearest one that it can.
static inline uint64_t limited(uint32_t move, uint64_t value, int32_t spare) {
  int32_t size = sizeOf(move);
  if (size == 0 || 64 - spare == 8 * size) return value;
  value = extend(move, value, 64 - 8 * size);
  if (extend(move, value, spare) == value) return value;
  return move & Move_Signed ? (UINT64_MAX >> spare >> 1) + (value >> 63) : UINT64_MAX;
}

static bool release(uint32_t *banked, uint64_t data) {
  if (!(banked[Banked_State] & Stage_Enabled)) return false;
  banked[Banked_Data0] = data;
  banked[Banked_Data1] = data >> 32;
  banked[Banked_State] += Banked_OneVersion;
  return true;
}

int32_t bytesScatter(int32_t *plan, int32_t planWords, uint32_t *block, const uint8_t *written, const uint8_t *image,
                     int32_t start, int32_t end) {
  int32_t first = -1, *link = &first;
  for (int32_t *frame = plan; frame < plan + planWords; frame += Scattered_Words + frame[Planned_MoveCount]) {
    if (frame[Planned_FirstByte] >= end || frame[Planned_EndByte] <= start) continue;
    bool wasComplete = frame[Scattered_Complete];
    if (!wasComplete && !isWritten(frame, written)) continue;
    uint64_t before = (uint64_t)(uint32_t)frame[Scattered_Data1] << 32 | (uint32_t)frame[Scattered_Data0], data = before;
    for (int32_t i = 0; i < frame[Planned_MoveCount]; i++) {
      uint32_t move = frame[Scattered_Words + i];
      if (isWord(move)) {
        uint64_t word = getWord(image + (move >> (Move_ImageBitShift + 3)));
        data = move & 32 ? (uint32_t)data | word << 32 : data >> 32 << 32 | word;
        continue;
      }
      int32_t spare = spareBits(move), shift = move & Move_FrameBitMask;
      uint64_t mask = UINT64_MAX >> spare << shift;
      data = (data & ~mask) | (limited(move, get(image, move), spare) << shift & mask);
    }
    if (wasComplete && data == before) continue;
    frame[Scattered_Complete] = 1;
    frame[Scattered_Data0] = data;
    frame[Scattered_Data1] = data >> 32;
    int32_t offset = frame[Scattered_Banked];
    if (wasComplete && offset >= 0 && release(workingBank(block) + offset - Banked_Data0, data)) continue;
    *link = frame - plan;
    link = frame + Scattered_Next;
  }
  *link = -1;
  return first;
}

int32_t bytesCommitBank(uint32_t *block, int32_t headerAt, uint32_t cycle) {
  uint32_t *bank = block + headerAt;
  uint32_t count = (bank[Bank_Commit] + 1) & Commit_CountMask, size = bank[Bank_Count] * Banked_Words;
  __atomic_store_n(bank + Bank_Commit, cycle | count, __ATOMIC_RELEASE);
  // A pump that sees the old copy change must also see the commit that tells it so.
  __atomic_thread_fence(__ATOMIC_RELEASE);
  const uint32_t *from = block + bank[Bank_CopiesAt] + (count & 1) * size;
  int32_t at = bank[Bank_CopiesAt] + (~count & 1) * size;
  for (uint32_t *to = block + at; to < block + at + size; to += Banked_Words, from += Banked_Words) {
    to[Banked_State] = from[Banked_State];
    to[Banked_Id] = from[Banked_Id];
    to[Banked_Data0] = from[Banked_Data0];
    to[Banked_Data1] = from[Banked_Data1];
  }
  return at;
}
