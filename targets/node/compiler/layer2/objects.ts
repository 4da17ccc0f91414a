import { Id } from "../../../../src/base/id.js";
import { Time } from "../../../../src/base/timers.js";
import { Table } from "../../../../src/config/format.js";
import { J1939Row } from "../../../../src/config/j1939-tables.js";
import { FrameFlag, FrameRow } from "../../../../src/config/layer2-tables.js";
import { Address, destinationOf, hasDestination, pgnOf, Tp } from "../../../../src/j1939/wire.js";
import type { DbcMessage } from "../../dbc/database.js";
import { formatDuration } from "../../duration.js";
import { formatId } from "../bus-plan.js";
import type { Location } from "../location.js";
import type { Build } from "../section.js";
import { beforeTimeout, Delay, staged } from "../timing/traffic.js";
import type { Row } from "../writer.js";
import type { DbcFile } from "./dbc-file.js";
import { type Group, GROWING_PGNS, J1939_OWN_PGNS, planGroup, troubleCodeMessage } from "./j1939.js";
import { messageSignals } from "./message-signals.js";
import { type Page, planPages, writeReceivePages, writeTransmitPages } from "./pages.js";
import { type Layer2Input, type ObjectInput, toIdWord } from "./schema.js";
import { bytesTaken, ownSignals, type PlannedSignal, startFrame, toWords, writeSignal } from "./signals.js";

const TIMEOUT_CYCLES = 2.5;
const LONGEST_CYCLE_MS = 600_000;

/** An object's frame, from the network file or the DBC file. */
export interface Shape {
  readonly name: string;
  /** An Id word. */
  readonly id: number;
  readonly length: number;
  readonly cycleUs: number;
  readonly signals: readonly PlannedSignal[];
  /** None for one plain frame. */
  readonly pages: readonly Page[];
  readonly group?: Group;
}

export interface ObjectReport {
  readonly name: string;
  readonly direction: "input" | "output";
  readonly canId: number;
  readonly extended: boolean;
  readonly length: number;
  /** Of a receive object that J1939 finds by it. */
  readonly pgn?: number;
  /** Of a cyclic transmit object. */
  readonly periodUs?: number;
  /** When it is sent, or when it is stale, in words. */
  readonly timing: string;
}

function findMessage(
  input: ObjectInput,
  output: boolean,
  dbc: DbcFile | undefined,
  at: Location,
): DbcMessage | undefined {
  if ("troubleCodes" in input && input.troubleCodes !== undefined) {
    if ((input.id ?? input.message ?? input.length ?? input.signals) !== undefined)
      throw new RangeError(
        "troubleCodes describes the object in full; remove id, message, length and signals",
      );
    if (input.source === undefined)
      throw new RangeError("trouble codes are those of one node; add its address as source");
    return troubleCodeMessage(input.name, input.troubleCodes);
  }
  if (input.id !== undefined && input.message === undefined) return undefined;
  if (!dbc) throw new RangeError(`${input.name} has no id; add one, or name a DBC file with dbc`);
  return dbc.find(input, output, at);
}

function checkOwnSignals(name: string, signals: readonly PlannedSignal[], length: number): void {
  for (const signal of signals) {
    const twin = signals.find((other) => other.name.toLowerCase() === signal.name.toLowerCase());
    if (twin !== signal) signal.at.error(`${name} has two signals named ${signal.name}; rename one`);
    if (bytesTaken([signal]) > length)
      signal.at.error(`${signal.name} lies beyond the ${length} bytes of ${name}; move it, or raise length`);
  }
}

