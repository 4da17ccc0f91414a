import type { CansyncMapping, CansyncRemoteSlave } from "../api.js";
import { Failure } from "../error.js";
import { changedMappings } from "../mapping.js";
import type { Receivers, Sender } from "../received.js";
import { JobBit, StatusWord } from "../wire.js";
import { ControlWord } from "./control-word.js";
import { ParameterJob } from "./job.js";
import { PolledFrame } from "./polled-frame.js";
import { type JobContext, SlaveJobs } from "./slave-jobs.js";

/** Between two status checks, in cycles. An absent slave's takes four cycles of the command channel. */
const enum Pause {
  Unlocked = 32,
  Other = 256,
}

export interface SlaveContext extends JobContext {
  readonly receivers: Receivers;
  /** -1 where it is not known. */
  readonly statusParameter: number;
  readonly missLimit: number;
  /** The action with the safe control word, or 0. */
  readonly safeAction: number;
  /** Between two of them. */
  readonly safeCycles: number;
  slaveChanged(slave: RemoteSlave, before: CansyncRemoteSlave["state"]): void;
  mappingChanged(): void;
}

/** One slave of a master: its status check, and whether it still answers. */
export class RemoteSlave extends SlaveJobs implements CansyncRemoteSlave, Sender {
  state: CansyncRemoteSlave["state"] = "checking";
  readonly frames: PolledFrame[];
  readonly control: ControlWord;
  /** It has not answered since it was sent the safe control word. An action has no receipt of its own. */
  unconfirmed: boolean = false;
  private readonly check: ParameterJob;
  /** The check under way has followed the safe control word. */
  private checkConfirms: boolean = false;
  private reported: boolean = false;
  /** The cycle in which it was last sent that word. Undefined where that was since the last look. */
  private safeAt: number | undefined = undefined;
  private checkedAt: number = 0;
  /** It leaves its polls unanswered. */
  private mute: boolean = false;
  private checkDue: boolean = true;
  private stopped: boolean = false;

  constructor(
    private readonly master: SlaveContext,
    number: number,
    readonly name: string,
    readonly mandatory: boolean,
    mappings: readonly number[],
  ) {
    super(master, number);
    this.control = new ControlWord(`${name}.control`, number, master.channel);
    this.frames = mappings.map((mapping, n) => {
      const frame = new PolledFrame(master.receivers, number, n);
      frame.map(mapping);
      return frame;
    });
    // Without the status word's number any parameter will do: a refusal also shows that the slave is there.
    this.check = new ParameterJob(number, master.timeoutUs, 1, (job) => this.checked(job));
    this.check.read(Math.max(master.statusParameter, 0), JobBit.Value >> 4, 0);
  }

  mapActuals(mapping: CansyncMapping): void {
    changedMappings(mapping, this.frames).forEach((each, n) => this.frames[n].map(each));
    this.master.mappingChanged();
  }

  /** The master looks at its slaves in turn. `cycle` counts the cycles, and `exchanging` is whether it polls. */
  supervise(cycle: number, exchanging: boolean): void {
    const { frames, master, state } = this;
    const unanswered = Math.max(frames[0].count(), frames[1].count());
    // Outside the exchange no poll follows that could end the count, so the status check decides.
    if (!exchanging) this.forgetPolls();
    const mute = exchanging && unanswered >= master.missLimit;
    if (mute !== this.mute) {
      this.mute = mute;
      this.checkDue = !mute;
      if (mute) this.enter("missing");
    }
    const repeats = (this.stopped || this.unconfirmed) && this.isSafeDue(cycle);
    if (repeats && mute) this.sendSafe(cycle);
    if (mute || this.check.runner) return;
    // An actual frame is as good as a status check.
    if (state === "operational" && (frames[0].answered || frames[1].answered)) this.checkedAt = cycle;
    const pause = state === "unlocked" || state === "checking" ? Pause.Unlocked : Pause.Other;
    if (!this.checkDue && !repeats && (cycle - this.checkedAt) >>> 0 < pause) return;
    this.checkDue = false;
    this.checkedAt = cycle;
    // Outside the safe state the user's words follow the check, and the safe one must not come after them.
    this.checkConfirms = repeats || (this.unconfirmed && !this.stopped);
    if (this.checkConfirms) this.sendSafe(cycle);
    master.channel.add(this.check);
  }

  /** No frame gets onto the bus. Its status check waits for the first that does. */
  unreachable(): void {
    if (this.state === "missing" && !this.mute) return;
    this.mute = false;
    this.checkDue = !this.check.runner;
    this.forgetPolls();
    this.enter("missing");
  }

  stop(): void {
    this.stopped = true;
    this.control.setMode("refused");
    this.expectSafe();
  }

  restart(): void {
    this.stopped = this.mute = false;
    this.checkDue = true;
    this.forgetPolls();
    this.control.setMode("kept");
    this.enter("checking");
  }

  private forgetPolls(): void {
    this.frames[0].forgetPolls();
    this.frames[1].forgetPolls();
  }

  private checked({ code, value }: ParameterJob): void {
    // A time-out says nothing about the slave: more urgent frames may have filled the channel.
    if (code === Failure.TimedOut) return;
    if (code === Failure.NoAnswer || this.mute) return this.enter("missing");
    if (this.unconfirmed && this.checkConfirms) {
      if (this.reported) this.master.host.log(`CANsync: ${this.control.id} is confirmed safe`);
      this.unconfirmed = this.reported = false;
    } else if (this.unconfirmed && !this.stopped) {
      this.checkDue = true;
      return;
    }
    const locked = this.master.statusParameter < 0 || (code === 0 && (value & StatusWord.Locked) !== 0);
    this.enter(locked ? "operational" : "unlocked");
  }

  private enter(state: CansyncRemoteSlave["state"]): void {
    const before = this.state;
    if (state === before) return;
    this.state = state;
    this.frames[0].missing = this.frames[1].missing = state === "missing";
    if (!this.stopped && state !== "checking") this.control.setMode(state === "missing" ? "refused" : "sent");
    // A slave that is declared missing may be alive, and enabled.
    if (state === "missing" && before !== "checking" && !this.stopped && this.expectSafe())
      this.sendSafe(undefined);
    this.master.slaveChanged(this, before);
  }

  /** Returns whether there is a safe control word. */
  private expectSafe(): boolean {
    this.checkConfirms = false;
    this.safeAt = undefined;
    return (this.unconfirmed = this.master.safeAction !== 0);
  }

  /** The word is repeated all through the safe state, since the slave may have missed it and still answer. */
  private isSafeDue(cycle: number): boolean {
    if (this.master.safeAction === 0) return false;
    const due = (cycle - (this.safeAt ??= cycle)) >>> 0 >= this.master.safeCycles;
    if (this.unconfirmed && !this.reported && (this.state === "missing" || (due && this.check.runner))) {
      this.reported = true;
      this.master.host.log(`CANsync: safe value not confirmed: ${this.control.id}`);
    }
    return due;
  }

  private sendSafe(cycle: number | undefined): void {
    this.safeAt = cycle;
    this.master.channel.addOwnAction(1 << this.number, this.master.safeAction);
  }
}
