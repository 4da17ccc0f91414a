// The commands that an app adds to the console.
import type { CommandHandler, Controller } from "../controller/api.js";
import { type Command, CommandError, Refusal, type Reply, type Request } from "./command.js";

const enum Limit {
  /** A promise holds back every other line, `reboot` among them. */
  AnswerMs = 60_000,
  LookMs = 1000,
}

function toReply(answer: unknown): Reply {
  if (answer === undefined || answer === null || answer === "") return undefined;
  if (Array.isArray(answer)) return { lines: answer.map(String) };
  return typeof answer === "object" ? JSON.stringify(answer) : String(answer);
}

function within(controller: Controller, name: string, answer: Promise<unknown>): Promise<Reply> {
  return new Promise((resolve, reject) => {
    let settled = false;
    // In short sleeps, so that a quick command does not hold a timer's memory for a minute.
    const watch = async (): Promise<void> => {
      for (let waitedMs = 0; !settled && waitedMs < Limit.AnswerMs; waitedMs += Limit.LookMs)
        await controller.sleep(Limit.LookMs);
      if (settled) return;
      reject(new CommandError(Refusal.Timeout, `${name} has not answered in 60 s, and may still be running`));
    };
    void watch();
    void answer
      .then(toReply)
      .then(resolve, reject)
      .finally(() => (settled = true));
  });
}

/** Throws where the name is no single word, or is the first word of one of `taken`. */
export function appCommand(
  name: string,
  handler: CommandHandler,
  summary: string,
  taken: readonly Command[],
): Command {
  if (typeof name !== "string" || !/^[a-z][\w-]{0,30}$/i.test(name)) {
    throw new RangeError(
      `'${String(name)}' cannot name a command; write one word of letters, digits, _ and -, and begin with a letter`,
    );
  }
  const spelling = name.toLowerCase();
  const clashes = (other: string): boolean => other === spelling || other.startsWith(`${spelling} `);
  // The simulator keeps `sim` lines to itself.
  if (spelling === "sim" || taken.some(({ names }) => names.some(clashes)))
    throw new RangeError(`the console already has a command '${spelling}'; choose another name`);
  return {
    names: [spelling],
    usage: name,
    summary: String(summary),
    run({ controller, words }: Request): Reply | Promise<Reply> {
      const answer = handler(words.rest());
      return answer instanceof Promise ? within(controller, name, answer) : toReply(answer);
    },
  };
}
