import { Id } from "../../../src/base/id.js";
import { formatDuration } from "../duration.js";
import { formatId } from "./bus-plan.js";
import { columns } from "./columns.js";
import type { Network, NetworkSignal } from "./network.js";

/** What `check --json` prints. */
export function reportData(network: Network): object {
  const { bitrate, board, cycle, busLoad, signals, sections, config, warnings } = network;
  const parts = Object.fromEntries(Object.entries(sections).map(([key, section]) => [key, section.data]));
  return { bitrate, board, configBytes: config.length, cycle, busLoad, signals, ...parts, warnings };
}

function signalRow(signal: NetworkSignal): (string | number)[] {
  const { id, name, direction, type, canId, extended, bitOffset, safe, initial } = signal;
  const start = safe !== undefined ? ` (safe ${safe})` : initial !== undefined ? ` (initial ${initial})` : "";
  const place =
    signal.unmapped || signal.frameless
      ? ["-", "-"]
      : [formatId(canId | (extended ? Id.Extended : 0)), bitOffset];
  return [
    id,
    direction === "input" ? "in" : "out",
    type,
    ...place,
    name + (signal.unit ? ` [${signal.unit}]` : "") + start,
  ];
}

/** What `check` prints. */
export function reportText(network: Network): string {
  const { bitrate, cycle, busLoad, signals, sections, config } = network;
  const percent = (value: number): string => `${value.toFixed(1).padStart(5)} %`;
  const loads = [...Object.entries(busLoad.parts), ["total", busLoad.percent] as const];
  const heading = ["Signal", "Way", "Type", "ID", "Bit", "Name"];
  const paragraphs = [
    [
      `${bitrate / 1000} kbit/s, cycle ${formatDuration(cycle.periodUs)}, configuration of ${config.length} bytes`,
    ],
    ...Object.values(sections).map((section) => section.lines()),
    ...(signals.length > 0 ? [["Signals", ...columns([heading, ...signals.map(signalRow)])]] : []),
    [
      "Bus load of the cyclic frames, at most",
      ...columns(loads.map(([kind, value]) => [percent(value), kind])),
    ],
  ];
  return paragraphs.map((lines) => `${lines.join("\n")}\n`).join("\n");
}
