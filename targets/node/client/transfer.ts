// A configuration to and from a board, by the console's `load` and `config` commands.
import { setTimeout } from "node:timers/promises";
import { crc32 } from "node:zlib";
import { UNDONE_LOAD } from "../../../src/board/load-trial.js";
import { UserError } from "../user-error.js";
import { type ConsoleClient, NoReplyError, ReplyError } from "./client.js";

/** The board decodes a piece in one step, so it must be small. */
export const PIECE_BYTES = 192;
const READ_BYTES = 1536;
const TRIES = 3;

const enum Wait {
  /** The board first makes the network safe, which takes a SYNC period or two. */
  SafeMs = 60_000,
  RebootMs = 15_000,
  PollMs = 50,
}

export type Progress = (doneBytes: number, totalBytes: number) => void;

interface ConfigState {
  readonly origin: string;
  readonly length: number;
  readonly checksum: number;
  readonly offReason: string | undefined;
}

/** Waits for a board that is rebooting. */
export async function askConfig(client: ConsoleClient): Promise<ConfigState> {
  for (const endMs = performance.now() + Wait.RebootMs; ; await setTimeout(Wait.PollMs)) {
    try {
      const reply = await client.commandWhenUp("config");
      const match = /^(\S+)(?: (\d+) (0x[\da-f]+))?(?: #(.*))?$/i.exec(reply);
      if (!match) throw new UserError(`${client.name}: '${reply}' is not how Canductor answers 'config'`);
      return {
        origin: match[1],
        length: Number(match[2] ?? 0),
        checksum: Number(match[3]),
        offReason: match[4],
      };
    } catch (error) {
      if (!(error instanceof ReplyError && error.code === 102) || performance.now() > endMs) throw error;
    }
  }
}

/** The board takes the same piece twice, so a lost line or reply does no harm. */
async function sendPiece(client: ConsoleClient, offset: number, bytes: Uint8Array): Promise<void> {
  for (let left = TRIES; ;) {
    try {
      return void (await client.command(
        `load data ${offset} ${Buffer.from(bytes).toString("base64")}`,
        3000,
      ));
    } catch (error) {
      if (!(error instanceof NoReplyError) || --left === 0) throw error;
    }
  }
}

/** Resolves once the board has rebooted and runs `config`. */
export async function loadConfig(
  client: ConsoleClient,
  config: Uint8Array,
  progress: Progress,
): Promise<void> {
  const checksum = crc32(config);
  await askConfig(client);
  try {
    await client.command(`load begin ${config.length} ${checksum}`, Wait.SafeMs);
    for (let offset = 0; offset < config.length; offset += PIECE_BYTES) {
      progress(offset, config.length);
      await sendPiece(client, offset, config.subarray(offset, offset + PIECE_BYTES));
    }
    progress(config.length, config.length);
    await client.command("load end", Wait.SafeMs);
  } catch (error) {
    if (!(error instanceof ReplyError)) throw error;
    // Without it the board gives up by itself, only later.
    await client.command("load abort").catch(() => undefined);
    throw new UserError(`${client.name}: the board keeps its old configuration: ${error.message}`);
  }
  const now = await askConfig(client);
  if (now.origin !== "loaded" || now.checksum !== checksum) {
    const { startCause } = JSON.parse(await client.command("status json")) as { startCause: string };
    if (startCause.startsWith(UNDONE_LOAD)) {
      const cause = startCause.slice(UNDONE_LOAD.length);
      throw new UserError(
        `${client.name}: the board keeps its old configuration: the new one led to ${cause}`,
      );
    }
    throw new UserError(`${client.name}: the board has started with another configuration; load it again`);
  }
  if (now.offReason) throw new UserError(`${client.name}: the board has stored it, but is ${now.offReason}`);
}

export async function readConfig(client: ConsoleClient, progress: Progress): Promise<Uint8Array> {
  const { length, checksum } = await askConfig(client);
  if (length === 0) throw new UserError(`${client.name}: the board has no configuration`);
  const pieces: Buffer[] = [];
  for (let offset = 0; offset < length; offset += READ_BYTES) {
    progress(offset, length);
    const reply = await client.command(`config read ${offset} ${Math.min(READ_BYTES, length - offset)}`);
    pieces.push(Buffer.from(reply, "base64"));
  }
  progress(length, length);
  const config = Buffer.concat(pieces);
  if (crc32(config) !== checksum) throw new UserError(`${client.name}: it was damaged on the way; try again`);
  return config;
}
