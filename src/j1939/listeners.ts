import { frozen } from "../base/frozen.js";
import { Handlers } from "../base/handlers.js";
import type { Host } from "../protocol.js";
import type { J1939Acknowledgement, J1939Message, J1939Outcome, J1939Request, J1939Verdict } from "./api.js";

/** In the order of an acknowledgement's control byte. */
export const VERDICTS: readonly J1939Verdict[] = frozen(["ack", "nack", "access denied", "busy"]);

type Writable<T> = { -readonly [Key in keyof T]: T[Key] };

/** The user's handlers, and the one object of each kind that they are given. */
export class PgnListeners {
  readonly anyMessage: Handlers<J1939Message>;
  readonly acknowledgements: Handlers<J1939Acknowledgement>;
  readonly outcomes: Handlers<J1939Outcome>;
  readonly addresses: Handlers<number | undefined>;
  private readonly messages: Map<number, Handlers<J1939Message>> = new Map();
  private readonly requests: Map<number, Handlers<J1939Request>> = new Map();
  private readonly message: Writable<J1939Message>;
  private readonly request: Writable<J1939Request> = { pgn: 0, source: 0, replyTo: 0 };
  private readonly acknowledgement: Writable<J1939Acknowledgement> = { pgn: 0, source: 0, verdict: "ack" };
  private readonly outcome: Writable<J1939Outcome> = { pgn: 0, destination: 0, error: undefined };

  constructor(private readonly host: Host) {
    this.anyMessage = new Handlers(host);
    this.acknowledgements = new Handlers(host);
    this.outcomes = new Handlers(host);
    this.addresses = new Handlers(host);
    this.message = { pgn: 0, priority: 0, source: 0, destination: 0, length: 0, data: new Uint8Array(0) };
  }

  onMessage(pgn: number, handler: (message: J1939Message) => void): () => void {
    return this.handlersIn(this.messages, pgn).add(handler);
  }

  onRequest(pgn: number, handler: (request: J1939Request) => void): () => void {
    return this.handlersIn(this.requests, pgn).add(handler);
  }

  wants(pgn: number): boolean {
    return this.messages.has(pgn) || this.anyMessage.list.length > 0;
  }

  tellMessage(
    pgn: number,
    priority: number,
    source: number,
    destination: number,
    data: Uint8Array,
    length: number,
  ): void {
    const message = this.message;
    message.pgn = pgn;
    message.priority = priority;
    message.source = source;
    message.destination = destination;
    message.data = data;
    message.length = length;
    this.messages.get(pgn)?.emit(message);
    this.anyMessage.emit(message);
  }

  /** Returns whether anybody answers for this PGN. */
  tellRequest(pgn: number, source: number, replyTo: number): boolean {
    const handlers = this.requests.get(pgn);
    if (!handlers || handlers.list.length === 0) return false;
    const request = this.request;
    request.pgn = pgn;
    request.source = source;
    request.replyTo = replyTo;
    handlers.emit(request);
    return true;
  }

  tellAcknowledgement(pgn: number, source: number, verdict: J1939Verdict): void {
    const acknowledgement = this.acknowledgement;
    acknowledgement.pgn = pgn;
    acknowledgement.source = source;
    acknowledgement.verdict = verdict;
    this.acknowledgements.emit(acknowledgement);
  }

  tellOutcome(pgn: number, destination: number, error: string | undefined): void {
    const outcome = this.outcome;
    outcome.pgn = pgn;
    outcome.destination = destination;
    outcome.error = error;
    this.outcomes.emit(outcome);
  }

  private handlersIn<T>(map: Map<number, Handlers<T>>, pgn: number): Handlers<T> {
    const handlers = map.get(pgn) ?? new Handlers(this.host);
    map.set(pgn, handlers);
    return handlers;
  }
}
