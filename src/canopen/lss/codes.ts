// Numbers that CiA 305 fixes.

import { frozen } from "../../base/frozen.js";

export const enum LssId {
  Response = 0x7e4,
  Request = 0x7e5,
}

/** The first byte of a frame. The commands that go through the four parts of an address are the first of a run. */
export const enum Cs {
  SwitchGlobal = 0x04,
  ConfigureNodeId = 0x11,
  ConfigureBitTiming = 0x13,
  ActivateBitTiming = 0x15,
  Store = 0x17,
  SwitchSelective = 0x40,
  Selected = 0x44,
  /** Vendor, product, lowest and highest revision, lowest and highest serial number. */
  IdentifyRemote = 0x46,
  IdentifyUnconfigured = 0x4c,
  Identified = 0x4f,
  Unconfigured = 0x50,
  Fastscan = 0x51,
  InquireAddress = 0x5a,
  InquireNodeId = 0x5e,
}

export const enum Lss {
  /** The node number of a device that has none. */
  Unconfigured = 0xff,
  /** Vendor, product, revision and serial number: 1018h:01 to 04. */
  AddressParts = 4,
  /** In place of a bit number: all unconfigured devices answer, and their scan starts afresh. */
  FastscanReset = 0x80,
}

/** The second byte of the answer to a configure or store command. */
export const enum Outcome {
  Done = 0,
  Unsupported = 1,
  MediaError = 2,
}

/** By the index in the standard's table. Index 5 is reserved, and 9 asks the device to find the rate itself. */
export const LSS_BITRATES: readonly number[] = frozen([1e6, 800e3, 500e3, 250e3, 125e3, 0, 50e3, 20e3, 10e3]);

export function isLssNodeId(nodeId: number): boolean {
  return nodeId === Lss.Unconfigured || (nodeId > 0 && (nodeId & 0x7f) === nodeId);
}
