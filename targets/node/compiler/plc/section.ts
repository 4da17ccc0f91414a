import { Id } from "../../../../src/base/id.js";
import { Table } from "../../../../src/config/format.js";
import { PlcSetting, PlcValue, PlcWindow, WindowKind } from "../../../../src/config/plc-tables.js";
import { formatId } from "../bus-plan.js";
import type { Location } from "../location.js";
import type { NetworkSignal } from "../network.js";
import type { Build, Section } from "../section.js";
import { type Area, layOut } from "./layout.js";
import type { LinkCompiler, Tag } from "./link.js";
import { LINKS } from "./links.js";
import { type PlcReport, reportPlc } from "./report.js";
import { type PlcInput, plcSchema } from "./schema.js";
import { isConverted, ownerOf, planValues, type Value } from "./values.js";
import { supervised } from "./window-kinds.js";
import { type PlannedWindow, planWindows } from "./windows.js";

export const plcSection: Section<typeof plcSchema> = {
  key: "plc",
  schema: plcSchema,
  prepare: (input, _at, build) => void (build.plcLink = input.link),
  compile,
};

const MOST_SUGGESTIONS = 6;
/** The windows that are brought up to date for each read. */
const REFRESHED = [
  WindowKind.Master,
  WindowKind.Devices,
  WindowKind.Emergency,
  WindowKind.Lss,
  WindowKind.Handshake,
  WindowKind.Receive,
];

const frameOf = ({ canId, extended }: NetworkSignal): number => canId | (extended ? Id.Extended : 0);
/** Inputs with the same one share a stale bit. */
const staleKey = (signal: NetworkSignal): string => signal.staleWith ?? String(frameOf(signal));

function compile(input: PlcInput, at: Location, build: Build): PlcReport {
  const link = LINKS.find(({ name }) => name === input.link) ?? LINKS[0];
  const values = planValues(input, at, build);
  const frames = new Map<string, NetworkSignal[]>();
  for (const { signal } of values.filter((value) => value.direction === "input" && !value.signal.frameless))
    frames.set(staleKey(signal), [...(frames.get(staleKey(signal)) ?? []), signal]);
  const windows = planWindows(input.windows, at.at("windows"), {
    build,
    frames: [...frames.values()].map(([first, ...others]) => ({
      name: first.id,
      description:
        first.staleWith === undefined
          ? `The inputs of frame ${formatId(frameOf(first))} are stale`
          : `${first.name} ${others.length > 0 ? "and the inputs that come with it are" : "is"} stale`,
    })),
    objects: { input: objectNames(build, "input"), output: objectNames(build, "output") },
  });

  const [inputBytes, outputBytes] = (["input", "output"] as const).map((direction) => {
    const half = values.filter((value) => value.direction === direction);
    const bytes = layOut([...windows.flatMap((window) => window[direction] ?? []), ...half], link);
    if (bytes > link.mostBytes) at.error(explainExcess(direction, bytes, link, windows, half));
    return bytes;
  });
  const map = { inputBytes, outputBytes, tags: listTags(windows, values) };
  const inputs = values.filter((value) => value.direction === "input");
  const work = {
    inputs: inputs.length,
    converted: inputs.filter((value) => isConverted(value, build)).length,
    convertedOutputs: values.filter((value) => value.direction === "output" && isConverted(value, build))
      .length,
    toggles: windows.some(({ kind }) => kind === WindowKind.Handshake)
      ? objectNames(build, "input").length
      : 0,
    windows: windows.filter(({ kind }) => REFRESHED.includes(kind)).length,
  };
  const plan = link.compile(input, { ...map, ...work }, at, build);

  build.writer.add(Table.Plc, {
    [PlcSetting.Link]: link.kind,
    [PlcSetting.Address]: input.address,
    [PlcSetting.Baud]: plan.baud,
    [PlcSetting.WatchdogUs]: plan.watchdogUs,
    [PlcSetting.InputBytes]: inputBytes,
    [PlcSetting.OutputBytes]: outputBytes,
    [PlcSetting.LittleEndian]: input.byteOrder === "little-endian",
  });
  writeAreas(build, windows, values, [...frames.keys()]);
  return reportPlc(input, link, plan, map, supervised(build));
}

