import type { FrameHandler } from "../../base/frame.js";
import { Handlers } from "../../base/handlers.js";
import { Id } from "../../base/id.js";
import { CallbackTimer, type Timer } from "../../base/timers.js";
import { Info, Rec } from "../../block/layout.js";
import type { InputSignal } from "../../image/signal.js";
import type { Host } from "../../protocol.js";
import type { CansyncAction } from "../api.js";
import { ActionCode, CansyncId } from "../wire.js";

/** As for the inputs of the image: ages stop counting well before the clock wraps. */
const OLD_US = 1_200_000_000;

/** The action frames whose mask has this slave. As a signal it is the control word. */
export class Actions implements FrameHandler, InputSignal {
  readonly id: string = "control";
  readonly name: string = "control";
  readonly direction = "input";
  readonly kind = "unsigned";
  readonly bits: number = 16;
  /** Until the first control word, and from a fault or a silence of the wire until the next. */
  stale: boolean = true;
  malformed: number = 0;
  reserved: number = 0;
  readonly handlers: Handlers<CansyncAction>;
  private readonly controlHandlers: Handlers<number>;
  private value: number = 0;
  private timeUs: number = 0;
  /** Runs for as long as `timeUs` means something. */
  private readonly young: Timer = new CallbackTimer(() => undefined);

  constructor(
    private readonly host: Host,
    private readonly number: number,
  ) {
    this.handlers = new Handlers(host);
    this.controlHandlers = new Handlers(host);
    host.core.routes.set(CansyncId.Action, host.core.routes.addHandler(this));
  }

  get ageUs(): number {
    return this.young.running ? Math.max((this.host.core.timers.nowUs - this.timeUs) | 0, 0) : Infinity;
  }

  read(): number {
    return this.value;
  }

  readBigInt(): bigint {
    return BigInt(this.value);
  }

  onReceive(handler: (value: number) => void): () => void {
    return this.controlHandlers.add(handler);
  }

  receive(info: number, words: Int32Array, at: number): void {
    const length = info & Info.LengthMask;
    const data = words[at + Rec.Data1];
    const command = data & 0xff;
    const shortest = command === ActionCode.ControlWord ? 8 : ActionCode.ShortestLength;
    if (length < shortest || words[at + Rec.Id] & Id.Remote) {
      this.malformed++;
    } else if ((words[at + Rec.Data0] >> this.number) & 1) {
      if (command === ActionCode.ControlWord) this.control(data >>> 16, words[at + Rec.TimeUs]);
      else if (command < ActionCode.FirstOfUser) this.reserved++;
      else if (this.handlers.list.length > 0)
        this.handlers.emit({ command, byte: (data >> 8) & 0xff, word: data >>> 16 });
    }
  }

  private control(value: number, timeUs: number): void {
    this.value = value;
    this.timeUs = timeUs;
    this.stale = false;
    this.host.core.timers.start(this.young, OLD_US);
    this.controlHandlers.emit(value);
  }
}
