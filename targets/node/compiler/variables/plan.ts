import { Most } from "../../../../src/config/check.js";
import { JournalFormat } from "../../../../src/storage/journal.js";
import { Entry } from "../../../../src/variables/label.js";
import { type TypeFacts, VARIABLE_TYPES } from "../../../../src/variables/types.js";
import type { Location } from "../location.js";
import type { VariableInput } from "./schema.js";

export interface PlannedVariable {
  readonly name: string;
  readonly input: VariableInput;
  readonly type: TypeFacts;
  /** One for each element. */
  readonly initial: readonly number[];
  readonly at: Location;
  offset: number;
  /** As VariableRow.Object. The device role fills it in. */
  object: number;
}

export interface VariablePlan {
  readonly list: readonly PlannedVariable[];
  readonly retainedBytes: number;
  /** What the names of the retained ones take in the journal. */
  readonly labelBytes: number;
  readonly totalBytes: number;
}

export const elementNames = ({ name, input, initial }: PlannedVariable): string[] =>
  input.length === undefined ? [name] : initial.map((_, index) => `${name}[${index}]`);

function checkFits(value: number, { kind, name, lowest, highest }: TypeFacts, at: Location): boolean {
  if (value >= lowest && value <= highest && (kind === "real" || Number.isInteger(value))) return true;
  at.error(
    `${value} does not fit ${name}; write a ${kind === "real" ? "" : "whole "}number from ${lowest} to ${highest}`,
  );
  return false;
}

function initialValues(
  { length, initial, min, max }: VariableInput,
  type: TypeFacts,
  at: Location,
): number[] {
  if (min !== undefined) checkFits(min, type, at.at("min"));
  if (max !== undefined) checkFits(max, type, at.at("max"));
  const [lowest, highest] = [min ?? -Infinity, max ?? Infinity];
  if (lowest > highest) at.at("max").error(`max is below min, ${min}; swap them`);
  const here = at.at("initial");
  if (Array.isArray(initial) && initial.length > (length ?? 0) && !at.at("length").flawed)
    here.error(`these are ${initial.length} values; add length: ${initial.length}, or write fewer`);
  // Without a value of its own it starts as near to 0 as its limits allow.
  const otherwise = Math.min(Math.max(0, lowest), highest);
  const given = [initial ?? []].flat();
  for (const value of new Set(given)) {
    if (checkFits(value, type, here) && lowest <= highest && (value < lowest || value > highest))
      here.error(`${value} is outside the variable's limits; change it, or min and max`);
  }
  return Array.from({ length: length ?? 1 }, (_, i) => given[Array.isArray(initial) ? i : 0] ?? otherwise);
}

/** The widest come first, so that each lies on a multiple of its size. Returns where the last ends. */
function place(variables: readonly PlannedVariable[], start: number): number {
  let offset = start;
  for (const variable of variables.toSorted((a, b) => b.type.bytes - a.type.bytes)) {
    variable.offset = offset;
    offset += variable.type.bytes * variable.initial.length;
  }
  return offset;
}

const roundUp = (bytes: number, step: number): number => Math.ceil(bytes / step) * step;

export function planVariables(inputs: Readonly<Record<string, VariableInput>>, at: Location): VariablePlan {
  const list: PlannedVariable[] = [];
  for (const [name, input] of Object.entries(inputs)) {
    const here = at.at(name);
    const twin = list.find((other) => other.name.toLowerCase() === name.toLowerCase());
    if (twin) here.error(`the name "${name}" is already used on line ${twin.at.line}; choose another`);
    const type = VARIABLE_TYPES.find((each) => each.name === input.type) ?? VARIABLE_TYPES[0];
    list.push({
      name,
      input,
      type,
      initial: initialValues(input, type, here),
      at: here,
      offset: 0,
      object: 0,
    });
    if (list.length <= Most.Variables) continue;
    here.error(`there are more than ${Most.Variables} variables; join some into arrays`);
    break;
  }
  const retained = list.filter(({ input }) => input.retain);
  const others = list.filter(({ input }) => !input.retain);
  const retainedBytes = roundUp(place(retained, 0), 4);
  const totalBytes = roundUp(place(others, roundUp(retainedBytes, 8)), 8);
  const labelBytes = retained.reduce((sum, { name }) => sum + Entry.HeadBytes + Buffer.byteLength(name), 0);
  if (retainedBytes + labelBytes > JournalFormat.MostBytes) {
    at.error(
      `the retained variables take ${retainedBytes + labelBytes} bytes with their names, and the journal has room for ${JournalFormat.MostBytes}; retain fewer, or use narrower types`,
    );
  } else if (totalBytes > Most.VariableBytes) {
    at.error(`the variables take ${totalBytes} bytes of RAM; shorten arrays, down to ${Most.VariableBytes}`);
  }
  return { list, retainedBytes, labelBytes, totalBytes };
}