function objectNames({ objects = [] }: Build, direction: Area["direction"]): string[] {
  return objects.filter((object) => object.direction === direction).map((object) => object.name);
}

function writeAreas(
  { writer, variables }: Build,
  windows: PlannedWindow[],
  values: Value[],
  frames: string[],
): void {
  for (const { kind, setting, periodUs, input, output } of windows) {
    writer.add(Table.PlcWindows, {
      [PlcWindow.Kind]: kind,
      [PlcWindow.InputAt]: input && input.bit >> 3,
      [PlcWindow.InputBytes]: input?.bytes,
      [PlcWindow.OutputAt]: output && output.bit >> 3,
      [PlcWindow.OutputBytes]: output?.bytes,
      [PlcWindow.Setting]: setting,
      [PlcWindow.PeriodUs]: periodUs,
    });
  }
  const stale = windows.find(({ kind }) => kind === WindowKind.Stale)?.input;
  for (const { signal, direction, bit, bytes } of values) {
    const [name, element = 0] = signal.id.split(/[[\]]/);
    const variable = signal.writer ? 1 + (variables?.list.findIndex((each) => each.name === name) ?? -1) : 0;
    const framed = direction === "input" && !signal.frameless;
    writer.add(Table.PlcValues, {
      [PlcValue.Id]: variable > 0 ? 0 : writer.blob(signal.id),
      [PlcValue.Variable]: variable,
      [PlcValue.Element]: variable > 0 && Number(element),
      [PlcValue.Output]: direction === "output",
      [PlcValue.ImageBit]: bit,
      [PlcValue.Bytes]: bytes,
      [PlcValue.StaleBit]: stale && framed && stale.bit + frames.indexOf(staleKey(signal)) + 1,
    });
  }
}

function listTags(windows: readonly PlannedWindow[], values: readonly Value[]): Tag[] {
  const parts = windows.flatMap(({ input, output }) => [input ?? [], output ?? []].flat());
  const tags: Tag[] = [
    ...parts.flatMap((part) => part.tags.map((tag) => ({ ...tag, byte: tag.byte + (part.bit >> 3) }))),
    ...values.map(({ signal, direction, type, bit, bytes }) => {
      return {
        id: signal.id,
        description: signal.unit ? `${signal.name} [${signal.unit}]` : signal.name,
        direction,
        type,
        byte: bit >> 3,
        bit: bit & 7,
        bytes,
      };
    }),
  ];
  return tags.sort((a, b) => a.direction.localeCompare(b.direction) || a.byte - b.byte || a.bit - b.bit);
}

function explainExcess(
  direction: Area["direction"],
  bytes: number,
  link: LinkCompiler,
  windows: readonly PlannedWindow[],
  values: readonly Value[],
): string {
  const largest = (sizes: Iterable<readonly [string, number]>): string =>
    [...sizes]
      .filter(([, size]) => size > 0)
      .sort((a, b) => b[1] - a[1])
      .slice(0, MOST_SUGGESTIONS)
      .map(([name, size]) => `${name} ${Math.ceil(size)}`)
      .join(", ");
  const owners = new Map<string, number>();
  for (const { signal, bytes } of values) {
    const owner = ownerOf(signal) || signal.id;
    owners.set(owner, (owners.get(owner) ?? 0) + (bytes || 1 / 8));
  }
  const areas = [...values, ...windows.flatMap((window) => window[direction] ?? [])];
  const remedies = [
    areas.some((area) => area.fixed) && "lower the fixed addresses",
    owners.size > 0 && `list devices or signals under omit (bytes: ${largest(owners)})`,
    areas.length > values.length &&
      `set windows to false (bytes: ${largest(windows.map((window) => [window.name, window[direction]?.bytes ?? 0]))})`,
  ];
  return `the ${direction}s take ${bytes} bytes, and ${link.name} carries ${link.mostBytes}; ${remedies.filter(Boolean).join(", or ")}`;
}
