import { type Frame, formatFrame, idWord, packWord } from "../../../../src/base/frame.js";
import { Id } from "../../../../src/base/id.js";
import { Route } from "../../../../src/block/layout.js";
import { PageLimit } from "../../../../src/config/check-pages.js";
import { Table } from "../../../../src/config/format.js";
import {
  FrameFlag,
  FrameRow,
  Layer2Setting,
  ScriptEvent,
  StepRow,
  Verdict,
} from "../../../../src/config/layer2-tables.js";
import { parseDbc } from "../../dbc/read.js";
import { formatDuration } from "../../duration.js";
import { locateFile } from "../../locate-file.js";
import { readTextFile } from "../../text-file.js";
import { UserError } from "../../user-error.js";
import { formatId } from "../bus-plan.js";
import { columns } from "../columns.js";
import type { Location } from "../location.js";
import { writeSignalIndex } from "../name-index.js";
import { fallbackLines } from "../fallbacks.js";
import type { NetworkSignal, SectionReport } from "../network.js";
import type { Build, Section } from "../section.js";
import { staged } from "../timing/traffic.js";
import type { Row } from "../writer.js";
import { DbcFile } from "./dbc-file.js";
import {
  type Filter,
  flatten,
  planChipFilter,
  rangeFilter,
  readFilter,
  verdictOf,
  writeFilter,
} from "./filters.js";
import {
  checkPhase,
  type ObjectReport,
  planShape,
  writeReceiveObject,
  writeTransmitObject,
} from "./objects.js";
import { type Layer2Input, layer2Schema } from "./schema.js";
import { parseScriptLine } from "./script.js";

const enum Most {
  /** The pump looks through all of them each time that one fires. */
  Cyclic = 128,
  ExtendedFilters = 64,
  Objects = 512,
  /** About what a loaded configuration has room for. */
  ScriptLines = 10_000,
  Answers = Route.ReplyMask >> 1,
}

/** What the engine and the pump take to get a frame on its way. */
const WINDOW_MARGIN_US = 400;

export const layer2Section: Section<typeof layer2Schema> = { key: "layer2", schema: layer2Schema, compile };

function compile(input: Layer2Input, at: Location, build: Build): SectionReport {
  // The other protocols of the bus have been compiled by now.
  const company = Array.from({ length: Table.J1939 + 1 }, (_, table) => table).some(
    (table) => table > Table.Board && build.writer.rowCount(table) > 0,
  );
  checkNames(input, at);
  const firstSignal = build.signals.length;
  const objects = (build.objects = compileObjects(input, at, build));
  compileTimers(input, at.at("timers"), build);
  compileScripts(input, at.at("scripts"), build);
  checkWindow(input, at.at("window"), build);
  const filters = compileFilters(input, at.at("filters"), build);

  const routed = objects.map((object) => object.canId | (object.extended ? Id.Extended : 0));
  const wanted = [...(filters ?? []), ...routed.map((id) => rangeFilter(id, id, Verdict.Accept))];
  // The chip has too few filters for any priority and any sender.
  const byPgn = objects.some((object) => object.pgn !== undefined);
  const chip = input.chipFilters && filters && !byPgn ? planChipFilter(wanted) : undefined;
  if (input.chipFilters && company)
    at.at("chipFilters").error(
      "the chip would keep out the frames of the other protocol; remove chipFilters",
    );
  else if (input.chipFilters && !chip)
    at.at("chipFilters").warn(
      "the chip's filters cannot narrow what is wanted here; add filters, or remove chipFilters",
    );
  if (input.detectBitrate && build.keys.includes("cansync"))
    at.at("detectBitrate").error("the bit rate sets CANsync's cycle; remove detectBitrate");
  const { adapter, timers, scripts, window } = input;
  const busy = objects.length + timers.length + Object.keys(scripts).length > 0;
  if (adapter && (company || busy || window || filters || input.listenOnly || input.detectBitrate))
    at.at("adapter").error(
      "an adapter does only what the PC tells it; remove adapter, or the other settings and protocols",
    );

  build.writer.add(Table.Layer2, {
    [Layer2Setting.Filtered]: filters !== undefined,
    [Layer2Setting.ListenOnly]: input.listenOnly,
    [Layer2Setting.DetectBitrate]: input.detectBitrate,
    [Layer2Setting.Adapter]: adapter,
    [Layer2Setting.WindowPeriodUs]: window?.period,
    [Layer2Setting.WindowBeginUs]: window?.begin,
    [Layer2Setting.WindowEndUs]: window?.end,
    [Layer2Setting.ChipMask]: chip?.mask,
    [Layer2Setting.ChipCode0]: chip?.codes[0],
    [Layer2Setting.ChipCode1]: chip?.codes[1],
  });
  return report(input, objects, build.signals.slice(firstSignal));
}

