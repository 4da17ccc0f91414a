// Which multiplexer selects which signal: the marks in SG_, and SG_MUL_VAL_ for extended multiplexing.
import type { DbcSignal, RawRange } from "./database.js";
import { type Drafts, type MessageDraft, MOST_CHARACTERS, NAME, pattern, WHOLE } from "./drafts.js";
import type { Statement } from "./statements.js";

const MOST_LEVELS = 8;
const EXTENDED = pattern(String.raw`${WHOLE}\s+${NAME}\s+${NAME}\s+([-\d\s,]+);?$`);

export function readExtendedMultiplexing(statement: Statement, drafts: Drafts): void {
  const match = EXTENDED.exec(statement.body.slice(0, MOST_CHARACTERS));
  const parts = match?.[4].split(",").map((part) => /^(\d+)(?:\s*-\s*(\d+))?$/.exec(part.trim())) ?? [];
  const ranges = parts.flatMap((part): RawRange[] => (part ? [[+part[1], +(part[2] ?? part[1])]] : []));
  if (!match || ranges.length < parts.length || statement.body.length > MOST_CHARACTERS)
    return drafts.unreadable(statement, "SG_MUL_VAL_ 256 Name Multiplexer 1-1, 4-7;");
  const [multiplexer] = drafts.signals(statement, match[1], match[3]);
  if (!multiplexer) return;
  for (const signal of drafts.signals(statement, match[1], match[2])) {
    const earlier = signal.selection?.multiplexer === multiplexer ? signal.selection.ranges : [];
    if (earlier.length < MOST_CHARACTERS) signal.selection = { multiplexer, ranges: [...earlier, ...ranges] };
  }
}

/** Follows the marks where no SG_MUL_VAL_ has spoken, and leaves out the signals that cannot be placed. */
export function resolveMultiplexing({ message, signals }: MessageDraft, drafts: Drafts): void {
  const multiplexers = signals.filter((draft) => draft.isMultiplexer);
  const lost = new Set<DbcSignal>();
  for (const { signal, selectedBy, line } of signals) {
    if (selectedBy === undefined) continue;
    const others = multiplexers.slice(0, 3).filter((draft) => draft.signal !== signal);
    if (signal.selection) {
      const { multiplexer, ranges } = signal.selection;
      if (others.length === 1 && !ranges.some(([low, high]) => low <= selectedBy && selectedBy <= high))
        signal.selection = { multiplexer, ranges: [...ranges, [selectedBy, selectedBy]] };
    } else if (others.length === 1) {
      signal.selection = { multiplexer: others[0].signal, ranges: [[selectedBy, selectedBy]] };
    } else {
      lost.add(signal);
      const [cause, remedy] =
        others.length === 0
          ? ["no multiplexer", "mark one with M"]
          : ["several multiplexers", "add an SG_MUL_VAL_"];
      drafts.flaw(line, `${signal.name} is left out, since ${message.name} has ${cause}; ${remedy}`);
    }
  }
  for (const { signal, line } of signals) {
    let top = signal;
    for (let level = 0; level < MOST_LEVELS && top.selection; level++) top = top.selection.multiplexer;
    if (lost.has(signal) || !(top.selection || lost.has(top))) continue;
    lost.add(signal);
    const cause = top.selection
      ? `its multiplexers form a circle or over ${MOST_LEVELS} levels`
      : `its multiplexer ${top.name} is`;
    drafts.flaw(line, `${signal.name} is left out, since ${cause}; correct the SG_MUL_VAL_`);
  }
  message.signals = message.signals.filter((signal) => !lost.has(signal));
}
