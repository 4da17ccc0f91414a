// The console lines that start with `sim`.
import { parseFrame } from "../../../src/base/frame.js";
import { DataType, isReal, typeBits } from "../../../src/canopen/wire/data-types.js";
import { formatHex, parseHex } from "../../../src/console/byte-text.js";
import { CommandError, Refusal, type Reply } from "../../../src/console/command.js";
import { formatReal, parseInteger, parseReal } from "../../../src/console/numbers.js";
import type { Words } from "../../../src/console/words.js";
import type { Value } from "../eds/description.js";
import { UserError } from "../user-error.js";
import { sendFrame } from "./bus/frames.js";
import { isNodeCommand, runCansyncCommand } from "./cansync/commands.js";
import { findDeviceObject } from "./device-objects.js";
import { FAULT_COMMANDS } from "./fault-commands.js";
import { type BenchParts, type SimCommand, takeDevice, takeDurationNs } from "./sim-command.js";

function parseValue(word: string, type: number | undefined): Value {
  if (type === DataType.VisibleString || type === DataType.UnicodeString) return word;
  if (type === DataType.OctetString || type === DataType.Domain) return parseHex(word);
  if (type !== undefined && isReal(type)) return parseReal(word, typeBits(type));
  const value = parseInteger(word, "the value");
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

function formatValue(value: Value, type: number | undefined): string {
  if (value instanceof Uint8Array) return formatHex(value);
  if (typeof value === "string") return `"${value.replaceAll('"', '""')}"`;
  return type === DataType.Real32 ? formatReal(Number(value), 32) : String(value);
}

const COMMANDS: readonly SimCommand[] = [
  {
    usage: "run TIME",
    summary: "Lets that time pass, as in 500ms",
    run: (bench, words) => bench.runner.run(takeDurationNs(words)).then(() => undefined),
  },
  {
    usage: "send ID#DATA",
    summary: "Another node queues that frame",
    run: (bench, words) => void sendFrame(bench.sender, parseFrame(words.last("the frame"))),
  },
  {
    usage: "get DEVICE OBJECT",
    summary: "Looks into a simulated device",
    run(bench: BenchParts, words: Words): string {
      const device = takeDevice(bench, words.next("the device"));
      const { index, sub, type } = findDeviceObject(bench.network, device.nodeId, words.phrase("the object"));
      return formatValue(device.get(index, sub), type);
    },
  },
  {
    usage: "set DEVICE OBJECT VALUE",
    summary: "Changes an object of a simulated device",
    run(bench: BenchParts, words: Words): undefined {
      const device = takeDevice(bench, words.next("the device"));
      const { index, sub, type } = findDeviceObject(
        bench.network,
        device.nodeId,
        words.phrase("the object", 1),
      );
      device.set(index, sub, parseValue(words.last("the value"), type));
    },
  },
  {
    usage: "unplug DEVICE",
    summary: "Powers a simulated device off",
    run: (bench, words) => void takeDevice(bench, words.last("the device")).unplug(),
  },
  {
    usage: "plug DEVICE",
    summary: "Powers it on again",
    run: (bench, words) => void takeDevice(bench, words.last("the device")).plug(),
  },
  {
    usage: "unconfigure DEVICE",
    summary: "Restarts it without a node number, for LSS",
    run: (bench, words) => void takeDevice(bench, words.last("the device")).unconfigure(),
  },
  {
    usage: "stall TIME",
    summary: "Freezes the engine for that long; interrupts go on",
    run: (bench, words) => void bench.board.stall(takeDurationNs(words)),
  },
  {
    usage: "pin GPIO [0|1]",
    summary: "Drives a pin of the board, or shows its level",
    run({ board }: BenchParts, words: Words): Reply {
      const pins = board.peripherals.signalPins;
      const gpio = words.integer("the GPIO", 0, 39);
      if (words.left === 0) return pins.level(gpio) ? "1" : "0";
      const level = words.integer("the level", 0, 1);
      words.end();
      return void pins.wire(gpio, level === 1);
    },
  },
  {
    usage: "pulse",
    summary: "A falling edge on the SYNC wire",
    run(bench: BenchParts, words: Words): undefined {
      words.end();
      bench.syncWire.pulse();
    },
  },
  ...FAULT_COMMANDS,
  {
    usage: "help",
    summary: "Lists these",
    run: () => ({ lines: COMMANDS.map(({ usage, summary }) => `sim ${usage.padEnd(27)} ${summary}`) }),
  },
];

/** `words` are those after `sim`. Throws as a command of the firmware does. */
export function runSimCommand(bench: BenchParts, words: Words): Reply | Promise<Reply> {
  const name = words.next("the simulator's command").toLowerCase();
  const command = COMMANDS.find(({ usage }) => usage.split(" ")[0] === name);
  if (!command) throw new CommandError(Refusal.Unsupported, `unknown command 'sim ${name}': try sim help`);
  try {
    if (bench.cansyncNodes.length > 0 && isNodeCommand(name))
      return runCansyncCommand(bench.cansyncNodes, name, words);
    return command.run(bench, words);
  } catch (error) {
    throw error instanceof UserError ? new CommandError(Refusal.Syntax, error.message) : error;
  }
}
