import { row } from "../../src/console/views.js";
import type { EmulatedBoard } from "./board.js";
import type { StackUse } from "./ram.js";

const WIDTHS = [40, -7, -12, -10, -6, -7, -5, -5, -9, -10, -7];
const HEADS = [
  ["", "Longest", "Longest", "Longest", "SYNC", "Wake-up", "Load", "Load", "Cycles an", "Free for", "Least"],
  ["", "step", "step", "collection", "jitter", "delay", "of", "of", "instruc-", "JavaScript", "system"],
  ["", "us", "instructions", "us", "us", "us", "JS", "pump", "tion", "bytes", "bytes"],
];

const percent = (share: number): string => `${Math.round(100 * share)} %`;

/** The figures of the checks that have passed. */
export class Report {
  private readonly rows: string[] = HEADS.map((cells) => row(WIDTHS, ...cells));
  private readonly deepest = new Map<string, StackUse>();

  async add(title: string, board: EmulatedBoard): Promise<void> {
    const { meter } = board;
    const figures = meter.figures();
    const { freeBytes } = JSON.parse(await board.during(board.client.commandWhenUp("status json", 120_000)));
    // Only now, since a check may have ended in the middle of a restart.
    for (const [name, use] of meter.ram.stackUses()) {
      if (use.usedBytes >= (this.deepest.get(name)?.usedBytes ?? 0)) this.deepest.set(name, use);
    }
    this.rows.push(
      row(
        WIDTHS,
        title,
        Math.round(figures.longestStepUs),
        figures.longestStepInstructions,
        Math.round(figures.longestCollectionUs) || "-",
        figures.syncJitterUs?.toFixed(1) ?? "-",
        Math.round(figures.longestWakeUs) || "-",
        percent(figures.engineLoad),
        percent(figures.pumpLoad),
        figures.cyclesPerInstruction.toFixed(2),
        freeBytes?.engine ?? "-",
        meter.ram.leastFreeBytes(),
      ),
    );
  }

  text(): string {
    const stacks = [...this.deepest].map(([name, { usedBytes, bytes }]) =>
      row([40, -7], name, usedBytes, `of ${bytes} bytes`),
    );
    return [...this.rows, "", "The deepest stacks", ...stacks].join("\n");
  }
}
