import { CallbackTimer, Timer } from "../../base/timers.js";
import { Status } from "../../block/layout.js";
import { EmcyWord } from "../../canopen/master/emergencies.js";
import type { CanopenMaster } from "../../canopen/master/master.js";
import { Cause, DeviceState, NetworkState } from "../../canopen/master/nmt/status.js";
import { NodeId } from "../../canopen/wire/codes.js";
import { Device } from "../../config/canopen-tables.js";
import { Table } from "../../config/format.js";
import type { Refresher } from "../image/inputs.js";
import { onControl, type WindowParts } from "./window.js";

/** Byte 0 of device status. The highest two are also the bits of device control. */
const enum Bit {
  Restart = 1 << 7,
  Resend = 1 << 6,
  WrongProfile = 1 << 5,
  WrongLength = 1 << 4,
  NotAnswering = 1 << 3,
  SdoAbort = 1 << 2,
  Timeout = 1 << 1,
  WrongConfiguration = 1 << 0,
}

const enum StatusByte {
  Flags = 0,
  ErrorRegister = 1,
  State = 2,
  Count = 3,
}

const enum Retry {
  AfterUs = 1000,
}

export function errorBits(cause: Cause): number {
  switch (cause) {
    case Cause.WrongIdentity:
      return Bit.WrongProfile;
    case Cause.NoAnswer:
    case Cause.StartNotSent:
    case Cause.BootTimeOver:
      return Bit.NotAnswering;
    case Cause.StepRefused:
    case Cause.StepTimedOut:
      return Bit.SdoAbort;
    case Cause.NoHeartbeat:
    case Cause.NoGuardingReply:
      return Bit.Timeout;
    case Cause.WrongMapping:
      return Bit.WrongConfiguration;
    default:
      return 0;
  }
}

/** The PLC sees a device's state in the same numbers as the network's. */
export function nmtState(state: DeviceState): NetworkState {
  if (state === DeviceState.Operational) return NetworkState.Operational;
  if (state === DeviceState.PreOperational) return NetworkState.PreOperational;
  return state === DeviceState.Stopped ? NetworkState.Stopped : NetworkState.Off;
}

/** Device control and status, for each device in the order of the network file. */
export class DeviceWindow extends Timer implements Refresher {
  /** By node: its place in that order, counted from 1. */
  private readonly places: Uint8Array = new Uint8Array(NodeId.Highest + 1);
  private emergenciesSeen: number = 0;
  private shortFramesSeen: number = 0;
  private readonly words: Int32Array;
  /** By node, in turn: the bits of device control that have found no room in the transmit queue. */
  private readonly waiting: Map<number, number> = new Map();
  private readonly retryTimer: Timer = new CallbackTimer(() => this.retry());

  constructor(
    private readonly parts: WindowParts,
    private readonly master: CanopenMaster,
  ) {
    super();
    this.words = parts.host.core.words;
    const devices = parts.config.table(Table.Devices);
    for (let row = 0; row < devices.rows; row++) {
      const nodeId = devices.get(row, Device.NodeId);
      this.places[nodeId] = row + 1;
      onControl(parts, row, (control, risen) => this.command(nodeId, control, risen));
    }
    master.onNodeChange((node) => this.show(node.id));
    parts.inputs.refreshers.push(this);
  }

  /** A burst of emergencies would hold the answer up, so they are looked at after it. */
  refresh(): void {
    if (
      this.emergenciesSeen !== this.master.emergencies.count ||
      this.shortFramesSeen !== this.words[Status.LostTooShort]
    )
      this.parts.host.core.timers.start(this, 0);
  }

  expire(): void {
    this.takeEmergencies();
    if (this.shortFramesSeen === (this.shortFramesSeen = this.words[Status.LostTooShort])) return;
    const nodeId = this.master.pdoSender(this.words[Status.TooShortId]);
    if (this.master.deviceState(nodeId) === DeviceState.Operational)
      this.parts.inputs.bytes[this.statusAt(nodeId) + StatusByte.Flags] |= Bit.WrongLength;
  }

  /** Each emergency carries its sender's error register. */
  private takeEmergencies(): void {
    const emergencies = this.master.emergencies;
    for (
      let number = Math.max(this.emergenciesSeen, emergencies.oldest);
      number < emergencies.count;
      number++
    ) {
      const nodeId = emergencies.word(number, EmcyWord.NodeId);
      if (this.places[nodeId] === 0) continue;
      this.parts.inputs.bytes[this.statusAt(nodeId) + StatusByte.ErrorRegister] =
        emergencies.word(number, EmcyWord.Data0) >> 16;
    }
    this.emergenciesSeen = emergencies.count;
  }

  private command(nodeId: number, control: number, risen: number): void {
    this.parts.inputs.bytes[this.statusAt(nodeId) + StatusByte.Flags] &=
      control | ~(Bit.Restart | Bit.Resend);
    this.attempt(nodeId, risen | ((this.waiting.get(nodeId) ?? 0) & control));
  }

  private attempt(nodeId: number, requests: number): void {
    const { master } = this;
    const { inputs, host } = this.parts;
    if (master.networkState === NetworkState.Off) requests = 0;
    let taken = requests & Bit.Restart && master.restartDevice(nodeId) ? Bit.Restart : 0;
    if (master.deviceState(nodeId) !== DeviceState.Operational) requests &= ~Bit.Resend;
    if (requests & Bit.Resend && master.resendOutputsOf(nodeId)) taken |= Bit.Resend;
    inputs.bytes[this.statusAt(nodeId) + StatusByte.Flags] |= taken;
    const left = requests & ~taken & (Bit.Restart | Bit.Resend);
    this.waiting.delete(nodeId);
    if (left !== 0) this.waiting.set(nodeId, left);
    if (this.waiting.size > 0 && !this.retryTimer.running)
      host.core.timers.start(this.retryTimer, Retry.AfterUs);
  }

  private retry(): void {
    const first = this.waiting.entries().next().value;
    if (first) this.attempt(first[0], first[1]);
  }

  private show(nodeId: number): void {
    const bytes = this.parts.inputs.bytes;
    const at = this.statusAt(nodeId);
    const state = this.master.deviceState(nodeId);
    bytes[at] = (bytes[at] & (Bit.Restart | Bit.Resend)) | errorBits(this.master.deviceCause(nodeId));
    bytes[at + StatusByte.State] = nmtState(state);
    if (state !== DeviceState.Booting) return;
    this.takeEmergencies();
    bytes[at + StatusByte.ErrorRegister] = 0;
  }

  private statusAt(nodeId: number): number {
    return this.parts.inputAt + (this.places[nodeId] - 1) * StatusByte.Count;
  }
}

/** Bit n is set while node n of the network file is not operational. */
export function showNodeList({ inputs, inputAt }: WindowParts, master: CanopenMaster): void {
  const show = ({ id }: { id: number }): void =>
    inputs.setBit(8 * inputAt + id, master.deviceState(id) !== DeviceState.Operational);
  for (const node of master.devices()) show(node);
  master.onNodeChange(show);
}
