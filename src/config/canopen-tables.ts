// The columns of the CANopen tables. "Input" and "output" are as the master sees them.

/** Table.Manager: one row where the board is a CANopen master. */
export const enum Manager {
  /** 0 for a guest on somebody else's bus, which has no devices and sends only what it is asked to. */
  NodeId = 0,
  /** 0 for no SYNC. */
  SyncUs = 1,
  SyncCobId = 2,
  /** As in 1019h: the counter's highest value, or 0 for a SYNC without data. */
  SyncCounterOverflow = 3,
  /** How long before each SYNC the synchronous outputs are queued. Less than SyncUs. */
  OutputLeadUs = 4,
  /** 0 for no heartbeat of our own. */
  HeartbeatUs = 5,
  SdoTimeoutUs = 6,
  /** 1 where the safe state stops the devices rather than making them pre-operational. */
  SafeStops = 7,
  /** A StartMode. */
  Start = 8,
  /** A Loss. */
  MandatoryLoss = 9,
  /** How long the mandatory devices may take to boot. 0 for no limit. */
  BootTimeUs = 10,
  /** The least time between two NMT commands. */
  NmtInhibitUs = 11,
  /** As in the devices' 1007h. 0 for none. */
  SyncWindowUs = 12,
  /** The period of TIME frames, or 0. */
  TimeUs = 13,
  /** 1 where TIME frames of another node set the clock. */
  TakesTime = 14,
  /** 1 where another node sends the SYNC, with a period of SyncUs. */
  FollowsSync = 15,
}

export const enum StartMode {
  OneByOne = 0,
  /** Configured devices stay pre-operational until a command starts them. */
  Manual = 1,
  Together = 2,
}

/** What follows the loss of a mandatory device. All but DeviceOnly begin with the safe state. */
export const enum Loss {
  SafeState = 0,
  DeviceOnly = 1,
  ResetAll = 2,
  StopAll = 3,
}

/** Table.Devices. Each device's rows in the other tables are adjacent. */
export const enum Device {
  /** A blob. */
  Name = 0,
  NodeId = 1,
  Mandatory = 2,
  /** The device is lost when no heartbeat or guarding reply has come for this long. 0 for no supervision. */
  LifeTimeUs = 3,
  /** 0 where the device sends heartbeats. */
  GuardTimeUs = 4,
  SdoTimeoutUs = 5,
  /** An Id word, or 0 for none. */
  EmcyCobId = 6,
  FirstStep = 7,
  StepCount = 8,
  FirstInput = 9,
  InputCount = 10,
  FirstOutput = 11,
  OutputCount = 12,
  FirstSignal = 13,
  SignalCount = 14,
  /** 1 where the master never resets it of its own accord. */
  NoReset = 15,
  /** 1 where it is booted after a loss, but not started. */
  ManualRejoin = 16,
  /** How long to wait for its boot-up message. 0 for the default. */
  BootUpUs = 17,
}

/** Table.BootSteps: the SDO transfers that follow the read of 1000h, in order. */
export const enum BootStep {
  /** index << 16 | sub-index << 8 | Step flags */
  Object = 0,
  /** The value, zero beyond its size; or a blob where the size is 0. */
  Value = 1,
  /** 0 for the device's own. */
  TimeoutUs = 2,
  /** A Rule. */
  Rule = 3,
  /** With Step.Expect: the bits that are not compared. */
  Ignored = 4,
  /** How many steps Rule.SkipIfEqual and SkipIfDifferent leave out. */
  Skip = 5,
  /** Where this step and the one before it are plain expedited writes to one device: the request's first word. */
  Chained = 6,
}

export const enum Rule {
  None = 0,
  /** These three go with Step.Expect. The high 16 bits must be equal, and the low 16 may be greater. */
  Revision = 1,
  /** These two never refuse the device. An abort counts as a different value. */
  SkipIfEqual = 2,
  SkipIfDifferent = 3,
  /** After this write the device is reset, and its boot begins again without it. */
  Restore = 4,
  /** With Step.Expect: the outputs that map the object start from what is read, or else from BootStep.Value. */
  Hold = 5,
}

export const enum Step {
  /** 1 to 4 bytes, or 0. */
  SizeMask = 7,
  /** Reads the object and refuses the device where it has another value. Otherwise the step writes. */
  Expect = 1 << 3,
  /** An abort does not stop the boot. */
  Optional = 1 << 4,
}

/** Table.InputPdos: the devices' TPDOs. */
export const enum InputPdo {
  /** An Id word. */
  CobId = 0,
  /** In bytes. */
  Length = 1,
  /** A row of Table.Devices. */
  Device = 2,
  /** Counted from 1. */
  Number = 3,
  /** When a cyclic PDO is overdue. 0 for one that comes on events only. */
  MaxAgeUs = 4,
  /** The period of remote requests for it, or 0. */
  PollUs = 5,
  /** 1 where it comes in every cycle, so that the cycle handlers wait for it. */
  Awaited = 6,
}

/** Table.OutputPdos: the devices' RPDOs. */
export const enum OutputPdo {
  CobId = 0,
  Length = 1,
  Device = 2,
  Number = 3,
  /** 0: before the SYNC that follows a change. 1-240: before every so many SYNCs. 254, 255: on a change. */
  Type = 4,
  /** The data to start from: each signal's safe value, else its initial one. */
  Start0 = 5,
  Start1 = 6,
  /** The bits of the signals that have a safe value. */
  SafeMask0 = 7,
  SafeMask1 = 8,
  /** These two apply to types 254 and 255. */
  InhibitUs = 9,
  EventUs = 10,
  /** How many rows before this one are synchronous. Only those take a staged frame. */
  SynchronousBefore = 11,
  /** The bits in which the safe values differ from those to start from. */
  SafeFlip0 = 12,
  SafeFlip1 = 13,
}

/** Table.Signals: each mapped object but the dummies. */
export const enum SignalRow {
  /** index << 8 | sub-index */
  Object = 0,
  /** See Place. */
  Place = 1,
  /** A blob: the name that the network file gives it, else the one in the EDS, else empty. */
  Name = 2,
  /** A row of Table.SignalTerms, plus 1; or 0. */
  Terms = 3,
  /** Not 0 where an earlier row of the device is the same output with the same safe value, in another PDO. */
  SafeRepeated = 4,
}

/** Table.SignalTerms: blobs. The numbers are decimal text, or the empty text for none. */
export const enum SignalTerm {
  Scale = 0,
  Shift = 1,
  Unit = 2,
}

/** Table.SignalBits, sorted by signal. Table.SignalBitNames has a word for each row, as in Table.Names. */
export const enum SignalBit {
  /** A row of Table.Signals. */
  Signal = 0,
  Bit = 1,
  /** A blob. */
  Name = 2,
}

/**
 * Table.Names has one column, in rising order: a word for the name of each device and each signal. Its upper bits
 * are those of the name's CRC-32, in lower case and UTF-8. The rest says whose name it is.
 */
export const enum Named {
  HashMask = 0x7fff0000,
  MostOwners = 0x10000,
  /** Below this, a row of Table.Devices. From here on, the rows of Table.Signals. */
  FirstSignal = 128,
}

/** SignalRow.Place. */
export const enum Place {
  BitOffsetMask = 63,
  /** 1 to 64. */
  BitsShift = 6,
  BitsMask = 127,
  Signed = 1 << 13,
  Real = 1 << 14,
  Output = 1 << 15,
  /** A row of Table.InputPdos or Table.OutputPdos. */
  PdoShift = 16,
}
