// What a group of console commands is made of.
import type { Stages } from "../base/stages.js";
import { errorText, hex } from "../base/text.js";
import { LssError } from "../canopen/lss/api.js";
import { SdoError } from "../canopen/sdo-error.js";
import { abortText } from "../canopen/wire/abort-codes.js";
import { CansyncError } from "../cansync/error.js";
import { errorCodeText } from "../cansync/wire.js";
import type { Controller } from "../controller/api.js";
import type { Feed } from "./feed.js";
import type { Maintenance } from "./maintenance.js";
import type { Words } from "./words.js";

/** The error numbers of CiA 309-3. */
export const enum Refusal {
  Unsupported = 100,
  Syntax = 101,
  State = 102,
  Timeout = 103,
  NoDefaultNode = 105,
  UnsupportedNet = 106,
  UnsupportedNode = 107,
}

export class CommandError extends Error {
  constructor(
    readonly code: Refusal,
    message: string,
  ) {
    super(message);
  }
}

/**
 * Undefined is `OK`. Both `lines` and `pieces`, which make up one long value, are taken as the port has room.
 * An empty piece says that the next is not ready yet. Null prints nothing, and only ends a step.
 */
export type Reply = undefined | string | { readonly lines: Parts } | { readonly pieces: Parts };
type Parts = Iterable<string | null>;

/** A promise holds back the next line. Stages take a step each. */
export type Outcome = Reply | Promise<Reply> | Stages<Reply | Promise<Reply>>;

/** What the `set` commands change. */
export interface Settings {
  nodeId: number | undefined;
  sdoTimeoutMs: number | undefined;
  sdoBlock?: boolean;
  /** The download that `write_begin` has opened. */
  feed?: Feed;
  stopJ1939Watch?: () => void;
  stopTrace?: () => void;
}

export interface Request {
  /** Reading it throws a CommandError while the board is off the bus. */
  readonly controller: Controller;
  readonly board: Maintenance;
  readonly settings: Settings;
  /** The node before the command, else the default one. */
  readonly nodeId: number | undefined;
  /** The words after the command. */
  readonly words: Words;
  readonly commands: readonly Command[];
  readonly droppedLogLines: number;
}

export interface Command {
  /** Its spellings, in lower case, of one word or two. */
  readonly names: readonly string[];
  readonly usage: string;
  readonly summary: string;
  /** Throws a CommandError, or a RangeError for a bad argument. */
  run(request: Request): Outcome;
}

/** The node that a command is for. `lowest` is 0 where it may be for all. */
export function addressedNode(nodeId: number | undefined, lowest: number): number {
  if (nodeId === undefined) {
    throw new CommandError(Refusal.NoDefaultNode, "no node: put its number first, or use 'set node'");
  }
  if (nodeId < lowest || nodeId > 127) {
    throw new CommandError(Refusal.UnsupportedNode, `the node must be from ${lowest} to 127`);
  }
  return nodeId;
}

export function errorReply(error: unknown): string {
  if (error instanceof SdoError) return `ERROR:0x${hex(error.code, 8)} #${abortText(error.code)}`;
  if (error instanceof CansyncError) {
    if (error.code > 0xffff) return `ERROR:${Refusal.Timeout} #${error.message}`;
    return `ERROR:0x${hex(error.code, 4)} #${errorCodeText(error.code)}`;
  }
  if (error instanceof LssError) return `ERROR:${error.code} #${error.message}`;
  const code =
    error instanceof CommandError ? error.code : error instanceof RangeError ? Refusal.Syntax : Refusal.State;
  return `ERROR:${code} #${errorText(error)}`;
}
