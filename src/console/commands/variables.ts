import { freezeGenerators, frozen } from "../../base/frozen.js";
import { type NumberArray, numbersOf } from "../../variables/types.js";
import type { DeclaredVariable } from "../../variables/variable.js";
import type { Variables } from "../../variables/variables.js";
import { type Command, CommandError, Refusal, type Reply, type Request } from "../command.js";
import { formatReal, parseReal, plainInteger } from "../numbers.js";
import { json, row, wantsJson } from "../views.js";
import type { Words } from "../words.js";

/** Each costs a step tens of thousands of instructions. */
export const MOST_VALUES_IN_LINE = 4;

function variablesOf({ board, controller }: Request): Variables {
  if (controller && board.variables) return board.variables;
  throw new CommandError(Refusal.State, "the network file has no variables");
}

function valueText({ kind, bits }: DeclaredVariable, value: number): string {
  return kind === "real" ? formatReal(value, bits) : String(value);
}

function* listVariables(variables: Variables): Generator<string | null> {
  const widths = [18, 9, 6, 8];
  yield row(widths, "Variable", "Type", "Writer", "Retained", "Value");
  for (const variable of variables.all()) {
    yield null;
    const { name, type, length, isArray, writer, retained, unit } = variable;
    const value = `${valueText(variable, variable.read(0))}${length > 1 ? " ..." : ""} ${unit}`;
    yield row(
      widths,
      name,
      isArray ? `${type.name}[${length}]` : type.name,
      writer,
      retained ? "yes" : "no",
      value,
    );
  }
  const saver = variables.saver;
  if (!saver) return;
  const { blankSectors, wornSectors, changes, writing } = saver.journal;
  const state = saver.problem ?? (changes > 0 || writing ? "a change is being saved" : "all is saved");
  yield `Journal: ${blankSectors} sectors blank, ${wornSectors} worn; ${state}`;
}
freezeGenerators(listVariables);

/** From a copy, so that the values are those of one moment. */
function* variablePieces(variables: Variables, copy: ArrayBuffer): Generator<string | null> {
  let separator = "";
  yield '{"items":[';
  for (const variable of variables.all()) {
    yield null;
    const { name, type, length, isArray, writer, retained, at } = variable;
    const head = json({ name, type: type.name, length: isArray ? length : undefined, writer, retained });
    yield `${separator}${head.slice(0, -1)},"values":[`;
    const values = numbersOf(type, copy);
    for (let index = 0; index < length; index++) yield `${index > 0 ? "," : ""}${values[at + index]}`;
    yield "]}";
    separator = ",";
  }
  yield "]}";
}
freezeGenerators(variablePieces);

/** Takes `NAME VALUE...` or `NAME[INDEX] VALUE...`, and throws unless all the values fit. */
function takeValues(
  variables: Variables,
  words: Words,
): { variable: DeclaredVariable; index: number; values: number[] } {
  const name = words.next("the variable");
  const found = variables.findElement(name);
  if (!found) throw new RangeError(`no variable is named ${name}`);
  const { variable, index = 0 } = found;
  if (words.left === 0) throw new RangeError("the value is missing");
  if (words.left > MOST_VALUES_IN_LINE)
    throw new RangeError(`a line takes up to ${MOST_VALUES_IN_LINE} values`);
  if (index + words.left > variable.length)
    throw new RangeError(
      `${variable.name} has room for ${variable.length}, not for ${index + words.left} values`,
    );
  const values = words.rest().map((word, i) => {
    const plain = plainInteger(word);
    const value = Number.isNaN(plain) ? parseReal(word, 64) : plain;
    if (!variable.fits(value)) throw new RangeError(variable.refusal(word, index + i));
    return value;
  });
  return { variable, index, values };
}

function restoreOf(variables: Variables): Map<DeclaredVariable, NumberArray> {
  if (variables.draft) return variables.draft;
  throw new CommandError(Refusal.State, "no restore is under way; `variables begin` starts one");
}

export const VARIABLE_COMMANDS: readonly Command[] = frozen([
  {
    names: ["variables"],
    usage: "variables [json]",
    summary: "Lists the variables, and the state of their journal",
    run(request: Request): Reply {
      const variables = variablesOf(request);
      if (!wantsJson(request.words)) return { lines: listVariables(variables) };
      return { pieces: variablePieces(variables, variables.buffer.slice(0)) };
    },
  },
  {
    names: ["variables set"],
    usage: "variables set NAME VALUE...",
    summary: "Sets a variable in place of its writer, whoever that is",
    run(request: Request): undefined {
      const { variable, index, values } = takeValues(variablesOf(request), request.words);
      values.forEach((value, i) => variable.accept(value, index + i));
    },
  },
  {
    names: ["variables save"],
    usage: "variables save",
    summary: "Answers once the retained variables are in flash",
    async run({ controller, words }: Request): Promise<undefined> {
      words.end();
      await controller.saveVariables();
    },
  },
  {
    names: ["variables begin"],
    usage: "variables begin",
    summary: "Begins to take a backup's values; `canductor restore` uses these",
    run(request: Request): undefined {
      request.words.end();
      variablesOf(request).draft = new Map();
    },
  },
  {
    names: ["variables data"],
    usage: "variables data NAME VALUE...",
    summary: "The next of them",
    run(request: Request): undefined {
      const variables = variablesOf(request);
      const draft = restoreOf(variables);
      const { variable, index, values } = takeValues(variables, request.words);
      if (!variable.retained) throw new RangeError(`${variable.name} is not retained`);
      const all = draft.get(variable) ?? variable.values.slice(variable.at, variable.at + variable.length);
      all.set(values, index);
      draft.set(variable, all);
    },
  },
  {
    names: ["variables end"],
    usage: "variables end",
    summary: "Makes the network safe, saves them together and reboots",
    async run(request: Request): Promise<undefined> {
      request.words.end();
      const variables = variablesOf(request);
      variables.restored = restoreOf(variables);
      await request.board.reboot();
      if (variables.closeProblem !== undefined) throw new Error(variables.closeProblem);
    },
  },
]);
