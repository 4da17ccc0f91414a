// The columns of the Layer 2 tables. An identifier is an Id word; a name is a row of Table.Blobs.

/** Table.Layer2 has one row. */
export const enum Layer2Setting {
  /** 1 where Table.Filters says what is received. Otherwise every frame is. */
  Filtered = 0,
  ListenOnly = 1,
  DetectBitrate = 2,
  Adapter = 3,
  /** 0 where there is no transmit window. */
  WindowPeriodUs = 4,
  WindowBeginUs = 5,
  WindowEndUs = 6,
  /** The chip's own filters, as in ChipFilter. A mask of 0 leaves them open. */
  ChipMask = 7,
  ChipCode0 = 8,
  ChipCode1 = 9,
}

/** Table.Filters. A later row overrides an earlier one. The mask and the code are for 29-bit identifiers only. */
export const enum FilterRow {
  First = 0,
  Last = 1,
  Verdict = 2,
  Mask = 3,
  Code = 4,
}

export const enum Verdict {
  Reject = 0,
  Accept = 1,
  High = 2,
}

/** Table.ReceiveObjects, TransmitObjects, FrameTimers and ScriptSteps begin alike. */
export const enum FrameRow {
  Id = 0,
  Length = 1,
  Data0 = 2,
  Data1 = 3,
  Name = 4,
  /** Bits of FrameFlag. */
  Flags = 5,
  /** For a receive object, its time-out. */
  PeriodUs = 6,
  PhaseUs = 7,
  /** Transmit objects: the bits that belong to a signal with a safe value. */
  SafeMask0 = 8,
  SafeMask1 = 9,
  /** Objects: their rows of Table.FramePages. */
  FirstPage = 10,
  Pages = 11,
}

export const enum FrameFlag {
  /** Timers. */
  ManualStart = 1,
  Echo = 2,
  /** Transmit objects. */
  OnChange = 4,
  AnswersRemote = 8,
  /** It is sent from the address that J1939 has claimed. */
  OwnAddress = 16,
  /** Receive objects. It is found by its PGN and its addresses, of which Address.Null stands for any. */
  J1939 = 32,
  /** With J1939: it may come by the transport protocol. */
  Long = 64,
  /** With J1939: its signals are those of a Dm1Summary. */
  TroubleCodes = 128,
}

/** Table.ScriptSteps, after the frame that ScriptOp.Send sends. The steps of one script are adjacent. */
export const enum StepRow {
  Script = 4,
  Op = 5,
  /** Milliseconds, or a row of Table.FrameTimers. */
  Argument = 6,
}

export const enum ScriptEvent {
  PowerOn = 0,
  Run = 1,
  Stop = 2,
}

export const enum ScriptOp {
  Send = 0,
  Wait = 1,
  Start = 2,
  Stop = 3,
}

/**
 * Table.FrameSignals. Table.FrameSignalNames has a word for each row, as in Table.Names: that of its name, or, after
 * the first few inputs or outputs with this name, that of `object.name`.
 */
export const enum FieldRow {
  /** A row of Table.ReceiveObjects, or with FieldFlag.Output of Table.TransmitObjects. */
  Object = 0,
  Name = 1,
  /** Of the lowest bit. With FieldFlag.BigEndian, counted in the eight bytes reversed. */
  Offset = 2,
  Bits = 3,
  Flags = 4,
  /** Numbers as decimal text, or the empty text for none. */
  Scale = 5,
  Shift = 6,
  Lowest = 7,
  Highest = 8,
  /** Counted from its object's first. */
  Page = 9,
  /** Its rows of Table.ValueLabels. */
  FirstLabel = 10,
  Labels = 11,
}

export const enum FieldFlag {
  Output = 1,
  Signed = 2,
  Real = 4,
  BigEndian = 8,
  /** An output of a page, which has a safe value. */
  Safe = 16,
}
