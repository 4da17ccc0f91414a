// The block of memory that the engine and the pump share, in 32-bit words. Each word has one writer.
// drivers/pump/layout.h is generated from this file: `npm run generate`.

/** Written by the engine before the pump starts. `...At` is the index of a table's first word. */
export const enum Setup {
  BitNs = 0,
  /** The longest that one pass of the pump can take. */
  PassUs = 1,
  DeadManUs = 2,
  /** 1 where the chip's TX1RTS pin is wired. */
  RtsWired = 3,
  /** 1 where a full receive ring loses its oldest frame rather than the new one. */
  LoseOldest = 4,
  StagedAt = 5,
  RepliesAt = 6,
  EntriesAt = 7,
  EntryCount = 8,
  /** The engine's words end here; they begin at Control.First. */
  ControlEnd = 9,
  RoutesAt = 10,
  RangesAt = 11,
  RangeCount = 12,
  EntryStatesAt = 13,
  /** One word per staged frame: the version that was last sent. */
  SentVersionsAt = 14,
  InputsAt = 15,
  /** One word per Ring. */
  RingAt = 16,
  /** One word per Ring. A ring has one record more than this, so a writer never touches a valid one. */
  RingCapacity = 21,
  QueuesAt = 26,
  TracksAt = 27,
  AwaitedAt = 28,
  QueueStatesAt = 29,
  /** Two words per track. */
  HeldAt = 30,
}

/** Written by the pump. Counters run freely and wrap. */
export const enum Status {
  /** Changes after a halt, a chip fault or a change of bus state. */
  Alerts = 31,
  /** Changes when an entry with Action.Notify has fired. */
  Notices = 32,
  /** One word per Ring: frames written to a receive ring or the recorder, or taken from a transmit ring. */
  Position = 33,
  /** While this differs from Control.HaltsSeen the pump sends nothing. */
  Halts = 38,
  DeadManTrips = 39,
  BusOffs = 40,
  /** The chip answered nonsense or lost its set-up. The pump has stopped. */
  ChipFaults = 41,
  BusState = 42,
  TransmitErrors = 43,
  ReceiveErrors = 44,
  Received = 45,
  Sent = 46,
  /** Frames that no route asked for. */
  Unrouted = 47,
  LostRingFull = 48,
  /** The chip reports that it overflowed, not by how much: each count is at least one frame. */
  LostInChip = 49,
  LostTooShort = 50,
  LostCancelled = 51,
  /** Scheduled frames and replies that came due while their last turn was still waiting. */
  LostOverrun = 52,
  /** Instants of the Action.SendExact entry at which its frame could not be requested. */
  LostExact = 53,
  /** The most by which such a request has been late. */
  ExactLateUs = 54,
  Edges = 55,
  EdgeUs = 56,
  /** Remote frames under an identifier that is routed to the image. */
  RemoteToImage = 57,
  /** The Id word of the latest frame in LostTooShort. */
  TooShortId = 58,
  /** Latches at which a cycle's bank was expected and the last one had to do. */
  RepeatedBanks = 59,
  /** Exact frames that were requested while frames of BankNumber.Cycle were still waiting. */
  LateBanks = 60,
}

/** Written by the engine. The staged frames, replies and schedule follow. */
export const enum Control {
  First = 64,
  CheckInUs = 64,
  HaltsSeen = 65,
  /** One word per Ring but the recorder: frames taken from a receive ring, or written to a transmit ring. */
  Position = 66,
  /** Changes after any entry's Generation. */
  ScheduleVersion = 70,
  RecorderFrozen = 71,
  /** The route of 29-bit identifiers that no range matches. */
  ExtendedRoute = 72,
  /** Timers that have expired: a measure of the engine's work. */
  Expiries = 73,
  /** Status.Alerts and Status.Notices, as last seen. */
  AlertsSeen = 74,
  NoticesSeen = 75,
  /** The most frames that one step takes from a receive ring. */
  Batch = 76,
  /** A row of Bank for each BankNumber. */
  Banks = 80,
  /** A row of Reader for each receive ring. */
  Readers = 96,
  /** Where the pump may overwrite a ring, its handlers get a copy of the record here. */
  RecordCopy = 102,
  End = 107,
}

/** The engine's end of a receive ring. */
export const enum Reader {
  /** The record to read next. */
  Cursor = 0,
  /** The most frames that have waited. */
  Peak = 1,
  /** Frames that the pump overwrote before they were read. */
  Overwritten = 2,
  Words = 3,
}

/** What `BytesPort.takeEvents` leaves to do. */
export const enum News {
  /** Status.Alerts has changed. No frame has been taken, since the cause may change how they are handled. */
  Alert = 1,
  Notices = 2,
  /** Frames are still waiting. */
  Behind = 4,
  /** A handler has thrown. Its number is in the bits from HandlerShift on. */
  Thrown = 8,
  HandlerShift = 4,
}

