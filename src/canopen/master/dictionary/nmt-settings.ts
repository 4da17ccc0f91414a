// The objects of the manager's dictionary that amend the network file until the next power-on: CiA 302-2 and 302-3.
import { Loss, StartMode } from "../../../config/canopen-tables.js";
import { Abort } from "../../wire/abort-codes.js";
import type { Lifecycle } from "../nmt/lifecycle.js";
import type { Network } from "../nmt/network.js";
import { Flag, type RemoteDevice } from "../nmt/remote-device.js";

/** 1F80h. */
const enum StartUp {
  Master = 1 << 0,
  StartAll = 1 << 1,
  WaitsForApplication = 1 << 2,
  ApplicationStarts = 1 << 3,
  Manual = WaitsForApplication | ApplicationStarts,
  ResetAll = 1 << 4,
  StopAll = 1 << 6,
  OnLoss = ResetAll | StopAll,
}

/** 1F81h. */
export const enum Assignment {
  Listed = 1 << 0,
  Rejoins = 1 << 2,
  Mandatory = 1 << 3,
  KeepAlive = 1 << 4,
  Restore = 1 << 7,
  FactorShift = 8,
  GuardTimeShift = 16,
}

export function startUpWord({ startMode, mandatoryLoss: loss }: Network): number {
  return (
    StartUp.Master |
    (startMode === StartMode.Together ? StartUp.StartAll : 0) |
    (startMode === StartMode.Manual ? StartUp.Manual : 0) |
    (loss === Loss.StopAll ? StartUp.StopAll : loss === Loss.DeviceOnly ? 0 : StartUp.ResetAll)
  );
}

export function writeStartUp(network: Network, word: number): Abort {
  if ((word & ~(StartUp.StartAll | StartUp.Manual | StartUp.OnLoss)) !== StartUp.Master)
    return Abort.InvalidValue;
  // Bit 4 stands for two reactions, so a word that is written back must not choose between them.
  if ((word ^ startUpWord(network)) & StartUp.OnLoss) {
    network.mandatoryLoss =
      word & StartUp.StopAll ? Loss.StopAll : word & StartUp.ResetAll ? Loss.ResetAll : Loss.DeviceOnly;
  }
  network.startMode =
    word & StartUp.Manual
      ? StartMode.Manual
      : word & StartUp.StartAll
        ? StartMode.Together
        : StartMode.OneByOne;
  return Abort.None;
}

/** `changes` has the bits of 1F81h that are to flip. The others stand for boot steps, which the compiler plans. */
export function changeAssignment(lifecycle: Lifecycle, device: RemoteDevice, changes: number): Abort {
  if (changes & ~(Assignment.Rejoins | Assignment.Mandatory | Assignment.KeepAlive))
    return Abort.ParameterIncompatible;
  if (changes & Assignment.Rejoins) device.flags ^= Flag.ManualRejoin;
  if (changes & Assignment.KeepAlive) device.flags ^= Flag.NoReset;
  if (changes & Assignment.Mandatory) {
    device.flags ^= Flag.Mandatory;
    if (!device.configured) lifecycle.awaited += device.flags & Flag.Mandatory ? 1 : -1;
    lifecycle.review();
  }
  return Abort.None;
}