function checkNames(input: Layer2Input, at: Location): void {
  for (const keys of [["receive", "transmit"], ["timers"]] as const) {
    const lines = new Map<string, number>();
    for (const key of keys) {
      input[key].forEach(({ name }, i) => {
        const here = at.at(key).at(i).at("name");
        const line = lines.get(name.toLowerCase());
        if (line !== undefined)
          here.error(`the name "${name}" is already used on line ${line}; choose another`);
        else lines.set(name.toLowerCase(), here.line);
      });
    }
  }
}

function readFile(path: string, at: Location, build: Build): string | undefined {
  try {
    return readTextFile(locateFile(build.folder, path));
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    at.error(error.message);
    return undefined;
  }
}

/** Reports at `at` what `step` refuses, after `prefix`, which says where in another file. */
function attemptIn<T>(prefix: string, at: Location, step: () => T): T | undefined {
  return at.attempt(() => {
    try {
      return step();
    } catch (error) {
      throw error instanceof RangeError ? new RangeError(prefix + error.message) : error;
    }
  });
}

function readDbc(path: string, at: Location, build: Build): DbcFile | undefined {
  const text = readFile(path, at, build);
  return text === undefined ? undefined : attemptIn(`${path}:`, at, () => new DbcFile(path, parseDbc(text)));
}

function compileObjects(input: Layer2Input, at: Location, build: Build): ObjectReport[] {
  const { dbc, receive, transmit } = input;
  const file = dbc === undefined ? undefined : readDbc(dbc, at.at("dbc"), build);
  if (!file && (dbc !== undefined || at.at("dbc").flawed)) return [];
  if (receive.length + transmit.length > Most.Objects)
    at.error(`there are over ${Most.Objects} objects; remove some`);
  if (transmit.filter((each) => each.onRemote).length > Most.Answers)
    at.at("transmit").error(`over ${Most.Answers} objects answer remote frames; remove onRemote from some`);
  const each = <T>(
    key: string,
    list: readonly T[],
    write: (item: T, here: Location) => ObjectReport,
  ): ObjectReport[] =>
    list.flatMap((item, i) => {
      const here = at.at(key).at(i);
      return here.at("id").flawed ? [] : (here.attempt(() => write(item, here)) ?? []);
    });
  const firstSignal = build.signals.length;
  const reports = [
    ...each("receive", receive, (item, here) =>
      writeReceiveObject(item, planShape(item, false, file, here, build), here, build),
    ),
    ...each("transmit", transmit, (item, here) =>
      writeTransmitObject(item, planShape(item, true, file, here, build), here, build),
    ),
  ];
  if (build.writer.rowCount(Table.FramePages) > PageLimit.Pages)
    at.error(
      `the multiplexed and J1939 objects have over ${PageLimit.Pages} groups of signals; remove some objects`,
    );
  file?.warnOfFlaws(at.at("dbc"));
  const named = build.signals
    .slice(firstSignal)
    .map(({ id, name, direction }) => ({ id, name, way: direction }));
  writeSignalIndex(build.writer, Table.FrameSignalNames, named);
  if (reports.filter((object) => object.periodUs).length + input.timers.length > Most.Cyclic)
    at.error(`there are over ${Most.Cyclic} timers and cyclic objects; remove some`);
  return reports;
}

function frameColumns(frame: Frame): Row {
  return {
    [FrameRow.Id]: idWord(frame),
    [FrameRow.Length]: frame.data.length,
    [FrameRow.Data0]: packWord(frame.data, 0),
    [FrameRow.Data1]: packWord(frame.data, 4),
  };
}

function compileTimers({ timers }: Layer2Input, at: Location, { writer, bus }: Build): void {
  timers.forEach(({ name, frame, period, phase, start, echo }, i) => {
    const id = idWord(frame);
    const owner = bus.ownerOf(id);
    checkPhase(period, phase, at.at(i));
    if (owner && echo)
      at.at(i).at("echo").error(`the copies would go to ${owner}; remove echo, or use another identifier`);
    bus.add("timers", { name, id, length: frame.data.length, ...staged(period, phase, at.at(i)) });
    writer.add(Table.FrameTimers, {
      ...frameColumns(frame),
      [FrameRow.Name]: writer.blob(name),
      [FrameRow.Flags]: (start === "manual" ? FrameFlag.ManualStart : 0) | (echo ? FrameFlag.Echo : 0),
      [FrameRow.PeriodUs]: period,
      [FrameRow.PhaseUs]: phase,
    });
  });
}

