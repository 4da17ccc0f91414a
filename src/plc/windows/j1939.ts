import { CallbackTimer, type Timer } from "../../base/timers.js";
import type { J1939, J1939Message } from "../../j1939/api.js";
import { Job, JobWindow } from "./job.js";
import type { WindowParts } from "./window.js";

/** The same both ways, but for the byte after the control or status. */
const enum At {
  /** Outputs: the destination. Inputs: who has answered. */
  Address = 1,
  Length = 2,
  /** Outputs: the priority, then the PGN in three bytes. Inputs: a Failure. */
  Pgn = 4,
  Data = 8,
}

const enum Failure {
  /** No address, the safe state, or no room. */
  NotSent = 1,
  Invalid = 2,
  NoAnswer = 3,
  Refused = 4,
  TooLong = 5,
  Aborted = 6,
}

const enum Limit {
  AllNodes = 255,
  /** J1939-21 has a requester wait this long. */
  AnswerUs = 1_250_000,
}

/** Sends a message, or requests one and shows the answer. */
export class J1939Window extends JobWindow {
  /** The PGN of the job that is waiting, or -1. */
  private pgn: number = -1;
  private address: number = 0;
  private sending: boolean = false;
  private stopListening: (() => void) | undefined = undefined;
  private readonly timeout: Timer = new CallbackTimer(() => this.expire());

  constructor(
    parts: WindowParts,
    private readonly node: J1939,
  ) {
    super(parts);
    node.onSent(({ pgn, destination, error }) => {
      if (this.sending && pgn === this.pgn && destination === this.address)
        this.end(error ? Failure.Aborted : 0);
    });
    node.onAcknowledgement(({ pgn, source, verdict }) => {
      if (!this.sending && pgn === this.pgn && source === this.address)
        this.end(verdict === "ack" ? 0 : Failure.Refused);
    });
  }

  protected begin(control: number): void {
    const { outputs, outputAt, outputBytes, host } = this.parts;
    const pgn = (this.pgn = outputs.view.getUint32(outputAt + At.Pgn) & 0xffffff);
    const address = (this.address = outputs.bytes[outputAt + At.Address]);
    const length = outputs.view.getUint16(outputAt + At.Length);
    this.sending = (control & Job.Write) !== 0;
    try {
      if (!this.sending) {
        this.stopListening = this.node.onMessage(pgn, (message) => this.answered(message));
        if (!this.node.request(pgn, address)) return this.end(Failure.NotSent);
        host.core.timers.start(this.timeout, Limit.AnswerUs);
      } else if (length > outputBytes - At.Data) {
        this.end(Failure.TooLong);
      } else {
        const data = outputs.bytes.slice(outputAt + At.Data, outputAt + At.Data + length);
        if (!this.node.send(pgn, data, address, outputs.bytes[outputAt + At.Pgn])) this.end(Failure.NotSent);
        else if (length <= 8) this.end(0);
      }
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      this.end(Failure.Invalid);
    }
  }

  private answered({ source, length, data }: J1939Message): void {
    const { inputs, inputAt, inputBytes } = this.parts;
    if (this.address !== Limit.AllNodes && source !== this.address) return;
    inputs.bytes[inputAt + At.Address] = source;
    inputs.view.setUint16(inputAt + At.Length, length);
    if (length > inputBytes - At.Data) return this.end(Failure.TooLong);
    inputs.bytes.set(data.subarray(0, length), inputAt + At.Data);
    this.end(0);
  }

  private expire(): void {
    if (this.node.isReceiving(this.pgn)) this.parts.host.core.timers.start(this.timeout, Limit.AnswerUs);
    else this.end(Failure.NoAnswer);
  }

  private end(failure: number): void {
    this.pgn = -1;
    this.timeout.stop();
    this.stopListening?.();
    this.stopListening = undefined;
    this.parts.inputs.view.setUint32(this.parts.inputAt + At.Pgn, failure);
    this.finish(failure ? Job.Failed : 0);
  }
}
