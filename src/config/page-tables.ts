// A page is a group of an object's signals that come, or go, together: those for one value of a multiplexer, or
// those in eight bytes of a long J1939 message. An object without pages is one plain frame.

/** Table.FramePages. The pages of an object are adjacent, each after the one that holds its multiplexer. */
export const enum PageRow {
  /** The row of Table.Multiplexers that selects it, plus 1. 0 where it is in every frame. */
  Multiplexer = 0,
  /** Of a receive object. Its signals count their bits from byte At of the message. */
  TimeoutUs = 1,
  At = 2,
  /** The fields that J1939 can mark as not available; the highest bit of each; what each can be raised by while valid. */
  Tested0 = 3,
  Tested1 = 4,
  Top0 = 5,
  Top1 = 6,
  Room0 = 7,
  Room1 = 8,
  /** Of a transmit object. Its first page stands for the signals that are in every frame. */
  Value = 1,
  /** 1 where it is sent without having been written. */
  Standing = 2,
  Mask0 = 3,
  Mask1 = 4,
  Data0 = 5,
  Data1 = 6,
  SafeMask0 = 7,
  SafeMask1 = 8,
}

/** Table.Multiplexers. */
export const enum MultiplexerRow {
  /** The row of Table.FramePages that it is a signal of. */
  Page = 0,
  /** As in FieldRow. */
  Offset = 1,
  Bits = 2,
  BigEndian = 3,
  FirstChoice = 4,
  Choices = 5,
}

/** Table.PageChoices: raw values, unsigned, and a page that they select. Two ranges are the same or apart, and they rise. */
export const enum ChoiceRow {
  Lowest = 0,
  Highest = 1,
  Page = 2,
}

/** Table.ValueLabels. The raw values of one signal rise, as signed words. */
export const enum LabelRow {
  Raw = 0,
  Text = 1,
}
