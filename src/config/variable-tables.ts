// The columns of the tables for an app's variables and the board's own pins.

/** The numbers of CiA 301's data types. Retained values are stored with them. */
export const enum VariableType {
  Boolean = 1,
  Integer8 = 2,
  Integer16 = 3,
  Integer32 = 4,
  Unsigned8 = 5,
  Unsigned16 = 6,
  Unsigned32 = 7,
  Real32 = 8,
  Real64 = 0x11,
}

export const enum Writer {
  App = 0,
  Plc = 1,
  /** The CANopen master, in the device role. */
  Master = 2,
}

/** Table.Variables. Table.VariableNames has a word for each row, as in Table.Names. */
export const enum VariableRow {
  /** A blob. */
  Name = 0,
  Type = 1,
  /** An array's elements, or 0 for a single value. */
  Length = 2,
  /** In bytes, and a multiple of its type's size. It is retained where this lies below RetainedBytes. */
  Offset = 3,
  Writer = 4,
  /** Blobs. The limits are decimal text, or the empty text for those of the type. */
  Unit = 5,
  Lowest = 6,
  Highest = 7,
  /** In the device role: index << 8 | sub-index of its first element. Otherwise 0. */
  Object = 8,
}

/** Table.VariableMemory: one row where there are variables. */
export const enum VariableMemoryRow {
  /** A blob: the bytes of all variables at power-on. Its length is a multiple of 8. */
  Initial = 0,
  /** A multiple of 4. */
  RetainedBytes = 1,
  /** 1 where the running network would not bear the pause of an erase. */
  ErasesOnlyWhenSafe = 2,
}

/** Table.MotionSigns: the signals that show whether an axis moves. */
export const enum MotionRow {
  /** A blob: the signal's id. */
  Id = 0,
  Sign = 1,
}

export const enum MotionSign {
  /** An output, by any change. */
  SetPoint = 0,
  /** The rest are inputs. */
  Position = 1,
  Velocity = 2,
  /** Of a drive that reports neither: it may move whenever it is enabled. */
  Statusword = 3,
}

/** Table.Pins. */
export const enum PinRow {
  /** A blob. */
  Name = 0,
  Gpio = 1,
  Output = 2,
  /** 1 where the signal is 1 while the pin is low. */
  Inverted = 3,
  /** An output's value, before any inversion. */
  Safe = 4,
  /** An input's Pull. */
  Pull = 5,
  DebounceUs = 6,
}
