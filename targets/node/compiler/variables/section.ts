import { objectText } from "../../../../src/canopen/sdo-error.js";
import { Table } from "../../../../src/config/format.js";
import { VariableMemoryRow, VariableRow, Writer } from "../../../../src/config/variable-tables.js";
import { JournalFormat } from "../../../../src/storage/journal.js";
import { numbersOf } from "../../../../src/variables/types.js";
import { columns } from "../columns.js";
import type { Location } from "../location.js";
import { writeSignalIndex } from "../name-index.js";
import type { SectionReport } from "../network.js";
import type { Build, Section } from "../section.js";
import { whyOnlyWhenSafe, writeMotionSigns } from "./erasing.js";
import { elementNames, type PlannedVariable, planVariables, type VariablePlan } from "./plan.js";
import { variablesSchema } from "./schema.js";

const WRITERS = { app: Writer.App, plc: Writer.Plc, master: Writer.Master } as const;

/** As in targets/esp32/partitions.csv. Two of them always hold values. */
const SECTORS = 96;
/** What the data sheets of the modules' flash chips promise for each sector. */
const ERASES = 100_000;

export const variablesSection: Section<typeof variablesSchema> = {
  key: "variables",
  schema: variablesSchema,
  prepare: (input, at, build) => void (build.variables = planVariables(input, at)),
  compile: (_input, at, build) => compile(build.variables ?? planVariables({}, at), at, build),
};

function checkAgainstNetwork(
  { name, input, at }: PlannedVariable,
  { keys, signals, deviceHeartbeatUs }: Build,
): void {
  const isDevice = deviceHeartbeatUs !== undefined;
  const namesake = signals.find(
    (signal) =>
      !signal.writer && [signal.id, signal.name].some((text) => text.toLowerCase() === name.toLowerCase()),
  );
  if (namesake) at.error(`"${name}" already names the signal ${namesake.id}; choose another name`);
  if (input.writer === "plc" && !keys.includes("plc"))
    at.at("writer").warn(`there is no PLC to write ${name}; add a plc section, or remove writer`);
  if (input.writer === "master" && !isDevice)
    at.at("writer").error(
      "only a CANopen device has a master; add role: device under canopen, or remove writer",
    );
  if (!isDevice && (input.index ?? input.sub) !== undefined)
    at.warn("index and sub have no effect, since the board is not a CANopen device; remove them");
}

function addVariable(variable: PlannedVariable, { writer, signals }: Build): void {
  const { name, input, type, offset, object, initial } = variable;
  const text = (value: number | string | undefined): number => writer.blob(String(value ?? ""));
  writer.add(Table.Variables, {
    [VariableRow.Name]: text(name),
    [VariableRow.Type]: type.code,
    [VariableRow.Length]: input.length,
    [VariableRow.Offset]: offset,
    [VariableRow.Writer]: WRITERS[input.writer],
    [VariableRow.Unit]: text(input.unit),
    [VariableRow.Lowest]: text(input.min),
    [VariableRow.Highest]: text(input.max),
    [VariableRow.Object]: object,
  });
  elementNames(variable).forEach((id, index) =>
    signals.push({
      id,
      name: id,
      direction: input.writer === "app" ? "output" : "input",
      type: type.bits === 1 ? "u1" : type.name,
      bits: type.bits,
      canId: 0,
      extended: false,
      bitOffset: 0,
      frameless: true,
      writer: input.writer,
      unit: input.unit,
      initial: initial[index] || undefined,
    }),
  );
}

/** At one change of one value a second. */
function journalLife({ retainedBytes, labelBytes }: VariablePlan): {
  years: number;
  hoursWithoutErase: number;
} {
  const snapshotWords = JournalFormat.FrameWords + Math.ceil(labelBytes / 4) + retainedBytes / 4;
  const saves = 1 + Math.floor((JournalFormat.SectorWords - snapshotWords) / JournalFormat.SmallRecordWords);
  return {
    years: Math.floor((saves * SECTORS * ERASES) / (365.25 * 86_400)),
    hoursWithoutErase: Math.floor((saves * (SECTORS - 2)) / 360) / 10,
  };
}

function compile(plan: VariablePlan, at: Location, build: Build): SectionReport {
  const { list, retainedBytes } = plan;
  const { writer } = build;
  const memory = new ArrayBuffer(plan.totalBytes);
  for (const variable of list) checkAgainstNetwork(variable, build);
  for (const variable of list) {
    addVariable(variable, build);
    numbersOf(variable.type, memory).set(variable.initial, variable.offset / variable.type.bytes);
  }
  writeSignalIndex(
    writer,
    Table.VariableNames,
    list.map(({ name }) => ({ name, way: 0 })),
  );
  const obstacle = retainedBytes > 0 ? whyOnlyWhenSafe(build) : undefined;
  writer.add(Table.VariableMemory, {
    [VariableMemoryRow.Initial]: writer.blob(new Uint8Array(memory)),
    [VariableMemoryRow.RetainedBytes]: retainedBytes,
    [VariableMemoryRow.ErasesOnlyWhenSafe]: obstacle !== undefined,
  });
  const journal = retainedBytes > 0 ? journalLife(plan) : undefined;
  if (journal && obstacle) {
    at.warn(
      `with ${obstacle} the flash is erased only at power-on and in the safe state, so at one change a second saving ends after ${journal.hoursWithoutErase} hours; call saveVariables({ mayErase: true }) where the machine can pause`,
    );
  } else if (journal) writeMotionSigns(build);

  const variables = list.map(({ name, input, object }) => ({
    name,
    ...input,
    ...(object !== 0 && { object: objectText(object >> 8, object & 0xff) }),
  }));
  const lines = (): string[] => [
    "Variables",
    ...columns([
      ["Name", "Type", "Writer", "Notes"],
      ...variables.map(({ name, type, length, writer, retain, min, max, unit, object }) => [
        name,
        length === undefined ? type : `${type}[${length}]`,
        writer,
        [
          retain && "retained",
          min !== undefined && `min ${min}`,
          max !== undefined && `max ${max}`,
          unit,
          object,
        ]
          .filter(Boolean)
          .join(", "),
      ]),
    ]),
    ...(journal
      ? [
          `  The retained ones take ${retainedBytes + plan.labelBytes} of ${JournalFormat.MostBytes} bytes. At one change a second the flash`,
          `  lasts ${journal.years} years, and ${journal.hoursWithoutErase} hours without an erase.`,
        ]
      : []),
  ];
  return { data: { variables, journal }, lines };
}
