import type { FrameHandler } from "../../base/frame.js";
import type { Core } from "../../block/core.js";
import { Info, Rec, Stage } from "../../block/layout.js";
import { Failure } from "../error.js";
import { ActionCode, actionWord, CansyncId, JobBit, Message, ResponseBit } from "../wire.js";
import { type Job, type JobRunner, Verdict } from "./job.js";

const MOST_ACTIONS = 32;
/** The priority of the master's own broadcasts, above the user's. */
const OWN_PRIORITY = -1;

/** The jobs of one kind: a list for each slave, and the slaves in turn. */
class JobQueue {
  readonly heads: (Job | undefined)[] = new Array<undefined>(CansyncId.Slaves).fill(undefined);
  /** Bit n: slave n has a job. */
  waiting: number = 0;
  private last: number = CansyncId.Slaves - 1;

  add(job: Job): void {
    let tail = this.heads[job.slave];
    while (tail?.next) tail = tail.next;
    if (tail) tail.next = job;
    else this.heads[job.slave] = job;
    this.waiting |= 1 << job.slave;
  }

  /** Removes a slave's first job, and returns its next. */
  shift(job: Job): Job | undefined {
    const next = (this.heads[job.slave] = job.next);
    job.next = undefined;
    if (!next) this.waiting &= ~(1 << job.slave);
    return next;
  }

  pick(): Job | undefined {
    return this.waiting === 0 ? undefined : this.heads[(this.last = nextInTurn(this.waiting, this.last))];
  }
}

/** The first bit of `mask` above `last`, or else its lowest. */
function nextInTurn(mask: number, last: number): number {
  const bits = mask & (-2 << last) || mask;
  return 31 - Math.clz32(bits & -bits);
}

/** One frame per cycle: actions by their priority, then control words, parameter jobs and transfers. */
export class CommandChannel implements FrameHandler, JobRunner {
  readonly staged: number;
  readonly transfers: JobQueue = new JobQueue();
  malformed: number = 0;
  unanswered: number = 0;
  /** Bit n: slave n's word of `controlWords` waits to be sent. */
  controlsDue: number = 0;
  readonly controlWords: Uint16Array = new Uint16Array(CansyncId.Slaves);
  private lastControlled: number = CansyncId.Slaves - 1;
  private readonly parameters: JobQueue = new JobQueue();
  private readonly actions: { mask: number; data: number; priority: number }[] = [];
  private readonly response: Message = new Message();
  /** What the staged frame holds, until it is known to have gone. */
  private holding: "own" | "action" | "job" | undefined = undefined;
  /** The job whose response is awaited, and for how many turns its command has been out. */
  private asked: Job | undefined = undefined;
  private turnsOut: number = 0;

  constructor(private readonly core: Core) {
    this.staged = core.staged.rows.claim();
    const route = core.routes.addHandler(this);
    for (let slave = 0; slave < CansyncId.Slaves; slave++) core.routes.set(CansyncId.Response + slave, route);
  }

  add(job: Job): void {
    job.runner = this;
    job.code = job.silences = 0;
    const queue = this.queueOf(job);
    queue.add(job);
    if (queue.heads[job.slave] === job) this.core.timers.start(job, job.timeoutUs);
  }

  end(job: Job): void {
    if (job === this.asked) {
      this.asked = undefined;
      if (this.holding === "job") this.withdraw();
    }
    job.stop();
    job.runner = undefined;
    const next = this.queueOf(job).shift(job);
    if (next) this.core.timers.start(next, next.timeoutUs);
    job.finished();
  }

  addAction(mask: number, data: number, priority: number): boolean {
    const { actions } = this;
    if (actions.length >= MOST_ACTIONS && priority !== OWN_PRIORITY) return false;
    let place = actions.length;
    while (place > 0 && actions[place - 1].priority > priority) place--;
    actions.splice(place, 0, { mask, data, priority });
    return true;
  }

