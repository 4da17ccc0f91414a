// Numbers that CiA 301 fixes.

/** The predefined connection set. Add the node number to all but Nmt, Sync and Time. */
export const enum CobId {
  Nmt = 0x000,
  Sync = 0x080,
  Emcy = 0x080,
  Time = 0x100,
  Tpdo1 = 0x180,
  Rpdo1 = 0x200,
  SdoResponse = 0x580,
  SdoRequest = 0x600,
  ErrorControl = 0x700,
}

export const enum NodeId {
  All = 0,
  Highest = 127,
}

export const enum NmtCommand {
  Start = 0x01,
  Stop = 0x02,
  EnterPreOperational = 0x80,
  ResetNode = 0x81,
  ResetCommunication = 0x82,
}

/** As in a heartbeat. A guarding reply adds the toggle bit. */
export const enum NmtState {
  BootUp = 0x00,
  Stopped = 0x04,
  Operational = 0x05,
  PreOperational = 0x7f,
  Mask = 0x7f,
  Toggle = 0x80,
}

export const enum TransmissionType {
  SyncAcyclic = 0,
  SyncCyclicHighest = 240,
  RemoteSync = 252,
  RemoteEvent = 253,
  EventManufacturer = 254,
  EventProfile = 255,
}

/** The first byte of an SDO frame. Ccs is the client's command specifier, Scs the server's. */
export const enum Sdo {
  SpecifierMask = 0xe0,
  CcsDownloadSegment = 0x00,
  CcsInitiateDownload = 0x20,
  CcsInitiateUpload = 0x40,
  CcsUploadSegment = 0x60,
  CcsBlockUpload = 0xa0,
  CcsBlockDownload = 0xc0,
  ScsUploadSegment = 0x00,
  ScsDownloadSegment = 0x20,
  ScsInitiateUpload = 0x40,
  ScsInitiateDownload = 0x60,
  ScsBlockDownload = 0xa0,
  ScsBlockUpload = 0xc0,
  Abort = 0x80,

  SizeIndicated = 0x01,
  Expedited = 0x02,
  /** Initiate: how many of the four data bytes are unused. */
  UnusedShift = 2,
  UnusedMask = 3,

  LastSegment = 0x01,
  /** Segment: how many of the seven data bytes are unused. */
  SegmentUnusedShift = 1,
  SegmentUnusedMask = 7,
  Toggle = 0x10,
  SegmentBytes = 7,
}

/** The command byte that writes 1 to 4 bytes. */
export function expeditedDownload(size: number): number {
  return Sdo.CcsInitiateDownload | Sdo.Expedited | Sdo.SizeIndicated | ((4 - size) << Sdo.UnusedShift);
}
