// PROFIBUS DP-V0 (IEC 61158 type 3): the numbers of the data link layer, FDL, and of the DP services.

export const enum Delimiter {
  /** No data. */
  Sd1 = 0x10,
  /** Data of variable length. */
  Sd2 = 0x68,
  /** Eight bytes of data. */
  Sd3 = 0xa2,
  ShortAcknowledge = 0xe5,
  End = 0x16,
}

export const enum Address {
  /** 126 is for commissioning only, and exchanges no data. */
  HighestSlave = 125,
  Broadcast = 127,
  Mask = 0x7f,
  /** The data begin with a service access point. */
  HasSap = 0x80,
  NoMaster = 0xff,
}

export const enum FrameControl {
  Reserved = 0x80,
  Request = 0x40,
  CountBit = 0x20,
  CountValid = 0x10,
  FunctionMask = 0x0f,
}

export const enum Request {
  SdaLow = 3,
  SdnLow = 4,
  SdaHigh = 5,
  SdnHigh = 6,
  Status = 9,
  SrdLow = 12,
  SrdHigh = 13,
  Ident = 14,
  SapStatus = 15,
}

export const enum Response {
  /** To a status request it also says "passive station". */
  Ok = 0,
  /** RS. */
  NoService = 3,
  DataLow = 8,
  /** There is a new diagnosis. */
  DataHigh = 10,
}

export const enum Sap {
  /** The telegram names none. */
  DataExchange = -1,
  ReadInputs = 56,
  ReadOutputs = 57,
  GlobalControl = 58,
  GetConfiguration = 59,
  Diagnosis = 60,
  SetParameters = 61,
  CheckConfiguration = 62,
  Highest = 63,
}

/** The bytes of Set_Prm. */
export const enum Parameter {
  Status = 0,
  WatchdogFactor1 = 1,
  WatchdogFactor2 = 2,
  MinTsdr = 3,
  Ident = 4,
  Groups = 6,
  Bytes = 7,
}

export const enum StationStatus {
  Reserved = 0x07,
  Watchdog = 0x08,
  Freeze = 0x10,
  Sync = 0x20,
  Unlock = 0x40,
  Lock = 0x80,
}

/** The first byte of Global_Control. The second selects groups. */
export const enum Command {
  Clear = 0x02,
  Unfreeze = 0x04,
  Freeze = 0x08,
  Unsync = 0x10,
  Sync = 0x20,
  Reserved = 0xc1,
}

/** The first byte of a diagnosis. */
export const enum Status1 {
  NotReady = 0x02,
  ConfigurationFault = 0x04,
  Extended = 0x08,
  NotSupported = 0x10,
  ParameterFault = 0x40,
}

/** Its second byte. */
export const enum Status2 {
  ParametersWanted = 0x01,
  Always = 0x04,
  Watchdog = 0x08,
  Freeze = 0x10,
  Sync = 0x20,
}

export const enum Dp {
  /** Of inputs, and of outputs. */
  MostBytes = 244,
  WatchdogUnitUs = 10_000,
}
