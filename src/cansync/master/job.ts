import { Timer } from "../../base/timers.js";
import { Failure } from "../error.js";
import {
  doubleWordOf,
  ErrorCode,
  Field,
  header,
  JobBit,
  Message,
  ResponseBit,
  subAddressOf,
} from "../wire.js";

export const enum Verdict {
  /** Not a response to this command. */
  Malformed,
  /** The job goes on, with a new command. */
  Progress,
  Done,
}

/** What runs a job. */
export interface JobRunner {
  /** Takes the job out of its queue, and tells it. */
  end(job: Job): void;
}

/** A series of commands to one slave. Its timer limits each step. */
export abstract class Job extends Timer {
  /** The next to send. */
  readonly command: Message = new Message();
  /** 0, an ErrorCode or a Failure. */
  code: number = 0;
  /** Commands in a row without a response. */
  silences: number = 0;
  next: Job | undefined = undefined;
  runner: JobRunner | undefined = undefined;

  constructor(
    readonly slave: number,
    readonly timeoutUs: number,
    readonly retries: number,
  ) {
    super();
  }

  /** Takes a response that is not BUSY. */
  abstract accept(response: Message): Verdict;
  abstract finished(): void;

  /** Runs before each command is sent, and may replace it. */
  prepare?(): void;

  expire(): void {
    this.code ||= Failure.TimedOut;
    this.runner?.end(this);
  }
}

export class ParameterJob extends Job {
  value: number = 0;
  bits: number = 0;

  constructor(
    slave: number,
    timeoutUs: number,
    retries: number,
    private readonly done: (job: ParameterJob) => void,
  ) {
    super(slave, timeoutUs, retries);
  }

  read(parameter: number, element: number, subAddress: number): this {
    this.command.setValue(header(element << 4, parameter), 0, 0, subAddress);
    return this;
  }

  write(parameter: number, bits: number, value: number, subAddress: number): this {
    this.command.setValue(
      header(JobBit.Value, parameter),
      (this.bits = bits),
      (this.value = value),
      subAddress,
    );
    return this;
  }

  accept({ length, data0, data1 }: Message): Verdict {
    const { command } = this;
    if ((data0 ^ command.data0) & Field.Bits) return Verdict.Malformed;
    if (data0 & ResponseBit.Error) {
      if (length < 4) return Verdict.Malformed;
      this.code = data0 >>> 16 || ErrorCode.General;
      return Verdict.Done;
    }
    const reads = command.length === 4;
    if (reads ? length !== 6 && length !== 8 : length !== 4) return Verdict.Malformed;
    if (subAddressOf(length, data0, data1) !== subAddressOf(command.length, command.data0, command.data1))
      return Verdict.Malformed;
    if (reads) {
      this.bits = length === 6 ? 16 : 32;
      this.value = length === 6 ? data0 >>> 16 : doubleWordOf(data0, data1);
    }
    return Verdict.Done;
  }

  finished(): void {
    this.done(this);
  }
}