/** The array that `BytesPort.takeEvents` finds the handlers in. */
export const enum Dispatch {
  /** It leaves here what a handler has thrown. */
  Thrown = 0,
  /** From here on, for each handler, the object and its `receive`. */
  First = 1,
}

export const enum Ring {
  Receive = 0,
  ReceiveHigh = 1,
  Transmit = 2,
  TransmitHigh = 3,
  Recorder = 4,
  Count = 5,
}

export const enum BusState {
  Active = 0,
  Warning = 1,
  Passive = 2,
  Off = 3,
}

/** A frame in a ring. Data is little-endian, and zero beyond the frame's length. */
export const enum Rec {
  Id = 0,
  Info = 1,
  /** When the frame was read from the chip. In a transmit ring the pump writes when it was sent. */
  TimeUs = 2,
  Data0 = 3,
  Data1 = 4,
  Words = 5,
}

/** Rec.Info. In a receive ring it also carries the handler and the slot of the frame's Route. */
export const enum Info {
  LengthMask = 15,
  /** Transmit ring: a set-point, which the safe state throws away. */
  Output = 1 << 4,
  /** Transmit ring: the engine has taken the frame back. */
  Cancelled = 1 << 5,
  /** Recorder, receive rings: the frame is one of ours. */
  Own = 1 << 6,
  /** Transmit ring: a frame of Layer 2's queue. */
  Raw = 1 << 7,
  /** Receive rings: the bits that come from the Route. */
  RouteMask = 0xffff80,
  /** Transmit ring: the frame is requested once, with the chip in one-shot mode. */
  OneShot = 1 << 8,
  /** Transmit ring: it goes out under a source address that another node can take away. */
  Addressed = 1 << 9,
}

/** What becomes of a received frame. Zero drops it. */
export const enum Route {
  /** A shorter data frame is counted and dropped. */
  MinLengthMask = 15,
  ToRing = 1 << 4,
  /** With ToRing. */
  High = 1 << 5,
  /**
   * Without ToRing. A data frame stamps its time on the input that Slot names, and goes to the normal ring only if
   * it differs from that input's Data0, which the engine writes: for a frame that mostly says "nothing new".
   */
  Watch = 1 << 5,
  /** Copies a data frame to the input that Slot names. A remote frame then goes to no ring. */
  ToImage = 1 << 6,
  HandlerShift = 7,
  HandlerMask = 31,
  /** An input of the process image; without ToImage, any number that the handler finds useful. */
  SlotShift = 12,
  SlotMask = 0xfff,
  /** The first reply to try, counted from 1. */
  ReplyShift = 24,
  ReplyMask = 0xff,
  /** The routes of 11-bit identifiers are a table of this many words. */
  StandardCount = 2048,
}

/** The route of a range of 29-bit identifiers. The first range that matches and has a route wins. */
export const enum Range {
  First = 0,
  Last = 1,
  Route = 2,
  Words = 3,
}

/** The last frame of one identifier, in the process image. */
export const enum Input {
  /** Odd while the pump writes; 2 more with each frame. */
  Sequence = 0,
  TimeUs = 1,
  Data0 = 2,
  Data1 = 3,
  Words = 4,
}

/** A frame that the pump sends by itself. The engine fills the idle copy, then changes State in one write. */
export const enum Staged {
  State = 0,
  /** Two copies of Id, Data0 and Data1. The lowest bit of the version picks the live one. */
  Copies = 1,
  Id = 0,
  Data0 = 1,
  Data1 = 2,
  CopyWords = 3,
  Words = 7,
}

/** Staged.State. */
export const enum Stage {
  LengthMask = 15,
  Enabled = 1 << 4,
  /** Each version is sent once only. */
  Once = 1 << 5,
  /** Once sent, the frame is also routed as if it had been received. */
  Echo = 1 << 6,
  /** Every does not thin the turns out: the turn, modulo Every, is added to the identifier. */
  Rotates = 1 << 7,
  /** The schedule sends it only every so many turns; 0 is every turn. */
  EveryShift = 8,
  EveryMask = 0xff,
  VersionShift = 16,
  VersionMask = 0xffff,
}

export const enum BankNumber {
  /** What goes out once per cycle: synchronous PDOs, or CANsync's values. */
  Cycle = 0,
  /** Frames with periods of their own. */
  Periodic = 1,
  Count = 2,
}

/**
 * Staged frames that change together. The engine fills the idle one of two copies and commits it with one word.
 * When a frame of the bank comes due, the pump latches the committed copy as a whole, and sends from its own.
 */
export const enum Bank {
  Commit = 0,
  /** Its frames are numbered as staged frames, after the single ones. */
  First = 1,
  Count = 2,
  /** The engine's two copies, each of Count rows of Banked. */
  CopiesAt = 3,
  /** A Gate word for each frame. */
  GatesAt = 4,
  /** The pump's copy. */
  LatchedAt = 5,
  /** What comes due within this time of a latch is sent from that latch. */
  HoldUs = 6,
  /** Rows of Queued that belong to it. */
  QueueCount = 7,
  Words = 8,
}

