import { packWord, unpackWords } from "../../../base/frame.js";
import { frozen } from "../../../base/frozen.js";
import { encodeUtf8 } from "../../../base/text.js";
import { Time } from "../../../base/timers.js";
import { Device, Manager } from "../../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../../config/config.js";
import { Attribute } from "../../../config/dictionary-tables.js";
import { Abort } from "../../wire/abort-codes.js";
import { CobId, NmtCommand, NmtState, NodeId } from "../../wire/codes.js";
import type { Network } from "../nmt/network.js";
import { Flag, type RemoteDevice } from "../nmt/remote-device.js";
import { NetworkState } from "../nmt/status.js";
import { Dcf } from "./configuration-changes.js";
import { changeAssignment, startUpWord, writeStartUp } from "./nmt-settings.js";
import { SlaveObjects } from "./slave-objects.js";

const enum Index {
  DeviceType = 0x1000,
  ErrorRegister = 0x1001,
  SyncCobId = 0x1005,
  CyclePeriod = 0x1006,
  SyncWindow = 0x1007,
  Name = 0x1008,
  TimeCobId = 0x1012,
  ConsumerHeartbeat = 0x1016,
  ProducerHeartbeat = 0x1017,
  Identity = 0x1018,
  SyncCounterOverflow = 0x1019,
  VerifyConfiguration = 0x1020,
  NmtInhibit = 0x102a,
  ConciseDcf = 0x1f22,
  ConfigurationRequest = 0x1f25,
  ExpectedDate = 0x1f26,
  ExpectedTime = 0x1f27,
  StartUp = 0x1f80,
  Assignment = 0x1f81,
  RequestNmt = 0x1f82,
  RequestGuarding = 0x1f83,
  ExpectedType = 0x1f84,
  ExpectedSerialNumber = 0x1f88,
  BootTime = 0x1f89,
  Restore = 0x1f8a,
}

const enum Value {
  /** The sub-index of a request to all nodes. */
  All = 128,
  /** "conf" */
  Configure = 0x666e6f63,
  Producer = 1 << 30,
  Consumer = 1 << 31,
  NodeMissing = 1,
}

const NAME = "Canductor";

/** The index, the size of a value (the most, where it varies), and the highest sub-index. */
// prettier-ignore
const OBJECTS: readonly (readonly [number, number, number])[] = frozen([
  [Index.DeviceType, 4, 0], [Index.ErrorRegister, 1, 0], [Index.SyncCobId, 4, 0], [Index.CyclePeriod, 4, 0],
  [Index.SyncWindow, 4, 0], [Index.Name, NAME.length, 0], [Index.TimeCobId, 4, 0], [Index.ConsumerHeartbeat, 4, 127],
  [Index.ProducerHeartbeat, 2, 0], [Index.Identity, 4, 4], [Index.SyncCounterOverflow, 1, 0],
  [Index.NmtInhibit, 2, 0], [Index.ConciseDcf, Dcf.MostBytes, 127], [Index.ConfigurationRequest, 4, 128],
  [Index.ExpectedDate, 4, 127], [Index.ExpectedTime, 4, 127], [Index.StartUp, 4, 0], [Index.Assignment, 4, 127],
  [Index.RequestNmt, 1, 128], [Index.RequestGuarding, 1, 128], [Index.ExpectedType, 4, 127],
  [Index.ExpectedType + 1, 4, 127], [Index.ExpectedType + 2, 4, 127], [Index.ExpectedType + 3, 4, 127],
  [Index.ExpectedSerialNumber, 4, 127], [Index.BootTime, 4, 0], [Index.Restore, 1, 127],
]);

/** The values of 1F82h that are requests. */
const REQUESTS: readonly (readonly [number, NmtCommand])[] = frozen([
  [NmtState.Stopped, NmtCommand.Stop],
  [NmtState.Operational, NmtCommand.Start],
  [6, NmtCommand.ResetNode],
  [7, NmtCommand.ResetCommunication],
  [NmtState.PreOperational, NmtCommand.EnterPreOperational],
]);

function describe(index: number): readonly [number, number, number] | undefined {
  return OBJECTS.find((object) => object[0] === index);
}