/** With both `id` and `message`, the message lends its signals to another identifier. */
export function planShape(
  input: ObjectInput,
  output: boolean,
  dbc: DbcFile | undefined,
  at: Location,
  build: Build,
): Shape {
  const { name } = input;
  const message = findMessage(input, output, dbc, at);
  const written = input.id === undefined ? (message?.id ?? 0) : toIdWord(input.id, input.extended);
  const group = planGroup(
    input,
    written,
    message,
    output,
    build.writer.column(Table.J1939, J1939Row.Address).at(0),
    at,
  );
  const use = { output, marksValues: group?.marksValues ?? false, long: (message?.length ?? 0) > 8 };
  if (message && use.long && (!group || output || message.length > Tp.MostBytes)) {
    const remedy = group && output ? "send it with j1939.send" : "remove it";
    throw new RangeError(`${message.name} has ${message.length} bytes, and a frame 8 at most; ${remedy}`);
  }
  const bytes = Array.from({ length: input.length ?? 8 }, (_, i) => [
    `byte${i}`,
    { type: { bits: 8, kind: "unsigned" }, notAvailable: false },
  ]);
  const signals = message
    ? messageSignals(message, input.signals ?? {}, input.length ?? message.length, use, at.at("signals"))
    : ownSignals(input.signals ?? Object.fromEntries(bytes), use, at.at("signals"));
  const length = input.length ?? message?.length ?? (use.marksValues ? 8 : bytesTaken(signals));
  if (!message) checkOwnSignals(name, signals, length);
  const paged = (group && !output) || signals.some(({ described }) => described.selection);
  const cycleMs = message?.cycleMs ?? 0;
  const cycleUs = cycleMs >= 1 && cycleMs <= LONGEST_CYCLE_MS ? Math.round(cycleMs * 1000) : 0;
  return {
    name,
    id: group?.id ?? written,
    length,
    cycleUs,
    signals,
    pages: paged ? planPages(signals, output) : [],
    group,
  };
}

export function checkPhase(periodUs: number, phaseUs: number, at: Location): void {
  if (phaseUs === 0 || phaseUs < periodUs) return;
  at.at("phase").error(
    periodUs
      ? `the phase is not within the period; write less than ${formatDuration(periodUs)}`
      : "there is no period; add one, or remove phase",
  );
}

