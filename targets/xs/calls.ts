// Everything that crosses the edge of the host, as numbers, so that it can be recorded and replayed.
// calls.h is generated from this file: `npm run generate`.

/** From the board into the firmware or the pump. Each takes up to two integers and returns one. */
export const enum Enter {
  PowerOn = 0,
  Step = 1,
  ConsoleIdle = 2,
  PumpStart = 3,
  PumpKicked = 4,
  PumpEdge = 5,
  PumpPass = 6,
}

/** From the firmware or the pump to the board. Each takes an integer, which counts the bytes if it has any. */
export const enum Call {
  StartPump = 0,
  StopPump = 1,
  KickPump = 2,
  SpiTransfer = 3,
  SpiInterruptLow = 4,
  ConsoleRead = 5,
  ConsoleWrite = 6,
  ConsoleUser = 7,
  RequestStep = 8,
  PumpTransfer = 9,
  PumpInterruptLow = 10,
  WaitUntil = 11,
  SetAlarm = 12,
  PulseRts = 13,
  DriveSyncWire = 14,
  WakeEngine = 15,
  DisablePump = 16,
  /** The baud rate times 256, plus the gap. */
  PlcOpen = 24,
  PlcReceive = 25,
  PlcSend = 26,
  /** Four times the offset, plus the FlashRegion: where the next four act. Returns the region's length. */
  FlashSeek = 40,
  /** Returns where the blank end of the region begins. */
  FlashUsed = 41,
  FlashRead = 42,
  FlashWrite = 43,
  FlashErase = 44,
  StartPumpUnchecked = 45,
  /** Twice the pin, plus the level. */
  PinWrite = 46,
  PinRead = 47,
  NowUs = 48,
  Restart = 49,
  ResetCause = 50,
  RestartNote = 51,
  SwapRetained = 52,
  FreeBytes = 53,
  /** Four times the pin, plus the Pull. */
  PinOpenInput = 70,
  /** These two as PinWrite. */
  PinOpenOutput = 71,
  PinDrive = 72,
  PinLevel = 73,
  PinGuard = 74,
  PinTakeTrip = 75,
  /** The first two bytes are a line of the app's script. Returns the bytes of the user's file and line. */
  AppPlace = 76,
  /** This line of it has allocated in many cycles in a row. */
  AppAllocates = 77,
}

export const enum FlashRegion {
  Config = 0,
  Parameters = 1,
  Variables = 2,
  Count = 3,
}

export const enum CallLimit {
  /** A UART is offered no more than this at a time. */
  Bytes = 65536,
}