function nmtStateOf({ state }: RemoteDevice): number {
  if (state === "operational") return NmtState.Operational;
  if (state === "stopped") return NmtState.Stopped;
  return state === "missing" ? Value.NodeMissing : state === "booting" ? 0 : NmtState.PreOperational;
}

/**
 * The manager's own objects. Most are arrays with an entry for each node, so nothing is stored: a value is worked
 * out when it is read. An object's row is its index << 8 | sub-index.
 */
export class ManagerDictionary {
  constructor(
    private readonly config: Config,
    private readonly settings: ConfigTable,
    private readonly network: Network,
  ) {}

  find(index: number, sub: number): number {
    return sub <= (describe(index)?.[2] ?? -1) ? (index << 8) | sub : -1;
  }

  nextIndex(index: number): number {
    return OBJECTS.find((object) => object[0] >= index)?.[0] ?? 0x10000;
  }

  attributes(row: number): number {
    const index = row >> 8;
    const sub = row & 0xff;
    if (sub === Value.All || (index === Index.ConfigurationRequest && sub > 0)) return Attribute.Writable;
    if (index === Index.ConciseDcf && sub > 0)
      return Attribute.Readable | Attribute.Writable | Attribute.Variable;
    const isCount = sub === 0 && describe(index)?.[2] !== 0;
    const writable = index === Index.ProducerHeartbeat || (index >= Index.StartUp && !isCount);
    return Attribute.Readable | (writable ? Attribute.Writable : 0);
  }

  size(row: number): number {
    const [, size, highest] = describe(row >> 8) ?? [0, 0, 0];
    return highest > 0 && (row & 0xff) === 0 ? 1 : size;
  }

  checkLength(row: number, length: number): Abort {
    const size = this.size(row);
    if (length > size) return Abort.TooLong;
    return length < size && !(this.attributes(row) & Attribute.Variable) ? Abort.TooShort : Abort.None;
  }

  read(row: number): Uint8Array {
    const size = this.size(row);
    if (size <= 4) return unpackWords(this.get(row >> 8, row & 0xff), 0, size);
    if (row >> 8 === Index.Name) return encodeUtf8(NAME);
    const { devices, boot } = this.network.lifecycle;
    const device = devices.byNodeId[row & 0xff];
    if (!device) return new Uint8Array(Dcf.CountBytes);
    return boot.changes?.conciseDcf(device) ?? new SlaveObjects(this.config, devices, device).conciseDcf();
  }

  get(index: number, sub: number): number {
    const highest = describe(index)?.[2] ?? 0;
    if (highest === 0) return this.variable(index);
    if (sub === 0) return highest;
    if (index === Index.RequestNmt && sub === this.setting(Manager.NodeId)) return this.network.nmtState;
    const device = this.network.lifecycle.devices.byNodeId[sub];
    // Canductor has no vendor number, so its identity is all zero.
    return device && index !== Index.Identity ? this.entry(index, device) : 0;
  }

  /** For a writable object. */
  write(row: number, bytes: Uint8Array): Abort {
    const abort = this.checkLength(row, bytes.length);
    if (abort) return abort;
    const { network } = this;
    const { devices, supervision } = network.lifecycle;
    const index = row >> 8;
    const sub = row & 0xff;
    const value = packWord(bytes, 0);
    if (index === Index.ProducerHeartbeat) {
      network.heartbeat.periodUs = value * 1000;
      if (network.state !== NetworkState.Off) network.heartbeat.resume();
      return Abort.None;
    }
    if (index === Index.RequestNmt) return this.requestNmt(sub === Value.All ? NodeId.All : sub, value);
    if (index === Index.StartUp) return writeStartUp(network, value);
    if (index === Index.BootTime) {
      if (value >>> 0 > Time.LongestDelayUs / 1000) return Abort.ValueTooHigh;
      network.bootTimeUs = value * 1000;
      return Abort.None;
    }
    if (index !== Index.RequestGuarding && index !== Index.ConfigurationRequest)
      return this.amend(index, devices.byNodeId[sub], bytes);

    const guarding = index === Index.RequestGuarding;
    if (guarding ? value > 1 : value !== Value.Configure)
      return guarding ? Abort.InvalidValue : Abort.NotStored;
    const chosen = devices.all.filter(
      (device) =>
        (sub === Value.All ? !(device.flags & Flag.Detached) : device.nodeId === sub) &&
        (!guarding || devices.setting(device, Device.GuardTimeUs) !== 0),
    );
    if (chosen.length === 0 && sub !== Value.All) return Abort.ParameterIncompatible;
    if (!guarding && network.state === NetworkState.Off) return Abort.DeviceState;
    for (const device of chosen) {
      if (guarding) supervision.setGuarding(device, value === 1);
      else network.lifecycle.reconfigure(device);
    }
    return Abort.None;
  }