function compileScripts({ scripts, timers }: Layer2Input, at: Location, build: Build): void {
  const events = [
    ["powerOn", ScriptEvent.PowerOn],
    ["run", ScriptEvent.Run],
    ["stop", ScriptEvent.Stop],
  ] as const;
  const names = timers.map((timer) => timer.name);
  for (const [key, event] of events) {
    const script = scripts[key] ?? "";
    const text = typeof script === "string" ? script : readFile(script.file, at.at(key), build);
    const lines = text?.trimEnd().split("\n", Most.ScriptLines + 1) ?? [];
    if (lines.length > Most.ScriptLines) {
      at.at(key).error(`the script has over ${Most.ScriptLines} lines; shorten it, or use timers`);
      continue;
    }
    lines.forEach((line, i) => {
      const prefix = typeof script === "string" ? `line ${i + 1} of ${key}: ` : `${script.file}:${i + 1}: `;
      const step = attemptIn(prefix, at.at(key), () => parseScriptLine(line, names));
      if (!step) return;
      build.writer.add(Table.ScriptSteps, {
        ...(step.frame && frameColumns(step.frame)),
        [StepRow.Script]: event,
        [StepRow.Op]: step.op,
        [StepRow.Argument]: step.argument,
      });
    });
  }
}

function checkWindow({ window }: Layer2Input, at: Location, { bus }: Build): void {
  if (!window) return;
  const leastUs = Math.ceil(bus.frameUs(Id.Extended, 8)) + WINDOW_MARGIN_US;
  if (window.end > window.period) at.at("end").error("the window ends after its period; shorten it");
  else if (window.end - window.begin < leastUs)
    at.at("end").error(
      `a frame may not fit the window; let it end at least ${formatDuration(leastUs)} after it begins`,
    );
}

/** Undefined where every frame is wanted. */
function compileFilters({ filters, timers }: Layer2Input, at: Location, build: Build): Filter[] | undefined {
  if (!filters) return undefined;
  const given = filters.flatMap((filter, i) =>
    at.at(i).flawed ? [] : (at.at(i).attempt(() => readFilter(filter)) ?? []),
  );
  // A list that begins with a refusal means "all but these".
  const all = [
    rangeFilter(0, Id.StandardMask, Verdict.Accept),
    rangeFilter(Id.Extended, Id.Extended | Id.ExtendedMask, Verdict.Accept),
  ];
  const chosen = [...(filters[0]?.reject ? all : []), ...given];
  const echoed = timers.filter((timer) => timer.echo).map((timer) => idWord(timer.frame) & ~Id.Remote);
  const missing = echoed.filter((id) => verdictOf(chosen, id) === Verdict.Reject);
  const flat = flatten([...chosen, ...missing.map((id) => rangeFilter(id, id, Verdict.Accept))]);
  if (flat.filter((filter) => filter.first & Id.Extended).length > Most.ExtendedFilters)
    at.error(`there are over ${Most.ExtendedFilters} filters for 29-bit identifiers; merge some`);
  for (const filter of flat) writeFilter(build.writer, filter);
  return flat;
}

function report(
  input: Layer2Input,
  objects: readonly ObjectReport[],
  signals: readonly NetworkSignal[],
): SectionReport {
  const fallbacks = signals
    .filter(({ safe }) => safe !== undefined)
    .map(({ id }) => ({ id, safe: false, reason: "its receiver needs a time-out of its own" }));
  const timers = input.timers.map(({ name, frame, period, phase, start, echo }) => {
    return { name, frame: formatFrame(frame), periodUs: period, phaseUs: phase, start, echo };
  });
  const objectRows = objects.map(({ name, direction, canId, extended, length, timing }) => {
    return [
      name,
      direction === "input" ? "in" : "out",
      formatId(canId | (extended ? Id.Extended : 0)),
      length,
      timing,
    ];
  });
  const timerRows = timers.map(({ name, frame, periodUs, phaseUs, start }) => {
    return [name, formatDuration(periodUs), formatDuration(phaseUs), start, frame];
  });
  const count = input.filters?.length;
  return {
    data: { objects, timers, whenBoardDies: fallbacks },
    lines: () => [
      input.adapter
        ? "Layer 2: SLCAN adapter"
        : `Layer 2: ${count === undefined ? "every frame is received" : `${count} filter${count === 1 ? "" : "s"}`}`,
      ...(objects.length > 0 ? columns([["Object", "Way", "ID", "Bytes", "Timing"], ...objectRows]) : []),
      ...(timers.length > 0 ? columns([["Timer", "Period", "Phase", "Start", "Frame"], ...timerRows]) : []),
      ...fallbackLines(fallbacks),
    ],
  };
}
