import { freezeGenerators, frozen } from "../../base/frozen.js";
import { errorText } from "../../base/text.js";
import type { Cansync, CansyncRemoteSlave } from "../../cansync/api.js";
import { Field } from "../../cansync/wire.js";
import { hexPieces, parseHex } from "../byte-text.js";
import { type Command, CommandError, Refusal, type Reply, type Request } from "../command.js";
import { parseInteger } from "../numbers.js";
import { spaced } from "../views.js";
import type { Words } from "../words.js";

/** What the console may ask the board's RAM to hold. */
const LONGEST_UPLOAD = 16_384;

function takeSlave({ controller, words }: Request): CansyncRemoteSlave {
  const master = controller.cansync("master");
  const word = words.next("the slave");
  try {
    return master.slave(word);
  } catch (error) {
    throw new CommandError(Refusal.UnsupportedNode, errorText(error));
  }
}

const takeParameter = (words: Words): number => words.integer("the parameter", 0, Field.Highest);
const takeAddress = (words: Words): number => words.integer("the address", 0, 0xffffffff);
const takeValue = (words: Words): number => Number(parseInteger(words.next("the value"), "the value"));

/** An optional `sub N` ends a line. */
function takeSubAddress(words: Words): number {
  const given = words.peek() === "sub" && words.next("sub");
  const subAddress = given ? words.integer("the sub-address", 0, 0xffff) : 0;
  words.end();
  return subAddress;
}

function takeType(words: Words): { bits: 16 | 32; signed: boolean } {
  const type = words.next("the type").toLowerCase();
  if (!/^[iu](16|32)$/.test(type))
    throw new RangeError(`the type must be u16, i16, u32 or i32, not '${type}'`);
  return { bits: type.endsWith("16") ? 16 : 32, signed: type[0] === "i" };
}

/** In the words that scripts know from CANopen. */
const STATE_TEXTS = frozen({
  operational: "operational",
  checking: "booting",
  unlocked: "booting #not locked to the SYNC wire",
  missing: "missing",
  running: "operational",
  waiting: "booting #waiting for references",
  fault: "failed #the references have stopped",
});

/** The answer to `state`, or undefined where this is not a CANsync network. */
export function cansyncState(request: Request): string | undefined {
  const { controller, words } = request;
  let cansync: Cansync;
  try {
    cansync = controller.cansync();
  } catch {
    return undefined;
  }
  if (cansync.role === "master") {
    const slave = takeSlave(request);
    words.end();
    return STATE_TEXTS[slave.state];
  }
  const number = words.left > 0 ? words.integer("the slave", 0, 0xff) : cansync.number;
  words.end();
  if (number === cansync.number) return STATE_TEXTS[cansync.state];
  throw new CommandError(
    Refusal.UnsupportedNode,
    `this is slave ${cansync.number}, which knows only its own state`,
  );
}

function* listStatus(cansync: Cansync): Generator<string> {
  yield `${cansync.role === "slave" ? `slave ${cansync.number}` : "master"}: ${cansync.state}`;
  yield `wire: ${cansync.wire}`;
  for (const [what, count] of Object.entries(cansync.counts)) yield `${spaced(what)}: ${count}`;
  if (cansync.role === "slave") return;
  for (const { number, name, state } of cansync.slaves())
    yield `${String(number).padEnd(3)} ${name.padEnd(16)} ${state}`;
}
freezeGenerators(listStatus);

export const CANSYNC_COMMANDS: readonly Command[] = frozen([
  {
    names: ["cansync status"],
    usage: "cansync status",
    summary: "The state, the SYNC wire, the counts, and a master's slaves",
    run({ controller, words }: Request): Reply {
      words.end();
      return { lines: listStatus(controller.cansync()) };
    },
  },
  {
    names: ["cansync start"],
    usage: "cansync start",
    summary: "Lets a master begin the exchange",
    run({ controller, words }: Request): undefined {
      words.end();
      controller.cansync("master").startExchange();
    },
  },
  {
    names: ["cansync read"],
    usage: "cansync read [SLAVE] NUMBER [TYPE]",
    summary: "A slave's parameter, or as a slave our own",
    run(request: Request): Reply | Promise<Reply> {
      const { controller, words } = request;
      const cansync = controller.cansync();
      if (cansync.role === "slave")
        return String(cansync.parameter(takeParameter(words), takeSubAddress(words)).value);
      const slave = takeSlave(request);
      const parameter = takeParameter(words);
      const signed = words.left > 0 && words.peek() !== "sub" && takeType(words).signed;
      return slave.read(parameter, { signed, subAddress: takeSubAddress(words) }).then(String);
    },
  },
  {
    names: ["cansync write"],
    usage: "cansync write [SLAVE] NUMBER [TYPE] VALUE",
    summary: "Writes it. A master needs SLAVE and TYPE: u16, i16, u32 or i32",
    run(request: Request): Reply | Promise<Reply> {
      const { controller, words } = request;
      const cansync = controller.cansync();
      if (cansync.role === "slave") {
        const number = takeParameter(words);
        const value = takeValue(words);
        cansync.parameter(number, takeSubAddress(words)).value = value;
        return undefined;
      }
      const slave = takeSlave(request);
      const parameter = takeParameter(words);
      const { bits, signed } = takeType(words);
      const lowest = signed ? -(2 ** (bits - 1)) : 0;
      const value = words.integer("the value", lowest, lowest + 2 ** bits - 1);
      return slave.write(parameter, bits, value, { subAddress: takeSubAddress(words) }).then(() => undefined);
    },
  },
  {
    names: ["cansync upload"],
    usage: "cansync upload SLAVE ADDRESS LENGTH",
    summary: "Reads a slave's memory as hex. With length 0 the slave chooses",
    run(request: Request): Promise<Reply> {
      const { words } = request;
      const slave = takeSlave(request);
      const address = takeAddress(words);
      const length = words.integer("the length", 0, LONGEST_UPLOAD);
      return slave
        .upload(address, length, { subAddress: takeSubAddress(words) })
        .then((bytes) => ({ pieces: hexPieces(bytes) }));
    },
  },
  {
    names: ["cansync download"],
    usage: "cansync download SLAVE ADDRESS HEX",
    summary: "Writes a slave's memory",
    run(request: Request): Promise<Reply> {
      const { words } = request;
      const slave = takeSlave(request);
      const address = takeAddress(words);
      const bytes = parseHex(words.phrase("the data", words.peek(words.left - 2) === "sub" ? 2 : 0));
      return slave.download(address, bytes, { subAddress: takeSubAddress(words) }).then(() => undefined);
    },
  },
  {
    names: ["cansync action"],
    usage: "cansync action MASK COMMAND BYTE WORD",
    summary: "Sends an action to the slaves whose bits are set",
    run({ controller, words }: Request): undefined {
      const master = controller.cansync("master");
      const mask = words.integer("the mask", 0, 0xffffffff);
      const command = words.integer("the command", 1, 255);
      const byte = words.integer("the byte", 0, 255);
      const word = words.integer("the word", 0, 0xffff);
      words.end();
      if (master.sendAction(mask, { command, byte, word })) return;
      const reason = controller.safeReason;
      throw new CommandError(
        Refusal.State,
        reason === undefined ? "too many actions are waiting" : `in the safe state: ${reason}`,
      );
    },
  },
]);
