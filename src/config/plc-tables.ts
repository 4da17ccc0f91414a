// The columns of the PLC gateway's tables.

/** Table.Plc, which has one row where the network has a PLC. */
export const enum PlcSetting {
  Link = 0,
  Address = 1,
  Baud = 2,
  /** 0 where there is none, or where the PLC sets it. */
  WatchdogUs = 3,
  InputBytes = 4,
  OutputBytes = 5,
  LittleEndian = 6,
}

export const enum LinkKind {
  ModbusRtu = 0,
  ProfibusDp = 1,
}

/** Table.Profibus, which has one row where that is the link. */
export const enum ProfibusSetting {
  Ident = 0,
  /** The longest that the step which answers can take with this image. */
  AnswerUs = 1,
}

/** Table.PlcValues: the signals in the image. */
export const enum PlcValue {
  /** A blob: the signal's id. */
  Id = 0,
  Output = 1,
  /** Where it begins: 8 times its byte, plus its bit. */
  ImageBit = 2,
  /** 1, 2, 4 or 8, or 0 for a single bit. */
  Bytes = 3,
  /** The input bit that says it is stale, plus 1, or 0 where there is none. */
  StaleBit = 4,
  /** In place of the id: a row of Table.Variables, plus 1, and an index. Output then says that the PLC writes it. */
  Variable = 5,
  Element = 6,
}

/** Table.PlcWindows: the control and status areas. */
export const enum PlcWindow {
  Kind = 0,
  InputAt = 1,
  InputBytes = 2,
  OutputAt = 3,
  OutputBytes = 4,
  /** Lss: the time-out in µs. Receive and Transmit: 1 where they take 29-bit identifiers. */
  Setting = 5,
  /** Transmit: its timer, or 0. */
  PeriodUs = 6,
}

export const enum WindowKind {
  Master = 0,
  Devices = 1,
  Sdo = 2,
  Emergency = 3,
  Lss = 4,
  Stale = 5,
  Nodes = 6,
  LongSdo = 7,
  Parameter = 8,
  Handshake = 9,
  Receive = 10,
  Transmit = 11,
  J1939 = 12,
}
