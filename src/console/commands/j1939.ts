import { freezeGenerators, frozen } from "../../base/frozen.js";
import { hex } from "../../base/text.js";
import type { Controller } from "../../controller/api.js";
import type { J1939Message } from "../../j1939/api.js";
import { decodeDm1 } from "../../j1939/dm1.js";
import { Address, Pgn, Priority } from "../../j1939/wire.js";
import { formatHex, hexPieces, parseHex } from "../byte-text.js";
import { type Command, CommandError, Refusal, type Reply, type Request } from "../command.js";
import { parseInteger } from "../numbers.js";

/** J1939-21's T3. A long answer that has begun by then is waited for. */
const ANSWER_MS = 1250;
const WATCHED_BYTES = 16;

function refusal(controller: Controller): CommandError {
  const { state } = controller.j1939;
  const cause =
    state === "claimed"
      ? (controller.safeReason ?? "the queue or the sessions are full")
      : `the state is ${state}`;
  return new CommandError(Refusal.State, `not sent: ${cause}`);
}

/** Requests a PGN and resolves with the first answer, or undefined for a plain acknowledgement. */
function ask(controller: Controller, pgn: number, address: number): Promise<Uint8Array | undefined> {
  const j1939 = controller.j1939;
  if (!j1939.request(pgn, address)) throw refusal(controller);
  const isAnswer = (from: { pgn: number; source: number }): boolean =>
    from.pgn === pgn && (address === Address.Global || from.source === address);
  const leaves: (() => void)[] = [];
  let waiting = true;
  return new Promise<Uint8Array | undefined>((resolve, reject) => {
    leaves.push(
      j1939.onMessage(pgn, (message) => isAnswer(message) && resolve(message.data.slice(0, message.length))),
      j1939.onAcknowledgement((answer) => {
        if (!isAnswer(answer)) return;
        if (answer.verdict === "ack") resolve(undefined);
        else reject(new CommandError(Refusal.State, `node ${answer.source} answers ${answer.verdict}`));
      }),
    );
    const watch = async (): Promise<void> => {
      do await controller.sleep(ANSWER_MS);
      while (waiting && j1939.isReceiving(pgn));
      reject(new CommandError(Refusal.Timeout, "no answer"));
    };
    void watch();
  }).finally(() => {
    waiting = false;
    for (const leave of leaves) leave();
  });
}

async function send({ controller, words }: Request): Promise<Reply> {
  const pgn = words.integer("the PGN", 0, Pgn.Highest);
  const destination = words.integer("the destination", 0, Address.Global);
  const priority =
    words.peek() === "priority" && words.next("priority")
      ? words.integer("the priority", 0, 7)
      : Priority.Default;
  const data = parseHex(words.left > 0 ? words.phrase("the data") : "");
  if (!controller.j1939.send(pgn, data, destination, priority)) throw refusal(controller);
  if (data.length <= 8) return undefined;
  return new Promise((resolve, reject) => {
    const leave = controller.j1939.onSent((outcome) => {
      if (outcome.destination !== destination) return;
      leave();
      if (outcome.error === undefined) resolve(undefined);
      else reject(new CommandError(Refusal.State, `aborted: ${outcome.error}`));
    });
  });
}

function* listDiagnosis(data: Uint8Array): Generator<string> {
  const { lamps, codes } = decodeDm1(data);
  const lit = Object.entries(lamps).filter((lamp) => lamp[1] === "on");
  yield `lamps: ${lit.map((lamp) => lamp[0]).join(", ") || "none"}`;
  for (const { spn, fmi, failure, occurrences, oldLayout } of codes)
    yield `SPN ${spn}${oldLayout ? " (old layout)" : ""} FMI ${fmi} (${failure}), ${occurrences} times`;
}
freezeGenerators(listDiagnosis);

function messageText({ pgn, source, destination, data, length }: J1939Message): string {
  const more = length > WATCHED_BYTES ? ` ... (${length} bytes)` : "";
  return `PGN ${pgn} from ${source} to ${destination}: ${formatHex(data.subarray(0, Math.min(length, WATCHED_BYTES)))}${more}`;
}

function* listNodes(controller: Controller): Generator<string> {
  const { state, address, counters } = controller.j1939;
  yield address === undefined ? state : `${state} ${address}`;
  yield `messages: ${counters.received} received, ${counters.sent} sent, ${counters.malformed} malformed`;
  yield `failed transfers: ${counters.failedReceives} in, ${counters.failedSends} out`;
  for (const node of controller.j1939.nodes()) {
    yield `node ${node.address}: NAME 0x${hex(Number(node.name >> BigInt(32)), 8)}${hex(Number(BigInt.asUintN(32, node.name)), 8)}`;
  }
}
freezeGenerators(listNodes);

export const J1939_COMMANDS: readonly Command[] = frozen([
  {
    names: ["j1939 status"],
    usage: "j1939 status",
    summary: "Our address, the counters and the other nodes",
    run({ controller, words }: Request): Reply {
      words.end();
      return { lines: [...listNodes(controller)] };
    },
  },
  {
    names: ["j1939 send"],
    usage: "j1939 send PGN TO [priority N] HEX",
    summary: "Sends a message. 255 means all",
    run: send,
  },
  {
    names: ["j1939 request"],
    usage: "j1939 request PGN ADDRESS",
    summary: "Asks for a PGN, and prints the answer",
    async run({ controller, words }: Request): Promise<Reply> {
      const pgn = words.integer("the PGN", 0, Pgn.Highest);
      const address = words.integer("the address", 0, Address.Global);
      words.end();
      const data = await ask(controller, pgn, address);
      return data && { pieces: hexPieces(data) };
    },
  },
  {
    names: ["j1939 dm1"],
    usage: "j1939 dm1 ADDRESS",
    summary: "A node's lamps and active trouble codes",
    async run({ controller, words }: Request): Promise<Reply> {
      const address = words.integer("the address", 0, Address.Highest);
      words.end();
      const data = await ask(controller, Pgn.Dm1, address);
      return data && { lines: [...listDiagnosis(data)] };
    },
  },
  {
    names: ["j1939 watch"],
    usage: "j1939 watch PGN|all|off",
    summary: "Prints such messages as they come",
    run({ controller, words, settings }: Request): Reply {
      const j1939 = controller.j1939;
      const word = words.last("the PGN").toLowerCase();
      const pgn = word === "all" || word === "off" ? "all" : Number(parseInteger(word, "the PGN"));
      settings.stopJ1939Watch?.();
      if (word !== "off")
        settings.stopJ1939Watch = j1939.onMessage(pgn, (message) => controller.log(messageText(message)));
      return undefined;
    },
  },
]);