  /** Takes effect at the device's next boot or loss. A tool may write back whatever it has read. */
  private amend(index: number, device: RemoteDevice | undefined, bytes: Uint8Array): Abort {
    const { lifecycle } = this.network;
    const value = packWord(bytes, 0);
    if (!device) return value === 0 ? Abort.None : Abort.ParameterIncompatible;
    if (index === Index.ConciseDcf) return lifecycle.boot.amend().setConciseDcf(device, bytes);
    const changes = value ^ this.entry(index, device);
    if (changes === 0) return Abort.None;
    if (index === Index.Assignment) return changeAssignment(lifecycle, device, changes);
    if (index === Index.Restore) return Abort.ParameterIncompatible;
    lifecycle.boot.amend().expect(device, index - Index.ExpectedType, value);
    return Abort.None;
  }

  private requestNmt(nodeId: number, value: number): Abort {
    const command = REQUESTS.find((request) => request[0] === value)?.[1];
    if (command === undefined) return Abort.InvalidValue;
    if (nodeId === this.setting(Manager.NodeId)) return Abort.LocalControl;
    if (this.network.obstacle(command, nodeId) !== undefined) return Abort.DeviceState;
    this.network.command(command, nodeId);
    return Abort.None;
  }

  private variable(index: number): number {
    switch (index) {
      case Index.ErrorRegister:
        return this.network.lifecycle.safe ? 1 : 0;
      case Index.SyncCobId:
        return (
          this.setting(Manager.SyncCobId) |
          (this.setting(Manager.SyncUs) && !this.setting(Manager.FollowsSync) ? Value.Producer : 0)
        );
      case Index.CyclePeriod:
        return this.setting(Manager.SyncUs);
      case Index.SyncWindow:
        return this.setting(Manager.SyncWindowUs);
      case Index.TimeCobId:
        return (
          CobId.Time |
          (this.setting(Manager.TimeUs) ? Value.Producer : 0) |
          (this.setting(Manager.TakesTime) ? Value.Consumer : 0)
        );
      case Index.ProducerHeartbeat:
        return this.network.heartbeat.periodUs / 1000;
      case Index.SyncCounterOverflow:
        return this.setting(Manager.SyncCounterOverflow);
      case Index.NmtInhibit:
        return this.setting(Manager.NmtInhibitUs) / 100;
      case Index.StartUp:
        return startUpWord(this.network);
      case Index.BootTime:
        return this.network.bootTimeUs / 1000;
      default:
        return 0;
    }
  }

  private entry(index: number, device: RemoteDevice): number {
    const devices = this.network.lifecycle.devices;
    const objects = new SlaveObjects(this.config, devices, device);
    switch (index) {
      case Index.ConsumerHeartbeat:
        return objects.consumerEntry;
      case Index.ExpectedDate:
      case Index.ExpectedTime:
        return objects.expected(Index.VerifyConfiguration, 1 + index - Index.ExpectedDate);
      case Index.Assignment:
        return objects.assignment;
      case Index.RequestNmt:
        return nmtStateOf(device);
      case Index.RequestGuarding:
        return devices.setting(device, Device.GuardTimeUs) &&
          device.configured &&
          !(device.flags & Flag.Unguarded)
          ? 1
          : 0;
      case Index.Restore:
        return objects.restores ? 1 : 0;
      default: {
        const part = index - Index.ExpectedType;
        const written = this.network.lifecycle.boot.changes?.expected(device, part);
        return written ?? objects.expected(part === 0 ? Index.DeviceType : Index.Identity, part);
      }
    }
  }

  private setting(column: Manager): number {
    return this.settings.get(0, column);
  }
}