function write(
  shape: Shape,
  output: boolean,
  columns: Row,
  timing: string,
  at: Location,
  build: Build,
): ObjectReport {
  const { name, id, length, pages, group } = shape;
  const { bus, writer } = build;
  const owner = bus.ownerOf(id);
  if (owner) at.at("id").error(`identifier ${formatId(id)} is taken by ${owner}; give ${name} another`);
  bus.claim(id, `the object ${name}`);
  const row = writer.add(output ? Table.TransmitObjects : Table.ReceiveObjects, {
    [FrameRow.Id]: id,
    [FrameRow.Length]: Math.min(length, 8),
    [FrameRow.Pages]: pages.length,
    [FrameRow.Name]: writer.blob(name),
    ...columns,
  });
  const frame = {
    direction: output ? "output" : "input",
    canId: id & Id.ExtendedMask,
    extended: (id & Id.Extended) !== 0,
  } as const;
  const shown = (value: number | bigint | undefined): number | string | undefined =>
    typeof value === "bigint" ? String(value) : value;
  const pageOf = new Map(pages.flatMap(({ signals }, page) => signals.map((signal) => [signal, page])));
  for (const signal of shape.signals) {
    const { field } = signal;
    const page = pageOf.get(signal) ?? 0;
    const multiplexed = signal.described.selection !== undefined;
    const alone = signal.validity && (group?.ownStaleBits || multiplexed);
    writeSignal(writer, signal, row, page, output);
    if (field !== signal.raw || (group && !output)) (build.codedObjects ??= new Set()).add(name);
    build.signals.push({
      id: `${name}.${signal.name}`,
      name: signal.name,
      type: `${field.kind === "signed" ? "i" : field.kind[0]}${field.bits}`,
      ...frame,
      bitOffset: signal.bit,
      bits: signal.raw.bits,
      safe: shown(signal.safe),
      initial: shown(signal.initial),
      ...(multiplexed && { multiplexed }),
      ...(!output && (alone || multiplexed) && { staleWith: `${name}.${alone ? signal.name : `#${page}`}` }),
    });
  }
  return { name, ...frame, length, timing };
}

export function writeReceiveObject(
  input: Layer2Input["receive"][number],
  shape: Shape,
  at: Location,
  build: Build,
): ObjectReport {
  const pgn = pgnOf(shape.id);
  if (build.writer.rowCount(Table.J1939) > 0 && shape.id & Id.Extended && J1939_OWN_PGNS.includes(pgn))
    at.error(`J1939 itself needs the frames of PGN ${pgn}; remove the object, and use a filter to see them`);
  const periodUs = input.period ?? shape.cycleUs;
  const overdueUs = periodUs && Math.ceil(periodUs * TIMEOUT_CYCLES) + build.delayUs;
  const timeoutUs = input.timeout ?? Math.min(overdueUs, Time.LongestDelayUs);
  const { name, id, length, pages, group } = shape;
  build.bus.add("objects", {
    name,
    id,
    length: Math.min(length, 8),
    sender: undefined,
    periodUs,
    unlimited: periodUs === 0,
    delayUs: Delay.DeviceUs,
    deadline: beforeTimeout(timeoutUs, periodUs, "stale", at.at("timeout")),
  });
  const timing = timeoutUs ? `stale after ${formatDuration(timeoutUs)}` : "no time-out";
  const long = length > 8 || GROWING_PGNS.includes(pgn);
  const columns = {
    [FrameRow.PeriodUs]: timeoutUs,
    [FrameRow.Flags]:
      group &&
      FrameFlag.J1939 |
        (long ? FrameFlag.Long : 0) |
        (input.troubleCodes === undefined ? 0 : FrameFlag.TroubleCodes),
    [FrameRow.FirstPage]:
      pages.length > 0 && writeReceivePages(build.writer, pages, timeoutUs, input.timeout === undefined),
  };
  const report = write(shape, false, columns, timing, at, build);
  return group ? { ...report, pgn, timing: `${timing}; ${describeGroup(id)}` } : report;
}

function describeGroup(id: number): string {
  const node = (address: number): string => (address === Address.Null ? "any" : String(address));
  return `PGN ${pgnOf(id)} from ${node(id & 0xff)}${hasDestination(pgnOf(id)) ? ` to ${node(destinationOf(id))}` : ""}`;
}

export function writeTransmitObject(
  input: Layer2Input["transmit"][number],
  shape: Shape,
  at: Location,
  build: Build,
): ObjectReport {
  const periodUs = input.period ?? shape.cycleUs;
  const onChange = input.onChange ?? (periodUs === 0 && !input.onRemote);
  if (!at.at("period").flawed) checkPhase(periodUs, input.phase, at);
  const { name, id, length } = shape;
  const unlimited = onChange || input.onRemote || periodUs === 0;
  build.bus.add("objects", { name, id, length, unlimited, ...staged(periodUs, input.phase, at) });
  const { pages, group } = shape;
  const start = startFrame(pages.at(0)?.signals ?? shape.signals, group !== undefined);
  const columns = {
    ...toWords(FrameRow.Data0, start.data),
    [FrameRow.Flags]:
      (onChange ? FrameFlag.OnChange : 0) |
      (input.onRemote ? FrameFlag.AnswersRemote : 0) |
      (group?.ownAddress ? FrameFlag.OwnAddress : 0),
    [FrameRow.PeriodUs]: periodUs,
    [FrameRow.PhaseUs]: input.phase,
    ...toWords(FrameRow.SafeMask0, start.safeMask),
    [FrameRow.FirstPage]: pages.length > 0 && writeTransmitPages(build.writer, pages, start),
  };
  const causes = [
    periodUs && `every ${formatDuration(periodUs)}`,
    onChange && "on change",
    input.onRemote && "on remote frames",
  ];
  const timing = causes.filter(Boolean).join(", ") || "on request";
  return { ...write(shape, true, columns, timing, at, build), periodUs: periodUs || undefined };
}
