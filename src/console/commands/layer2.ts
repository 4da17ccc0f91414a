import { parseFrame } from "../../base/frame.js";
import { freezeGenerators, frozen } from "../../base/frozen.js";
import { Id } from "../../base/id.js";
import type { Controller } from "../../controller/api.js";
import type { FrameQueueState, IdFilter, Layer2 } from "../../layer2/api.js";
import { RawFrame } from "../../layer2/raw-frame.js";
import { type Command, CommandError, Refusal, type Reply, type Request } from "../command.js";
import { isInteger } from "../numbers.js";
import type { Words } from "../words.js";

const MOST_FRAMES = 8192;

function checkDone(done: boolean, controller: Controller): undefined {
  if (done) return;
  const reason = controller.safeReason;
  throw new CommandError(
    Refusal.State,
    reason === undefined ? "the transmit queue has no room" : `in the safe state: ${reason}`,
  );
}

/** Takes the rest of the line, which may have any of these words. */
function takeOptions(words: Words, ...known: string[]): string[] {
  const options: string[] = [];
  while (known.includes(words.peek())) options.push(words.next("an option").toLowerCase());
  words.end();
  return options;
}

function takeChoice<T extends string>(words: Words, ...choices: T[]): T {
  const choice = choices.find((each) => each === words.peek());
  if (choice === undefined) throw new RangeError(`write ${choices.join(" or ")}`);
  words.next("a choice");
  return choice;
}

function takeFilter(words: Words, ...known: string[]): IdFilter {
  const from = words.integer("the identifier", 0, Id.ExtendedMask);
  const to = isInteger(words.peek()) ? words.integer("the last identifier", from, Id.ExtendedMask) : from;
  const options = takeOptions(words, ...known);
  return { from, to, extended: options.includes("extended") || undefined, high: options.includes("high") };
}

function takeBitrate(words: Words): number {
  const word = words.last("the bit rate");
  const match = /^(\d+(?:\.\d+)?)([km]?)$/i.exec(word);
  if (!match) throw new RangeError(`the bit rate must be as in 250000 or 250k, not '${word}'`);
  return Math.round(Number(match[1]) * (match[2] === "" ? 1 : match[2].toLowerCase() === "k" ? 1e3 : 1e6));
}

function* listReceived(layer2: Layer2, count: number): Generator<string> {
  const frame = new RawFrame();
  while (count-- > 0 && layer2.receive(frame)) yield frame.toString();
}
freezeGenerators(listReceived);

function describeQueue(name: string, queue: FrameQueueState): string {
  const flags = `${queue.warning ? ", warning" : ""}${queue.overflow ? ", overflow" : ""}`;
  return `${name}: ${queue.level} of ${queue.capacity}, warns at ${queue.warningLevel}, ${queue.lost} lost${flags}`;
}

function* listTimers(layer2: Layer2): Generator<string> {
  for (const { name, running, periodUs, phaseUs } of layer2.timers)
    yield `${name.padEnd(20)} ${running ? "running" : "stopped"}, period ${periodUs / 1000} ms, phase ${phaseUs / 1000} ms`;
}
freezeGenerators(listTimers);

function* listObjects(layer2: Layer2): Generator<string> {
  const frame = new RawFrame();
  for (const object of layer2.receiveObjects) {
    const latest = object.read(frame) ? `, ${frame.toString()}` : "";
    yield `${object.name.padEnd(20)} input  ${object.count} frames${latest}${object.stale ? ", stale" : ""}`;
  }
  for (const object of layer2.transmitObjects) yield `${object.name.padEnd(20)} output`;
}
freezeGenerators(listObjects);