/** Bank.Commit. */
export const enum Commit {
  /** Counts the commits. Its lowest bit picks the committed copy. */
  CountMask = 0xffff,
  /** Changes with each cycle, and is 0 where no cycle is expected to commit. */
  CycleShift = 16,
}

/** A frame in a copy of a bank. */
export const enum Banked {
  /** Stage flags, but in the place of the version there are an epoch and a shorter version. */
  State = 0,
  Id = 1,
  Data0 = 2,
  Data1 = 3,
  Words = 4,
  OneVersion = 1 << 20,
}

/** What cannot wait for a commit. */
export const enum Gate {
  /** For the engine's native code: the frame takes no values. */
  Closed = 1,
  /** A frame goes out only while its Banked.State has this epoch, so a new one stops it at once. */
  OneEpoch = 1 << 16,
  EpochMask = 15 << 16,
}

/** Set-points that are planned ahead. Each latch takes one entry, and lays it over the bank. */
export const enum Queued {
  /** Entries so far. It may go back. */
  Written = 0,
  TracksAt = 1,
  TrackCount = 2,
  /** Its QueueState. */
  StateAt = 3,
  Words = 4,
  Most = 4,
  /** A power of two. */
  Capacity = 32,
}

/** The pump's side of a queue. */
export const enum QueueState {
  Taken = 0,
  /** Latches that found it empty while it drove a frame. */
  Underruns = 1,
  Words = 2,
}

/** One frame's share of a queue. */
export const enum Track {
  /** Where the frame's Data0 is in a copy of the bank. */
  Offset = 0,
  /** The bits that the queue drives now. */
  Mask0 = 1,
  Mask1 = 2,
  /** The pump's two words: the entry last taken. */
  HeldAt = 3,
  /** Two data words for each entry. */
  Entries = 4,
  Words = 4 + 2 * Queued.Capacity,
  Most = 16,
}

/** What Action.Notify waits for: the inputs that have come in the cycle before. */
export const enum Awaited {
  /** How long before the entry's time the cycle begins. */
  SinceUs = 0,
  MostUs = 1,
  /** Where the time stamp of each input is. */
  Times = 2,
}

/** Answers a frame with a staged one. A reply whose staged frame is disabled or used up passes to Next. */
export const enum Reply {
  Staged = 0,
  /** Counted from 1, and higher than this reply's own number; 0 ends the chain. */
  Next = 1,
  /** The request's Id.Remote bit, which must match. */
  Remote = 2,
  /** Bit n accepts a request of length n. */
  Lengths = 3,
  Mask0 = 4,
  Mask1 = 5,
  Match0 = 6,
  Match1 = 7,
  /** The bits that the answer takes from the request. */
  Copy0 = 8,
  Copy1 = 9,
  /** For Copy0, so many 16-bit words after the request's first are left out: 0 to 2. */
  Skip = 10,
  /** 1 in the first of a chain: the request waits for Action.Answer, and only then is the chain tried. */
  Held = 11,
  Words = 12,
}

/** One line of the schedule. */
export const enum Entry {
  /** Odd while the entry runs. The engine changes the other words only while it is even. */
  Generation = 0,
  Action = 1,
  /** When it first fires. Where PeriodUs is 0: how long after each edge on the SYNC wire. */
  StartUs = 2,
  PeriodUs = 3,
  /** A staged frame. Action.Notify: where its Awaited is. */
  Staged = 4,
  /**
   * Action.Send: how many staged frames. Action.SendExact: the counter's highest value, or 0 for none.
   * Action.Notify: how many inputs it waits for.
   */
  Count = 5,
  Words = 6,
}

/** The pump's side of an Entry. */
export const enum EntryState {
  Generation = 0,
  /** 1 while DueUs holds. */
  Armed = 1,
  DueUs = 2,
  Fired = 3,
  /** How often Fired has wrapped. */
  Laps = 4,
  /** When the last turn was due, before any wait for inputs. */
  TurnUs = 5,
  /** By how much that wait has put DueUs off, and how many of the inputs it has seen. */
  PutOffUs = 6,
  Seen = 7,
  Words = 8,
}

export const enum Action {
  /** Queues staged frames ahead of the transmit rings. */
  Send = 0,
  /** Keeps the bus clear of our own frames and requests this one on the microsecond. One entry at most. */
  SendExact = 1,
  /** Wakes the engine. */
  Notify = 2,
  WireLow = 3,
  WireHigh = 4,
  /** Answers the request that Reply.Held has kept waiting. There is room for one. */
  Answer = 5,
  /** Loads a staged frame into the chip, so that it only needs requesting when it comes due unchanged. */
  Preload = 6,
}
