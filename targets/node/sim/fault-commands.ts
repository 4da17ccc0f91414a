// The `sim` lines that inject faults.
import { parse } from "yaml";
import { type Frame, parseFrame } from "../../../src/base/frame.js";
import { parseHex } from "../../../src/console/byte-text.js";
import { isInteger } from "../../../src/console/numbers.js";
import type { Words } from "../../../src/console/words.js";
import { parseDurationUs } from "../duration.js";
import { UserError } from "../user-error.js";
import type { Mishap } from "./bus/bus.js";
import { changeQuirks } from "./devices/quirks.js";
import { type BenchParts, type SimCommand, takeDevice, takeDurationNs } from "./sim-command.js";

const optionalNs = (words: Words): number | undefined => (words.left > 0 ? takeDurationNs(words) : undefined);

/** An identifier in hex, as in a frame, or `any`. */
export function parseTarget(text: string): Frame | undefined {
  if (text.toLowerCase() === "any") return undefined;
  if (/^([\da-f]{3}|[\da-f]{8})$/i.test(text)) return parseFrame(`${text}#`);
  throw new UserError(`'${text}' is no identifier; write 3 or 8 hex digits, as in 706, or any`);
}

function disturbance(name: string, mishap: Mishap, summary: string): SimCommand {
  return {
    usage: `${name} ID COUNT|TIME`,
    summary,
    run({ faults }: BenchParts, words: Words): undefined {
      const target = parseTarget(words.next("the identifier"));
      if (words.left === 1 && isInteger(words.peek()))
        faults.disturb(mishap, target, words.integer("the count", 1, 1e9), Infinity);
      else faults.disturb(mishap, target, Infinity, takeDurationNs(words));
    },
  };
}

function parseQuirk(text: string): unknown {
  try {
    return parse(text, { logLevel: "error" });
  } catch {
    throw new UserError(`'${text}' is no value; write it as in a network file`);
  }
}

export const FAULT_COMMANDS: readonly SimCommand[] = [
  {
    usage: "cut board|DEVICE [TIME]",
    summary: "Cuts its bus cable; it keeps running",
    run: (bench, words) => void bench.faults.cut(bench.cable(words.next("the node")), optionalNs(words)),
  },
  {
    usage: "connect board|DEVICE",
    summary: "Mends that cable",
    run: (bench, words) => void bench.faults.connect(bench.cable(words.last("the node"))),
  },
  {
    usage: "bus-off [TIME]",
    summary: "Destroys the board's frames until it is bus-off",
    run: ({ faults }, words) => void faults.busOff(optionalNs(words)),
  },
  {
    usage: "babble TIME [ID#DATA]",
    summary: "Another node fills the bus",
    run({ faults }: BenchParts, words: Words): undefined {
      const durationNs = parseDurationUs(words.next("the time")) * 1000;
      faults.babble(durationNs, words.left > 0 ? parseFrame(words.last("the frame")) : undefined);
    },
  },
  disturbance("lose", "lost", "Those frames seem sent, and reach nobody"),
  disturbance("corrupt", "destroyed", "They end in an error, and are repeated"),
  disturbance("double", "doubled", "They arrive, and are repeated"),
  {
    usage: "quirk DEVICE NAME [VALUE]",
    summary: "Makes a device misbehave; false ends it",
    run(bench: BenchParts, words: Words): undefined {
      const { quirks } = takeDevice(bench, words.next("the device"));
      const name = words.next("the quirk");
      changeQuirks(quirks, { [name]: words.left > 0 ? parseQuirk(words.phrase("the value")) : true });
    },
  },
  {
    usage: "emergency DEVICE CODE [HEX]",
    summary: "That device reports it; 0 ends it",
    run(bench: BenchParts, words: Words): undefined {
      const device = takeDevice(bench, words.next("the device"));
      const code = words.integer("the code", 0, 0xffff);
      device.emergency(code, words.left > 0 ? parseHex(words.last("the data")) : []);
    },
  },
  {
    usage: "reset-chip",
    summary: "The CAN controller resets itself",
    run({ board }: BenchParts, words: Words): undefined {
      words.end();
      board.chip.reset();
    },
  },
  {
    usage: "power-cycle [TIME]",
    summary: "Cuts the board's power and restores it",
    run: ({ faults }, words) => void faults.cyclePower(optionalNs(words)),
  },
];
