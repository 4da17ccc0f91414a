// MODBUS Application Protocol V1.1b3, and MODBUS over Serial Line V1.02.

export const enum FunctionCode {
  ReadCoils = 1,
  ReadDiscreteInputs = 2,
  ReadHoldingRegisters = 3,
  ReadInputRegisters = 4,
  WriteSingleCoil = 5,
  WriteSingleRegister = 6,
  WriteMultipleCoils = 15,
  WriteMultipleRegisters = 16,
  ReadWriteMultipleRegisters = 23,
  /** Added to the function code of an exception response. */
  Exception = 0x80,
}

export const enum Exception {
  IllegalFunction = 1,
  IllegalDataAddress = 2,
  IllegalDataValue = 3,
}

/** Quantities per request. */
export const enum Most {
  ReadBits = 2000,
  ReadRegisters = 125,
  WrittenBits = 1968,
  WrittenRegisters = 123,
  WrittenRegistersWithRead = 121,
}

export const enum Holding {
  /** From here on the holding registers show the inputs, for function 23 and for clients that lack function 4. */
  FirstInput = 0x1000,
}

export const enum Station {
  Broadcast = 0,
  Highest = 247,
}