export const LAYER2_COMMANDS: readonly Command[] = frozen([
  {
    names: ["send"],
    usage: "send ID#DATA... [high] [once]",
    summary: "Queues frames, as in 123#0102: all of them or none",
    run({ controller, words }: Request): undefined {
      const frames = [parseFrame(words.next("the frame"))];
      while (words.peek().includes("#")) frames.push(parseFrame(words.next("a frame")));
      const options = takeOptions(words, "high", "once");
      // A single plain frame is no reason to begin receiving raw ones.
      if (frames.length + options.length === 1) return checkDone(controller.send(frames[0]), controller);
      const flags = { high: options.includes("high"), oneShot: options.includes("once") };
      const batch = frames.map((frame) => Object.assign(new RawFrame(frame), flags));
      return checkDone(controller.layer2.sendAll(batch), controller);
    },
  },
  {
    names: ["recv"],
    usage: "recv [COUNT]",
    summary: "Takes raw frames from the receive queue",
    run({ controller, words }: Request): Reply {
      const count = words.left > 0 ? words.integer("the count", 1, MOST_FRAMES) : 1;
      words.end();
      return { lines: listReceived(controller.layer2, count) };
    },
  },
  {
    names: ["queues"],
    usage: "queues",
    summary: "Levels, warnings and overflows of the raw queues",
    run({ controller, words }: Request): Reply {
      words.end();
      const { receiveQueue, transmitQueue } = controller.layer2;
      return { lines: [describeQueue("receive", receiveQueue), describeQueue("transmit", transmitQueue)] };
    },
  },
  {
    names: ["queue"],
    usage: "queue receive|transmit ACTION",
    summary: "clear empties it, ack resets its overflow, warn LEVEL sets its warning",
    run({ controller, words }: Request): undefined {
      const receive = takeChoice(words, "receive", "transmit") === "receive";
      const queue = receive ? controller.layer2.receiveQueue : controller.layer2.transmitQueue;
      const action = takeChoice(words, "clear", "ack", "warn");
      const level = action === "warn" ? words.integer("the level", 1, queue.capacity) : 0;
      words.end();
      if (action === "warn") queue.warningLevel = level;
      else if (action === "clear") queue.clear();
      else queue.clearOverflow();
    },
  },
  {
    names: ["accept"],
    usage: "accept ID [LAST] [extended] [high]",
    summary: "Lets identifiers into the receive queue",
    run({ controller, words }: Request): undefined {
      controller.layer2.accept(takeFilter(words, "extended", "high"));
    },
  },
  {
    names: ["reject"],
    usage: "reject ID [LAST] [extended]",
    summary: "Keeps identifiers out of it",
    run({ controller, words }: Request): undefined {
      controller.layer2.reject(takeFilter(words, "extended"));
    },
  },
  {
    names: ["timers"],
    usage: "timers",
    summary: "Lists the timers",
    run({ controller, words }: Request): Reply {
      words.end();
      return { lines: listTimers(controller.layer2) };
    },
  },
  {
    names: ["timer"],
    usage: "timer NAME start|stop|ID#DATA",
    summary: "Starts or stops a timer, or replaces its frame",
    run({ controller, words }: Request): undefined {
      const timer = controller.layer2.timer(words.next("the timer"));
      const action = words.last("start, stop or a frame").toLowerCase();
      if (action === "stop") timer.stop();
      else checkDone(action === "start" ? timer.start() : timer.write(action), controller);
    },
  },
  {
    names: ["objects"],
    usage: "objects",
    summary: "Lists the receive and transmit objects",
    run({ controller, words }: Request): Reply {
      words.end();
      return { lines: listObjects(controller.layer2) };
    },
  },
  {
    names: ["object"],
    usage: "object NAME send|request",
    summary: "Sends a transmit object, or asks for a receive object",
    run({ controller, words }: Request): undefined {
      const name = words.next("the object");
      const send = takeChoice(words, "send", "request") === "send";
      words.end();
      const layer2 = controller.layer2;
      checkDone(send ? layer2.transmitObject(name).send() : layer2.receiveObject(name).request(), controller);
    },
  },
  {
    names: ["bitrate detect"],
    usage: "bitrate detect [MS]",
    summary: "Finds the bit rate by listening, changes to it and prints it",
    async run({ controller, words }: Request): Promise<string> {
      const timeoutMs = words.left > 0 ? words.integer("the time-out", 1, 1_800_000) : undefined;
      words.end();
      const bitrate = await controller.bus.detectBitrate(timeoutMs);
      if (bitrate !== undefined) return String(bitrate);
      throw new CommandError(Refusal.Timeout, "no frame was heard at any bit rate; the bus may be silent");
    },
  },
  {
    names: ["bitrate"],
    usage: "bitrate [RATE]",
    summary: "Prints the bit rate, or changes it until the next power-on",
    async run({ controller, words }: Request): Promise<Reply> {
      if (words.left === 0) return String(controller.status().bitrate);
      await controller.bus.setBitrate(takeBitrate(words));
      return undefined;
    },
  },
  {
    names: ["listen"],
    usage: "listen [on|off]",
    summary: "Listen-only mode, in which the board neither sends nor acknowledges",
    async run({ controller, words }: Request): Promise<Reply> {
      if (words.left === 0) return controller.bus.listenOnly ? "on" : "off";
      const on = takeChoice(words, "on", "off") === "on";
      words.end();
      await controller.bus.setListenOnly(on);
      return undefined;
    },
  },
  {
    names: ["reset controller"],
    usage: "reset controller",
    summary: "Resets the CAN controller and its error counters",
    async run({ controller, words }: Request): Promise<undefined> {
      words.end();
      await controller.bus.resetController();
    },
  },
  {
    names: ["adapter"],
    usage: "adapter",
    summary: "Makes this port an SLCAN adapter, until the line exit",
    run({ controller, words }: Request): undefined {
      words.end();
      controller.startAdapter();
    },
  },
]);
