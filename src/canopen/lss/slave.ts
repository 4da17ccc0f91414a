import type { FrameHandler, FrameSender } from "../../base/frame.js";
import { Info, Rec } from "../../block/layout.js";
import { Cs, isLssNodeId, Lss, LSS_BITRATES, LssId, Outcome } from "./codes.js";

const enum Identify {
  Parts = 6,
}

/** The device that an LSS slave belongs to. */
export interface LssDevice {
  readonly sender: FrameSender;
  /** The node number in use. */
  nodeId(): number;
  /** One of the four parts of its address, counted from 0. */
  address(part: number): number;
  /** It had no node number and has been given one: it resets its communication. */
  numbered(): void;
  supports(bitrate: number): boolean;
  /** It is silent for `delayUs`, changes the bit rate, and is silent for as long again. */
  activate(bitrate: number, delayUs: number): void;
  store(nodeId: number, bitrate: number): Outcome;
}

/** The LSS slave of CiA 305. It works in every NMT state, and an NMT reset does not touch its pending values. */
export class LssSlave implements FrameHandler {
  /** Whether it is in the configuration state. */
  selected: boolean = false;
  /** The command that continues a selection or an identification whose parts have matched so far. */
  private expected: number = 0;
  private scanPart: number = 0;

  /** The device takes `pendingNodeId` at its next reset. */
  constructor(
    private readonly device: LssDevice,
    public pendingNodeId: number,
    public pendingBitrate: number,
  ) {}

  receive(info: number, words: Int32Array, at: number): void {
    if ((info & Info.LengthMask) !== 8) return;
    const data0 = words[at + Rec.Data0];
    const data1 = words[at + Rec.Data1];
    const command = data0 & 0xff;
    const value = ((data0 >>> 8) | (data1 << 24)) >>> 0;
    if (command === Cs.SwitchGlobal) this.switchGlobal(value & 0xff);
    else if (command >= Cs.IdentifyRemote && command < Cs.IdentifyRemote + Identify.Parts)
      this.identify(command, value);
    else if (command === Cs.IdentifyUnconfigured && this.unconfigured) this.answer(Cs.Unconfigured);
    else if (this.selected) this.configure(command, value);
    else if (command >= Cs.SwitchSelective && command < Cs.Selected) this.select(command, value);
    else if (command === Cs.Fastscan && this.unconfigured)
      this.fastscan(value, (data1 >> 8) & 0xff, (data1 >> 16) & 0xff, data1 >>> 24);
  }

  private get unconfigured(): boolean {
    return this.pendingNodeId === Lss.Unconfigured && this.device.nodeId() === Lss.Unconfigured;
  }

  private switchGlobal(mode: number): void {
    if (mode > 1) return;
    const leaves = this.selected && mode === 0;
    this.selected = mode === 1;
    this.expected = 0;
    if (leaves && this.device.nodeId() === Lss.Unconfigured && !this.unconfigured) this.device.numbered();
  }

  private select(command: number, value: number): void {
    const part = command - Cs.SwitchSelective;
    if (!this.follows(command, part, value === this.address(part)) || part < Lss.AddressParts - 1) return;
    this.selected = true;
    this.answer(Cs.Selected);
  }

  private identify(command: number, value: number): void {
    const step = command - Cs.IdentifyRemote;
    const own = this.address(step < 2 ? step : 1 + (step >> 1));
    const matches = step < 2 ? own === value : step & 1 ? own <= value : own >= value;
    if (this.follows(command, step, matches) && step === Identify.Parts - 1) this.answer(Cs.Identified);
  }

  /** Whether this step of a run and all before it have matched. */
  private follows(command: number, step: number, matches: boolean): boolean {
    matches &&= step === 0 || command === this.expected;
    this.expected = matches ? command + 1 : 0;
    return matches;
  }

  private fastscan(value: number, bit: number, part: number, next: number): void {
    if (bit === Lss.FastscanReset) next = 0;
    else if (bit > 31 || next >= Lss.AddressParts || part !== this.scanPart) return;
    else if ((this.address(part) ^ value) >>> bit !== 0) return;
    this.scanPart = next;
    this.selected = bit === 0 && next < part;
    this.answer(Cs.Identified);
  }

  private configure(command: number, value: number): void {
    const device = this.device;
    const first = value & 0xff;
    switch (command) {
      case Cs.ConfigureNodeId:
        if (!isLssNodeId(first)) return this.answer(command, Outcome.Unsupported);
        this.pendingNodeId = first;
        return this.answer(command);
      case Cs.ConfigureBitTiming: {
        const bitrate = first === 0 ? LSS_BITRATES[(value >> 8) & 0xff] : 0;
        if (!bitrate || !device.supports(bitrate)) return this.answer(command, Outcome.Unsupported);
        this.pendingBitrate = bitrate;
        return this.answer(command);
      }
      case Cs.ActivateBitTiming:
        return device.activate(this.pendingBitrate, (value & 0xffff) * 1000);
      case Cs.Store:
        return this.answer(command, device.store(this.pendingNodeId, this.pendingBitrate));
      case Cs.InquireNodeId:
        return this.answer(command, device.nodeId());
      default:
        if (command >= Cs.InquireAddress && command < Cs.InquireNodeId)
          this.answer(command, this.address(command - Cs.InquireAddress));
    }
  }

  private address(part: number): number {
    return this.device.address(part) >>> 0;
  }

  private answer(command: number, value: number = 0): void {
    this.device.sender.send(LssId.Response, 8, command | (value << 8), value >>> 24);
  }
}