  /** One of the master's own. It joins an equal one that still waits, so that they do not pile up on a dead bus. */
  addOwnAction(mask: number, data: number): void {
    const waiting = this.actions.find((action) => action.priority === OWN_PRIORITY && action.data === data);
    if (waiting) waiting.mask |= mask;
    else this.addAction(mask, data, OWN_PRIORITY);
  }

  /** Throws away the actions and control words that wait, and with `own` the master's broadcasts too. Jobs go on. */
  dropActions(own: boolean): void {
    const { actions, core } = this;
    for (
      ;
      actions.length > 0 && (own || actions[actions.length - 1].priority !== OWN_PRIORITY);
      actions.pop()
    )
      core.transmit.withheld++;
    this.controlsDue = 0;
    if (this.holding !== "action" && !(own && this.holding === "own")) return;
    if (!core.staged.isSent(this.staged)) core.transmit.withheld++;
    this.withdraw();
  }

  /** Once per cycle, after the response window. */
  choose(): void {
    if (this.holding && !this.core.staged.isSent(this.staged)) return;
    this.holding = undefined;
    const asked = this.asked;
    // A late engine may come here between a command and its response, so it takes two turns to be sure.
    if (asked && ++this.turnsOut > 1) {
      this.asked = undefined;
      this.unanswered++;
      if (asked.silences++ >= asked.retries) {
        asked.code ||= Failure.NoAnswer;
        this.end(asked);
      }
    }
    const action = this.actions.length > 0 ? this.actions.shift() : undefined;
    if (action) this.stageAction(action.mask, action.data, action.priority === OWN_PRIORITY);
    else if (this.controlsDue !== 0) this.stageControl();
    else if (!this.asked) this.stageJob(this.parameters.pick() ?? this.transfers.pick());
  }

  receive(info: number, words: Int32Array, at: number): void {
    const job = this.asked;
    const id = words[at + Rec.Id];
    const response = this.response.set(info & Info.LengthMask, words[at + Rec.Data0], words[at + Rec.Data1]);
    if (
      !job ||
      id !== CansyncId.Response + job.slave ||
      response.length < 2 ||
      (response.data0 ^ job.command.data0) & JobBit.Transfer ||
      (this.holding === "job" && !this.core.staged.isSent(this.staged))
    ) {
      this.malformed++;
      return;
    }
    const verdict = response.data0 & ResponseBit.Busy ? undefined : job.accept(response);
    if (verdict === Verdict.Malformed) {
      this.malformed++;
      return;
    }
    this.asked = undefined;
    job.silences = 0;
    if (verdict === Verdict.Done) this.end(job);
    else if (verdict === Verdict.Progress) this.core.timers.start(job, job.timeoutUs);
  }

  private queueOf(job: Job): JobQueue {
    return job.command.data0 & JobBit.Transfer ? this.transfers : this.parameters;
  }

  private withdraw(): void {
    this.core.staged.disable(this.staged);
    this.holding = undefined;
  }

  /** Slaves that wait for the same word get it in one frame. */
  private stageControl(): void {
    const { controlWords } = this;
    const word = controlWords[(this.lastControlled = nextInTurn(this.controlsDue, this.lastControlled))];
    let mask = 0;
    for (let left = this.controlsDue; left !== 0; left &= left - 1) {
      if (controlWords[31 - Math.clz32(left & -left)] === word) mask |= left & -left;
    }
    this.controlsDue &= ~mask;
    this.stageAction(mask, actionWord(ActionCode.ControlWord, 0, word), false);
  }

  private stageAction(mask: number, data: number, own: boolean): void {
    this.holding = own ? "own" : "action";
    this.core.staged.release(this.staged, CansyncId.Action, 8 | Stage.Enabled | Stage.Once, mask, data);
  }

  private stageJob(job: Job | undefined): void {
    if (!job) return;
    job.prepare?.();
    const { length, data0, data1 } = job.command;
    this.holding = "job";
    this.asked = job;
    this.turnsOut = 0;
    this.core.staged.release(
      this.staged,
      CansyncId.Command + job.slave,
      length | Stage.Enabled | Stage.Once,
      data0,
      data1,
    );
  }
}
