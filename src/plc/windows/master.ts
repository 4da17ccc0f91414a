import { Timer } from "../../base/timers.js";
import type { Core } from "../../block/core.js";
import { BusState, Control, Reader, Status } from "../../block/layout.js";
import { NetworkState } from "../../canopen/master/nmt/status.js";
import type { Refresher } from "../image/inputs.js";
import type { EmergencyWindow } from "./emergency.js";
import type { NetworkControl } from "./network.js";
import { OwnState } from "./own-state.js";
import { onControl, type WindowParts } from "./window.js";

/** Byte 1 of master control. From bit 2 up, byte 1 of master status answers it bit for bit. */
const enum Bit {
  Reset = 1 << 7,
  Lss = 1 << 6,
  EmergencyLost = 1 << 5,
  Sync = 1 << 4,
  TransmitOverflow = 1 << 3,
  ReceiveOverflow = 1 << 2,
  StateMask = 3,
  BusError = 1 << 1,
  BusOffline = 1 << 0,
}

/** Byte 0 of master status. */
const enum General {
  Configured = 1 << 7,
  Safe = 1 << 6,
}

const enum Wait {
  /** For the safe values to get out before a reset switches the network off. */
  ResetUs = 250_000,
}

/** Master control and status. Its timer runs during a reset. */
export class MasterWindow extends Timer implements Refresher {
  private readonly core: Core;
  private readonly state: NetworkControl | OwnState;
  private control: number = 0;
  private shown: number = 0;
  private resetting: boolean = false;
  /** The overflow bits, and the counts of lost frames that they stand for. */
  private overflows: number = 0;
  private receiveLosses: number = 0;
  private transmitLosses: number = 0;

  constructor(
    private readonly parts: WindowParts,
    private readonly network: NetworkControl | undefined,
    private readonly emergency: EmergencyWindow | undefined,
  ) {
    super();
    this.core = parts.host.core;
    this.state = network ?? new OwnState(parts.host);
    parts.inputs.refreshers.push(this);
    onControl(parts, 1, (control, risen) => this.command(control, risen));
  }

  refresh(): void {
    const host = this.parts.host;
    const control = this.control;
    const safe = host.safeState.reason !== undefined;
    const bus: BusState = host.bus.up ? this.core.words[Status.BusState] : BusState.Off;
    let flags =
      bus === BusState.Active ? 0 : bus === BusState.Off ? Bit.BusError | Bit.BusOffline : Bit.BusError;
    flags |= this.noteLosses();
    if (this.emergency?.lost) flags |= Bit.EmergencyLost;
    if (control & Bit.Reset && !this.resetting) flags |= Bit.Reset;
    if (control & Bit.Sync && this.network?.syncSent()) flags |= Bit.Sync;
    if (this.network?.lssMode) flags |= Bit.Lss;
    const general = safe ? General.Configured | General.Safe : General.Configured;
    const status = (general << 24) | (flags << 16) | this.state.summary();
    if (status !== this.shown) this.parts.inputs.view.setInt32(this.parts.inputAt, (this.shown = status));
  }

  expire(): void {
    this.resetting = false;
    this.state.request(NetworkState.Off, false);
    this.emergency?.clear();
    this.clear(Bit.EmergencyLost | Bit.TransmitOverflow | Bit.ReceiveOverflow);
    this.parts.host.safeState.restart();
    this.requestState();
  }

  private command(control: number, risen: number): void {
    const { host } = this.parts;
    const changed = this.control ^ control;
    this.control = control;
    this.clear(risen);
    if (risen & Bit.Reset) {
      this.resetting = true;
      host.safeState.enter("the PLC has asked for a reset", true);
      host.core.timers.start(this, Wait.ResetUs);
    }
    if (changed & (Bit.Reset | Bit.Lss | Bit.StateMask)) this.requestState();
    if (risen & Bit.Sync) this.network?.sendSync();
  }

  private requestState(): void {
    const control = this.control;
    if (this.resetting || control & Bit.Reset) return;
    this.state.request(control & Bit.StateMask, (control & Bit.Lss) !== 0);
  }

  private clear(bits: number): void {
    this.overflows = this.noteLosses() & ~bits;
    if (bits & Bit.EmergencyLost && this.emergency) this.emergency.lost = false;
  }

  /** Returns the overflow bits. */
  private noteLosses(): number {
    const core = this.core;
    const words = core.words;
    const overwritten =
      words[Control.Readers + Reader.Overwritten] +
      words[Control.Readers + Reader.Words + Reader.Overwritten];
    if (
      this.receiveLosses !==
      (this.receiveLosses = (words[Status.LostRingFull] + words[Status.LostInChip] + overwritten) | 0)
    )
      this.overflows |= Bit.ReceiveOverflow;
    if (
      this.transmitLosses !==
      (this.transmitLosses =
        (words[Status.LostOverrun] + core.transmit.refused + core.transmitHigh.refused) | 0)
    )
      this.overflows |= Bit.TransmitOverflow;
    return this.overflows;
  }
}
