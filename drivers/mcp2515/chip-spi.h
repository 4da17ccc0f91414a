// The chip's SPI instructions. Bytes travel four to a word, as in the ESP32's SPI data registers.
#pragma once

#include "pump-common.h"
#include "registers.h"

// Sends the four bytes of `head`, then zeros.
PUMP_INLINE void spiTransfer(Pump *pump, uint32_t bytes[4], uint32_t head, uint32_t length) {
  bytes[0] = head;
  if (length > 4) bytes[1] = bytes[2] = bytes[3] = 0;
  portTransfer(pump->port, bytes, length);
}

PUMP_INLINE uint32_t byteAt(const uint32_t bytes[4], uint32_t at) { return (uint8_t)(bytes[at / 4] >> (at % 4 * 8)); }

PUMP_FUNCTION void spiInstruct(Pump *pump, uint32_t op) {
  uint32_t bytes[4];
  spiTransfer(pump, bytes, op, 1);
}

// Reads up to four registers. The first is the lowest byte of the result.
PUMP_FUNCTION uint32_t spiRead(Pump *pump, uint32_t address, uint32_t count) {
  uint32_t bytes[4];
  bytes[1] = 0;
  spiTransfer(pump, bytes, Op_Read | address << 8, 2 + count);
  return bytes[0] >> 16 | bytes[1] << 16;
}

PUMP_FUNCTION void spiClearBits(Pump *pump, uint32_t address, uint32_t mask) {
  uint32_t bytes[4];
  spiTransfer(pump, bytes, Op_BitModify | address << 8 | mask << 16, 4);
}

PUMP_INLINE void spiSetBits(Pump *pump, uint32_t address, uint32_t mask) {
  uint32_t bytes[4];
  spiTransfer(pump, bytes, Op_BitModify | address << 8 | mask << 16 | mask << 24, 4);
}

PUMP_INLINE uint32_t spiReadStatus(Pump *pump) {
  uint32_t bytes[4];
  spiTransfer(pump, bytes, Op_ReadStatus, 2);
  return byteAt(bytes, 1);
}

PUMP_INLINE uint32_t lowBytes(uint32_t word, uint32_t count) { return count < 4 ? word & ~(~0u << 8 * count) : word; }

PUMP_INLINE void spiReadFrame(Pump *pump, uint32_t op, PumpFrame *frame) {
  uint32_t bytes[4];
  spiTransfer(pump, bytes, op, Buf_Bytes);
  uint32_t sidl = byteAt(bytes, Buf_Sidl);
  uint32_t dlc = byteAt(bytes, Buf_Dlc);
  uint32_t id = byteAt(bytes, Buf_Sidh) << 3 | sidl >> 5;
  if (sidl & Bit_Ide) {
    id = Id_Extended | id << 18 | (sidl & 3) << 16 | byteAt(bytes, Buf_Eid8) << 8 | byteAt(bytes, Buf_Eid0);
    if (dlc & Bit_Rtr) id |= Id_Remote;
  } else if (sidl & Bit_Srr) {
    id |= Id_Remote;
  }
  frame->id = id;
  frame->length = dlc & 8 ? 8 : dlc & Bit_DlcMask;
  // Buf_Data is the middle of the second word.
  frame->data0 = bytes[1] >> 16 | bytes[2] << 16;
  frame->data1 = bytes[2] >> 16 | bytes[3] << 16;
  uint32_t valid = id & Id_Remote ? 0 : frame->length;
  if (valid < 8) {
    frame->data0 = lowBytes(frame->data0, valid);
    frame->data1 = valid > 4 ? lowBytes(frame->data1, valid - 4) : 0;
  }
}

PUMP_INLINE uint32_t dataBytes(const PumpFrame *frame) {
  return frame->id & Id_Remote ? 0 : frame->length < 8 ? frame->length : 8;
}

PUMP_FUNCTION void spiLoadFrame(Pump *pump, uint32_t buffer, const PumpFrame *frame) {
  uint32_t id = frame->id;
  uint8_t sidh = id >> 3, sidl = id << 5, eid8 = 0, eid0 = 0;
  if (id & Id_Extended) {
    sidh = id >> 21;
    sidl = (id >> 13 & 0xe0) | Bit_Ide | (id >> 16 & 3);
    eid8 = id >> 8;
    eid0 = id;
  }
  uint32_t dlc = frame->length | (id & Id_Remote ? Bit_Rtr : 0);
  uint32_t bytes[4];
  bytes[0] = (Op_LoadTx + 2 * buffer) | sidh << 8 | sidl << 16 | (uint32_t)eid8 << 24;
  bytes[1] = eid0 | dlc << 8 | frame->data0 << 16;
  bytes[2] = frame->data0 >> 16 | frame->data1 << 16;
  bytes[3] = frame->data1 >> 16;
  portTransfer(pump->port, bytes, Buf_Data + dataBytes(frame));
}

PUMP_INLINE void spiLoadData(Pump *pump, uint32_t buffer, const PumpFrame *frame) {
  uint32_t bytes[4];
  bytes[0] = (Op_LoadTxData + 2 * buffer) | frame->data0 << 8;
  bytes[1] = frame->data0 >> 24 | frame->data1 << 8;
  bytes[2] = frame->data1 >> 24;
  bytes[3] = 0;
  portTransfer(pump->port, bytes, 1 + dataBytes(frame));
}
