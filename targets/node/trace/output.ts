// One line for each record.
import { formatFrame } from "../../../src/base/frame.js";
import { printable, printableJson } from "../printable.js";
import type { Explanation } from "./explainer.js";
import type { EventEntry, FrameEntry } from "./record.js";

const TIME_COLUMNS = 11;
const FRAME_COLUMNS = 20;

const hexText = (bytes: Uint8Array): string => Buffer.from(bytes).toString("hex").toUpperCase();

export function toSeconds(timeUs: number | undefined): number | null {
  return timeUs === undefined ? null : timeUs / 1e6;
}

export function timeText(timeUs: number | undefined): string {
  return toSeconds(timeUs)?.toFixed(6) ?? "-";
}

export function textLine(entry: FrameEntry | EventEntry, text: string): string {
  const frame = entry.kind === "frame" || entry.kind === "fd" ? formatFrame(entry.frame) : "-";
  const width = FRAME_COLUMNS + (entry.kind !== "event" && entry.frame.extended ? 5 : 0);
  const parts = [timeText(entry.timeUs).padStart(TIME_COLUMNS), entry.bus, frame.padEnd(width), text];
  return `${printable(parts.filter(Boolean).join("  "))}\n`;
}

export function jsonLine({ kind, timeUs, bus, frame }: FrameEntry, { text, message }: Explanation): string {
  const { id, extended, remote, data } = frame;
  return `${printableJson({
    time: toSeconds(timeUs),
    id,
    extended,
    remote,
    data: remote ? "" : hexText(data),
    text,
    message: message && { data: hexText(message) },
    length: remote ? data.length : undefined,
    fd: kind === "fd" || undefined,
    error: kind === "error" || undefined,
    bus: printable(bus) || undefined,
  })}\n`;
}
