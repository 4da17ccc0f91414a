import { freezeGenerators, frozen } from "../../base/frozen.js";
import { errorText } from "../../base/text.js";
import type { Controller, OutputName, SignalName } from "../../controller/api.js";
import type { InputSignal, OutputSignal, Signal } from "../../image/signal.js";
import { labelsOf, type ValueLabels } from "../../layer2/value-labels.js";
import { ArrayElement, DeclaredVariable } from "../../variables/variable.js";
import { type Command, CommandError, Refusal, type Reply, type Request } from "../command.js";
import { formatReal, parseInteger, parseReal } from "../numbers.js";
import { jsonPieces, row, wantsJson } from "../views.js";

const MOST_MATCHES = 128;

function findSignal(controller: Controller, name: string): InputSignal | OutputSignal {
  try {
    return controller.signal(name as SignalName);
  } catch (error) {
    throw new CommandError(Refusal.Syntax, errorText(error));
  }
}

function numberText({ kind, bits }: Signal, value: number): string {
  return kind === "real" ? formatReal(value, bits) : String(value);
}

/** Programs read the answer to `get`, so only the listing has the label. */
function valueText(signal: Signal, labelled: boolean = false): string {
  const number =
    signal.kind !== "real" && signal.bits > 48
      ? String(signal.readBigInt())
      : numberText(signal, signal.read());
  const label = labelled ? labelsOf(signal)?.labelOf(signal.read()) : undefined;
  const text = label === undefined ? number : `${number} (${label})`;
  return signal.direction === "input" && (signal as InputSignal).stale ? `${text} #stale` : text;
}

function* labelEntries(
  signal: Signal,
  labels: ValueLabels | undefined,
): Generator<{ value: string; label: string }> {
  for (let i = 0; labels && i < labels.count; i++)
    yield { value: numberText(signal, labels.value(i)), label: labels.text(i) };
}
freezeGenerators(labelEntries);

function* listLabels(entries: Iterable<{ value: string; label: string }>): Generator<string> {
  for (const { value, label } of entries) yield row([-10], value, label);
}
freezeGenerators(listLabels);

function typeText({ kind, bits }: Signal): string {
  return `${kind === "signed" ? "i" : kind[0]}${bits}`;
}

function nameText({ name, unit }: Signal): string {
  return unit ? `${name} [${unit}]` : name;
}

function* listSignals(signals: Iterable<Signal>): Generator<string | null> {
  const widths = [18, 3, 4, -18];
  let count = 0;
  for (const signal of signals) {
    if (count++ === 0) yield row(widths, "Signal", "Way", "Type", "Value", "Name");
    yield null;
    const way = signal.direction === "input" ? "in" : "out";
    yield row(widths, signal.id, way, typeText(signal), valueText(signal, true), nameText(signal));
  }
}
freezeGenerators(listSignals);

/** Making a signal is dear, so the search takes a step for each. */
async function searchSignals(controller: Controller, text: string): Promise<Reply> {
  const ids = new Set<string>();
  for (const { id, name } of controller.signals()) {
    if (`${id} ${name}`.toLowerCase().includes(text)) ids.add(id);
    if (ids.size > MOST_MATCHES)
      throw new RangeError(`more than ${MOST_MATCHES} signals match; use a longer text`);
    await controller.sleep(0.1);
  }
  return { lines: listSignals(namedSignals(controller, ids)) };
}

function* namedSignals(controller: Controller, ids: Iterable<string>): Generator<Signal> {
  for (const id of ids) yield controller.signal(id as SignalName);
}
freezeGenerators(namedSignals);

export const SIGNAL_COMMANDS: readonly Command[] = frozen([
  {
    names: ["get"],
    usage: "get SIGNAL",
    summary: "A signal's value, and #stale where it is",
    run: ({ controller, words }) => valueText(findSignal(controller, words.phrase("the signal"))),
  },
  {
    names: ["put"],
    usage: "put SIGNAL VALUE",
    summary: "Sets an output",
    run({ controller, words }: Request): undefined {
      const name = words.phrase("the signal", 1);
      const word = words.last("the value");
      const found = findSignal(controller, name);
      const whole: Signal = found instanceof ArrayElement ? found.variable : found;
      if (whole instanceof DeclaredVariable && whole.writer !== "app")
        throw new RangeError(`${whole.name} belongs to ${whole.owner}; \`variables set\` overrides that`);
      // An object of the board's own dictionary may be both.
      const signal = found.direction === "output" ? found : controller.output(found.id as OutputName);
      const value = signal.kind === "real" ? parseReal(word, signal.bits) : parseInteger(word, "the value");
      if (signal.write(signal.bits > 48 ? value : Number(value))) return;
      const reason = controller.safeReason;
      throw new CommandError(
        Refusal.State,
        reason === undefined ? `the device of ${signal.id} is lost` : `in the safe state: ${reason}`,
      );
    },
  },
  {
    names: ["labels"],
    usage: "labels SIGNAL [json]",
    summary: "The value table of a DBC file's signal",
    run({ controller, words }: Request): Reply {
      const signal = findSignal(controller, words.next("the signal"));
      const entries = labelEntries(signal, labelsOf(signal));
      return wantsJson(words)
        ? { pieces: jsonPieces(entries, (entry) => entry) }
        : { lines: listLabels(entries) };
    },
  },
  {
    names: ["signals"],
    usage: "signals [TEXT|json]",
    summary: "Lists the signals, or those with this text",
    run({ controller, words }: Request): Reply | Promise<Reply> {
      if (words.left === 0) return { lines: listSignals(controller.signals()) };
      const text = words.phrase("the text").toLowerCase();
      if (text !== "json") return searchSignals(controller, text);
      const describe = (signal: Signal): object => {
        const { id, name, direction } = signal;
        return {
          id,
          name,
          direction,
          type: typeText(signal),
          unit: signal.unit || undefined,
          labels: labelsOf(signal)?.count,
        };
      };
      return { pieces: jsonPieces(controller.signals(), describe) };
    },
  },
]);
