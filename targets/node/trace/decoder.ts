import { printable } from "../printable.js";
import { UserError } from "../user-error.js";
import { explainErrorFrame } from "./explain/error-frame.js";
import { count } from "./explain/explanation.js";
import { Explainer, type ExplainerOptions, type Explanation } from "./explainer.js";
import { jsonLine, textLine } from "./output.js";
import { TraceReader } from "./reader.js";
import { type FrameEntry, type TraceRecord, UnreadableTrace } from "./record.js";
import { Summary } from "./summary.js";
import { unpack } from "./unpack.js";

export interface DecodeOptions extends ExplainerOptions {
  readonly json?: boolean;
  readonly summary?: boolean;
}

/** What a piece of the capture gave. */
export interface Decoded {
  readonly output: string;
  readonly messages: string;
}

const MOST_BUSES = 64;

/** Turns the pieces of a capture into the lines of `canductor decode`. */
class Decoder {
  readonly reader = new TraceReader((record) => this.take(record));
  private readonly explainers = new Map<string, Explainer>();
  private readonly summary?: Summary;
  private output = "";
  private messages = "";
  private frames = 0;
  private unreadable = 0;
  private place = 0;

  constructor(
    private readonly name: string,
    private readonly options: DecodeOptions,
  ) {
    if (options.summary) this.summary = new Summary();
  }

  flush(): Decoded {
    const { output, messages } = this;
    this.output = this.messages = "";
    return { output, messages };
  }

  /** Returns the error that the command ends with, if any. */
  finish(failure: UnreadableTrace | undefined): UserError | undefined {
    const { name, place, summary } = this;
    const { unit } = this.reader;
    if (summary && (!failure || this.frames > 0))
      this.output += this.options.json ? summary.json() : summary.text();
    if (failure)
      return new UserError(`${name}: ${place > 0 ? `after ${unit} ${place}: ` : ""}${failure.message}`);
    const lost = `${count(this.unreadable, unit)} could not be read`;
    if (this.unreadable > 0 && this.frames === 0)
      return new UserError(`${name}: there is no frame, and ${lost}`);
    if (this.unreadable > 0) this.tell(`warning: ${name}: ${lost}`);
    else if (this.frames === 0) this.tell(`warning: ${name}: the capture has no frames`);
    return undefined;
  }

  private take(record: TraceRecord): void {
    this.place = record.place;
    if (record.kind === "unreadable") {
      this.unreadable++;
      this.tell(`warning: ${this.where()}: ${record.reason}`);
    } else if (record.kind === "event") {
      if (this.summary || this.options.json) this.tell(`note: ${this.where()}: ${record.text}`);
      else this.output += textLine(record, record.text);
    } else {
      const explanation = this.explain(record);
      this.frames++;
      if (this.summary) this.summary.add(record, explanation);
      else
        this.output += this.options.json ? jsonLine(record, explanation) : textLine(record, explanation.text);
    }
  }

  /** Each bus has transfers of its own. */
  private explain({ kind, bus, frame, timeUs }: FrameEntry): Explanation {
    let explainer = this.explainers.get(bus);
    if (!explainer) {
      if (this.explainers.size === MOST_BUSES)
        throw new UnreadableTrace(`the capture names more than ${MOST_BUSES} buses; split it`);
      this.explainers.set(bus, (explainer = new Explainer(this.options)));
    }
    if (kind === "fd") return { kind: "CAN FD", text: "CAN FD frame" };
    return kind === "error" ? explainErrorFrame(frame) : explainer.explain(frame, timeUs);
  }

  private where(): string {
    return `${this.name}:${this.reader.unit === "packet" ? " packet " : ""}${this.place}`;
  }

  private tell(message: string): void {
    this.messages += `${printable(message)}\n`;
  }
}

/** Takes the next piece only when the last result has been taken. Throws a UserError after all that could be read. */
export async function* decodeTrace(
  name: string,
  pieces: AsyncIterable<Buffer> | Iterable<Buffer>,
  options: DecodeOptions,
): AsyncGenerator<Decoded> {
  const decoder = new Decoder(name, options);
  let failure: UnreadableTrace | undefined;
  try {
    for await (const piece of unpack(pieces)) {
      decoder.reader.push(piece);
      yield decoder.flush();
    }
    decoder.reader.end();
  } catch (error) {
    if (!(error instanceof UnreadableTrace)) throw error;
    failure = error;
  }
  const error = decoder.finish(failure);
  yield decoder.flush();
  if (error) throw error;
}
