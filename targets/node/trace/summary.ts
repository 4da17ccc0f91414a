import { columns } from "../compiler/columns.js";
import { printable, printableJson } from "../printable.js";
import type { Explanation } from "./explainer.js";
import { timeText, toSeconds } from "./output.js";
import type { FrameEntry } from "./record.js";

/** The frames of one node, or with no `node` those of a bus that belong to none. */
interface Tally {
  readonly bus: string;
  readonly node?: string;
  readonly kinds: Record<string, number>;
  readonly firstUs?: number;
  frames: number;
  /** Those that came from the node, rather than went to it. */
  sent: number;
  faults: number;
  lastUs?: number;
  /** Of the frames that came from the node: the last, and the longest time between two. */
  lastSentUs?: number;
  longestGapUs: number;
  state?: string;
  lastFault?: { readonly timeUs?: number; readonly text: string };
}

const enum Silence {
  /** Fewer show no rhythm. */
  LeastFrames = 5,
  Gaps = 3,
}

/** When the node fell silent, where it has since been so for much longer than ever before. */
function silentSinceUs({ node, sent, lastSentUs, longestGapUs }: Tally, endUs: number): number | undefined {
  if (node === undefined || lastSentUs === undefined || sent < Silence.LeastFrames) return undefined;
  return endUs - lastSentUs > Silence.Gaps * longestGapUs ? lastSentUs : undefined;
}

function rowsOf(tally: Tally, endUs: number): string[][] {
  const { node, frames, sent, kinds, firstUs, lastUs, state, faults, lastFault } = tally;
  const counts = Object.entries(kinds).sort((a, b) => b[1] - a[1]);
  const total = sent === frames ? frames : `${frames}, ${sent} from it`;
  const rows = [["Frames", `${total}: ${counts.map(([kind, count]) => `${kind} ${count}`).join(", ")}`]];
  if (lastUs !== undefined) rows.push(["Time", `${timeText(firstUs)} to ${timeText(lastUs)}`]);
  if (state) rows.push(["State", state]);
  const sinceUs = silentSinceUs(tally, endUs);
  if (sinceUs !== undefined)
    rows.push([
      "Silent",
      `since ${timeText(sinceUs)}, for the last ${((endUs - sinceUs) / 1e6).toFixed(3)} s`,
    ]);
  if (lastFault) {
    const when = lastFault.timeUs === undefined ? "" : ` at ${timeText(lastFault.timeUs)}`;
    rows.push(["Faults", `${faults}, the last${when}: ${lastFault.text.replace(`${node}: `, "")}`]);
  }
  return rows;
}

/** Counts a capture's frames by node. */
export class Summary {
  private readonly tallies = new Map<string, Tally>();
  private endUs: number = 0;

  add({ bus, timeUs }: FrameEntry, { node, toNode, kind, state, fault, text }: Explanation): void {
    const key = `${bus} ${node ?? ""}`;
    const tally = this.tallies.get(key) ?? {
      bus,
      node,
      kinds: {},
      firstUs: timeUs,
      frames: 0,
      sent: 0,
      faults: 0,
      longestGapUs: 0,
    };
    this.tallies.set(key, tally);
    tally.frames++;
    if (!toNode) tally.sent++;
    this.endUs = timeUs ?? this.endUs;
    if (!toNode && timeUs !== undefined) {
      tally.longestGapUs = Math.max(tally.longestGapUs, timeUs - (tally.lastSentUs ?? timeUs));
      tally.lastSentUs = timeUs;
    }
    tally.kinds[kind] = (tally.kinds[kind] ?? 0) + 1;
    tally.lastUs = timeUs;
    tally.state = state ?? tally.state;
    if (!fault) return;
    tally.faults++;
    tally.lastFault = { timeUs, text };
  }

  json(): string {
    const nodes = this.sorted().map((tally) => {
      const { bus, node, frames, sent, kinds, firstUs, lastUs, state, faults, lastFault } = tally;
      return {
        bus: printable(bus),
        node: node ? printable(node) : null,
        frames,
        sent,
        kinds,
        first: toSeconds(firstUs),
        last: toSeconds(lastUs),
        state: state ?? null,
        silentSince: toSeconds(silentSinceUs(tally, this.endUs)),
        faults,
        lastFault: lastFault ? { time: toSeconds(lastFault.timeUs), text: lastFault.text } : null,
      };
    });
    return `${printableJson({ nodes })}\n`;
  }

  text(): string {
    const tallies = this.sorted();
    const manyBuses = tallies.some(({ bus }) => bus !== tallies[0].bus);
    const title = ({ bus, node }: Tally): string =>
      printable(`${manyBuses ? `bus ${bus} ` : ""}${node ?? "no single node"}`);
    // A master that searches the bus would fill the screen with nodes that are not there.
    const isSilent = ({ sent, faults }: Tally): boolean => sent === 0 && faults === 0;
    const lines = tallies.flatMap((tally) =>
      isSilent(tally) ? [] : [title(tally), ...columns(rowsOf(tally, this.endUs))],
    );
    const silent = tallies.filter(isSilent).map(title);
    if (silent.length > 0)
      lines.push(
        "addressed, but silent",
        ...columns([[silent.join(", ").replace(/, (?:node|slave) /g, ", ")]]),
      );
    return `${lines.join("\n") || "no frames"}\n`;
  }

  private sorted(): Tally[] {
    const order = new Intl.Collator("en", { numeric: true });
    return [...this.tallies].sort(([a], [b]) => order.compare(a, b)).map(([, tally]) => tally);
  }
}
