import { frozen } from "../../base/frozen.js";
import { hex } from "../../base/text.js";
import { base64Pieces, parseBase64 } from "../byte-text.js";
import { type Command, CommandError, Refusal, type Reply, type Request } from "../command.js";
import type { Maintenance } from "../maintenance.js";

const HIGHEST = 0xffffffff;

function storedConfig(board: Maintenance): NonNullable<ReturnType<Maintenance["storedConfig"]>> {
  const config = board.storedConfig();
  if (!config) throw new CommandError(Refusal.State, "the board has no configuration");
  return config;
}

/** A command that takes no arguments and answers OK. */
function plain(name: string, summary: string, act: (board: Maintenance) => Promise<void> | void): Command {
  return {
    names: [name],
    usage: name,
    summary,
    async run({ board, words }: Request): Promise<undefined> {
      words.end();
      await act(board);
    },
  };
}

export const MAINTENANCE_COMMANDS: readonly Command[] = frozen([
  {
    names: ["selftest"],
    usage: "selftest",
    summary: "Leaves the bus and tests the chip, its wires and the timing",
    async run({ board, words }: Request): Promise<Reply> {
      words.end();
      return { lines: await board.selftest() };
    },
  },
  plain("reboot bare", "Starts it without its network, listening only", (board) => board.rebootBare()),
  plain("reboot", "Makes the network safe and starts the board afresh", (board) => board.reboot()),
  {
    names: ["config read"],
    usage: "config read OFFSET LENGTH",
    summary: "Bytes of the configuration, in base64",
    run({ board, words }: Request): Reply {
      const { bytes } = storedConfig(board);
      const offset = words.integer("the offset", 0, bytes.length - 1);
      const length = words.integer("the length", 1, bytes.length - offset);
      words.end();
      return { pieces: base64Pieces(bytes.subarray(offset, offset + length)) };
    },
  },
  {
    names: ["config"],
    usage: "config",
    summary: "The configuration's origin, length and CRC-32",
    async run({ board, words }: Request): Promise<Reply> {
      words.end();
      const config = board.storedConfig();
      await config?.settled;
      const text = config ? `${config.origin} ${config.bytes.length} 0x${hex(config.checksum, 8)}` : "none";
      return board.offReason === undefined ? text : `${text} #off the bus: ${board.offReason}`;
    },
  },
  {
    names: ["load begin"],
    usage: "load begin LENGTH CRC",
    summary: "Makes the network safe for a new configuration; `canductor load` uses these",
    async run({ board, words }: Request): Promise<undefined> {
      const length = words.integer("the length", 1, HIGHEST);
      const checksum = words.integer("the CRC-32", 0, HIGHEST);
      words.end();
      await board.beginLoad(length, checksum);
    },
  },
  {
    names: ["load data"],
    usage: "load data OFFSET BASE64",
    summary: "Its next bytes",
    run({ board, words }: Request): undefined {
      board.continueLoad(words.integer("the offset", 0, HIGHEST), parseBase64(words.last("the data")));
    },
  },
  plain("load end", "Checks it, keeps it and reboots", (board) => board.endLoad()),
  plain("load abort", "Gives it up and lets the network restart", (board) => board.abortLoad()),
]);
