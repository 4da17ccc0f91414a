// The binary configuration: a header, a directory, then tables of little-endian 32-bit words. The board reads
// it in place. A table or a column that a file lacks reads as zero, so the format grows by appending tables and
// columns whose zero means "as before". Numbers that have been released never change.

/** Word indices. */
export const enum Header {
  Magic = 0,
  Version = 1,
  ByteLength = 2,
  /** The CRC-32 of all that follows it. */
  Checksum = 3,
  TableCount = 4,
  /** The directory follows: one Directory row for each Table up to TableCount. */
  Words = 5,
}

export const enum Format {
  /** "CNDC" */
  Magic = 0x43444e43,
  Version = 1,
}

export const enum Directory {
  /** The index of the table's first word. */
  At = 0,
  Rows = 1,
  Columns = 2,
  Words = 3,
}

export const enum Table {
  /**
   * One column. Holds texts (UTF-8) and byte strings, each as its length in bytes and then the bytes, padded
   * to a word. Other tables refer to one by its row. Row 0 is the empty one.
   */
  Blobs = 0,
  General = 1,
  Board = 2,
  // 3 to 15: CANopen
  Manager = 3,
  Devices = 4,
  BootSteps = 5,
  InputPdos = 6,
  OutputPdos = 7,
  Signals = 8,
  Objects = 9,
  ObjectDefaults = 10,
  ObjectLimits = 11,
  ObjectsPerNode = 12,
  ObjectSignals = 13,
  Role = 14,
  ObjectSignalNames = 15,
  Names = 19,
  // 20 to 27: CANsync
  Cansync = 20,
  CansyncSlaves = 21,
  CansyncParameters = 22,
  CansyncMemory = 23,
  // 28 to 37: Layer 2
  Layer2 = 28,
  Filters = 29,
  ReceiveObjects = 30,
  TransmitObjects = 31,
  FrameSignals = 32,
  FrameTimers = 33,
  ScriptSteps = 34,
  FrameSignalNames = 35,
  FramePages = 36,
  PageChoices = 37,
  J1939 = 38,
  // 39 to 41: Layer 2 again
  Multiplexers = 39,
  ValueLabels = 40,
  // 42 to 49: the PLC gateway
  Plc = 42,
  PlcValues = 43,
  PlcWindows = 44,
  Profibus = 49,
  // 58 to 65: the app's variables and pins, and CANopen's signals in its terms
  Variables = 58,
  VariableMemory = 59,
  VariableNames = 60,
  MotionSigns = 61,
  Pins = 62,
  SignalTerms = 63,
  SignalBits = 64,
  SignalBitNames = 65,
}

/** The columns of Table.General, which has one row. */
export const enum General {
  Bitrate = 0,
  /** The period of the user's cycle handlers: the SYNC period where there is one. */
  CycleUs = 1,
  /** How long after the start of a cycle they run: after the inputs have come, before the outputs go. */
  CycleOffsetUs = 2,
  DeadManUs = 3,
  ReceiveFrames = 4,
  ReceiveHighFrames = 5,
  TransmitFrames = 6,
  TransmitHighFrames = 7,
  RecorderFrames = 8,
  LoseOldest = 9,
  /** 1 where the safe state lasts until a command ends it. */
  ManualRestart = 10,
  RestartDelayUs = 11,
  /** From CycleOffsetUs until the handlers' outputs are due. 0 for a whole period. */
  CycleRoomUs = 12,
  /** How long after CycleOffsetUs the handlers may wait for inputs. */
  CycleWaitUs = 13,
}

/** The columns of Table.Board, which has one row. A pin is its GPIO number plus 1, or 0 where it is not wired. */
export const enum Board {
  CrystalHz = 0,
  SpiHz = 1,
  TxRtsPin = 2,
  /** An LED is lit while its pin is high. */
  RunLedPin = 3,
  ErrLedPin = 4,
  /** Blobs of GPIO numbers, a byte each, lowest bit first. A switch that is closed to ground counts as 1. */
  NodeSwitchPins = 5,
  /** They give an index into the bit rate table of CiA 305. */
  BitrateSwitchPins = 6,
  /** These five are named as on the MCP2515. For them 0 is the target's default. */
  SckPin = 7,
  SiPin = 8,
  SoPin = 9,
  CsPin = 10,
  InterruptPin = 11,
  SyncPin = 12,
  PlcTxPin = 13,
  PlcRxPin = 14,
  /** High while the RS-485 transceiver is to send. */
  PlcDirectionPin = 15,
}
