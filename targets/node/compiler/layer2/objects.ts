import { Id } from "../../../../src/base/id.js";
import { Time } from "../../../../src/base/timers.js";
import { Table } from "../../../../src/config/format.js";
import { FrameFlag, FrameRow } from "../../../../src/config/layer2-tables.js";
import { Pgn, pgnOf } from "../../../../src/j1939/wire.js";
import { formatDuration } from "../../duration.js";
import { formatId } from "../bus-plan.js";
import type { Location } from "../location.js";
import type { Build } from "../section.js";
import { beforeTimeout, Delay, staged } from "../timing/traffic.js";
import type { Row } from "../writer.js";
import type { DbcFile } from "./dbc-file.js";
import { type Layer2Input, type ObjectInput, toIdWord } from "./schema.js";
import {
  bytesTaken,
  messageSignals,
  ownSignals,
  type PlannedSignal,
  startFrame,
  writeSignal,
} from "./signals.js";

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
}

export interface ObjectReport {
  readonly name: string;
  readonly direction: "input" | "output";
  readonly canId: number;
  readonly extended: boolean;
  readonly length: number;
  /** Of a cyclic transmit object. */
  readonly periodUs?: number;
  /** When it is sent, or when it is stale, in words. */
  readonly timing: string;
}

/** With both `id` and `message`, the message lends its signals to another identifier. */
export function planShape(
  input: ObjectInput,
  output: boolean,
  dbc: DbcFile | undefined,
  at: Location,
): Shape {
  const described = input.id === undefined || input.message !== undefined;
  if (described && !dbc)
    throw new RangeError(`${input.name} has no id; add one, or name a DBC file with dbc`);
  const message = described ? dbc?.find(input, output, at) : undefined;
  if (message && message.length > 8)
    throw new RangeError(`${message.name} has ${message.length} bytes, and a frame 8 at most; remove it`);
  const id = input.id === undefined ? (message?.id ?? 0) : toIdWord(input.id, input.extended);
  const bytes = Array.from({ length: input.length ?? 8 }, (_, i) => [
    `byte${i}`,
    { type: { bits: 8, kind: "unsigned" } },
  ]);
  const signals = message
    ? messageSignals(message, input.signals ?? {}, at.at("signals"))
    : ownSignals(input.signals ?? Object.fromEntries(bytes), at.at("signals"));
  const length = input.length ?? message?.length ?? bytesTaken(signals);
  for (const signal of signals) {
    const twin = signals.find((other) => other.name.toLowerCase() === signal.name.toLowerCase());
    if (twin !== signal) signal.at.error(`${input.name} has two signals named ${signal.name}; rename one`);
    if (bytesTaken([signal]) > length)
      signal.at.error(
        `${signal.name} lies beyond the ${length} bytes of ${input.name}; move it, or raise length`,
      );
  }
  const cycleMs = message?.cycleMs ?? 0;
  const cycleUs = cycleMs >= 1 && cycleMs <= LONGEST_CYCLE_MS ? Math.round(cycleMs * 1000) : 0;
  return { name: input.name, id, length, cycleUs, signals };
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
  const { name, id, length } = shape;
  const { bus, writer } = build;
  const owner = bus.ownerOf(id);
  if (owner) at.at("id").error(`identifier ${formatId(id)} is taken by ${owner}; give ${name} another`);
  bus.claim(id, `the object ${name}`);
  const row = writer.add(output ? Table.TransmitObjects : Table.ReceiveObjects, {
    [FrameRow.Id]: id,
    [FrameRow.Length]: length,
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
  for (const signal of shape.signals) {
    const { field } = signal;
    writeSignal(writer, signal, row, output);
    if (field !== signal.raw) (build.codedObjects ??= new Set()).add(name);
    build.signals.push({
      id: `${name}.${signal.name}`,
      name: signal.name,
      type: `${field.kind === "signed" ? "i" : field.kind[0]}${field.bits}`,
      ...frame,
      bitOffset: signal.bit,
      bits: signal.raw.bits,
      safe: shown(signal.safe),
      initial: shown(signal.initial),
    });
  }
  return { name, ...frame, length, timing };
}

/** An object keeps its frames from J1939, which cannot work without these. */
const J1939_OWN_PGNS: readonly number[] = [
  Pgn.Acknowledgement,
  Pgn.Request,
  Pgn.DataTransfer,
  Pgn.ConnectionManagement,
  Pgn.AddressClaimed,
];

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
  const timeoutUs = input.timeout ?? Math.min(Math.ceil(periodUs * TIMEOUT_CYCLES), Time.LongestDelayUs);
  const { name, id, length } = shape;
  build.bus.add("objects", {
    name,
    id,
    length,
    sender: undefined,
    periodUs,
    unlimited: periodUs === 0,
    delayUs: Delay.DeviceUs,
    deadline: beforeTimeout(timeoutUs, periodUs, "stale", at.at("timeout")),
  });
  const timing = timeoutUs ? `stale after ${formatDuration(timeoutUs)}` : "no time-out";
  return write(shape, false, { [FrameRow.PeriodUs]: timeoutUs }, timing, at, build);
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
  const { frame, safeMask } = startFrame(shape.signals);
  const columns = {
    [FrameRow.Data0]: frame.data0,
    [FrameRow.Data1]: frame.data1,
    [FrameRow.Flags]: (onChange ? FrameFlag.OnChange : 0) | (input.onRemote ? FrameFlag.AnswersRemote : 0),
    [FrameRow.PeriodUs]: periodUs,
    [FrameRow.PhaseUs]: input.phase,
    [FrameRow.SafeMask0]: Number(BigInt.asIntN(32, safeMask)),
    [FrameRow.SafeMask1]: Number(BigInt.asIntN(32, safeMask >> 32n)),
  };
  const causes = [
    periodUs && `every ${formatDuration(periodUs)}`,
    onChange && "on change",
    input.onRemote && "on remote frames",
  ];
  const timing = causes.filter(Boolean).join(", ") || "on request";
  return { ...write(shape, true, columns, timing, at, build), periodUs: periodUs || undefined };
}
