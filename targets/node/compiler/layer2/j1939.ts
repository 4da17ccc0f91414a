// Objects that are parameter groups of J1939.
import { Id } from "../../../../src/base/id.js";
import { Dm1Summary } from "../../../../src/j1939/dm1.js";
import {
  Address,
  destinationOf,
  hasDestination,
  makeId,
  Pgn,
  pgnOf,
  Priority,
  priorityOf,
} from "../../../../src/j1939/wire.js";
import type { DbcMessage, DbcSignal } from "../../dbc/database.js";
import type { Location } from "../location.js";
import type { ObjectInput } from "./schema.js";

/** How an object takes part in J1939. */
export interface Group {
  /** An Id word. Address.Null in it stands for any node. */
  readonly id: number;
  /** Its values follow J1939-71: those at the top of a signal's range say "error" and "not available". */
  readonly marksValues: boolean;
  /** It is sent from whatever address the board has claimed. */
  readonly ownAddress: boolean;
  /** A PLC gets a stale bit for each signal. An object that worked without them keeps its image as it is. */
  readonly ownStaleBits: boolean;
}

/** DM1 and DM2 come in one frame or by BAM, by the number of faults. */
export const GROWING_PGNS: readonly number[] = [Pgn.Dm1, Pgn.Dm1 + 1];

/** An object that keeps these from J1939 stops it from working. */
export const J1939_OWN_PGNS: readonly number[] = [
  Pgn.Acknowledgement,
  Pgn.Request,
  Pgn.DataTransfer,
  Pgn.ConnectionManagement,
  Pgn.AddressClaimed,
];

/** Labels that say what J1939 would say without them, in English and in German. */
const NO_VALUE = [
  /error|\berr\b|fault|fail|invalid|not.?(avail|valid|used|defined|support|install)|unavail|unused|\bn[./]?a\b|\bsna\b/i,
  /reserved|undefined|unknown|don.?t.?care|no.?(action|data|signal|value)|^\W*$/i,
  /fehler|defekt|ung.{1,2}ltig|nicht.?(verf|vorh|verb|def|ben|bel)|reserviert|unbekannt|kein.?.?(wert|signal)|\bsnv\b/i,
];
const DM1_PERIOD_MS = 1000;

/** Undefined where it is a plain frame. `boardAddress` is that of the network's `j1939`. */
export function planGroup(
  input: ObjectInput,
  id: number,
  message: DbcMessage | undefined,
  output: boolean,
  boardAddress: number | undefined,
  at: Location,
): Group | undefined {
  const pgn = pgnOf(id);
  const keyed = input.source !== undefined || input.destination !== undefined || "troubleCodes" in input;
  const standIn = (id & 0xff) === Address.Null;
  const isNode = boardAddress !== undefined;
  const possible = (id & Id.Extended) !== 0 && !J1939_OWN_PGNS.includes(pgn);
  if (keyed && input.j1939 === false)
    throw new RangeError(`${input.name} has keys of J1939; remove j1939: false`);
  if ((keyed || input.j1939) && !possible)
    throw new RangeError(
      `${input.name} is no parameter group that an object can be; give it a 29-bit id of another PGN`,
    );
  const marksValues =
    input.j1939 ?? (keyed || (message !== undefined && (message.j1939 ?? (isNode || standIn))));
  const grows = !output && isNode && input.j1939 === undefined && GROWING_PGNS.includes(pgn);
  if (!possible || !(marksValues || grows)) return undefined;

  if (input.destination !== undefined && !hasDestination(pgn))
    at.at("destination").error(`PGN ${pgn} always goes to all; remove destination`);
  const given = input.source ?? id & 0xff;
  const source = output && given === Address.Null ? (boardAddress ?? given) : given;
  if (output && source === Address.Null)
    at.warn(`${input.name} is sent from FEh, which stands for no address; add source, or a j1939 section`);
  const written = destinationOf(id);
  const destination = input.destination ?? (output && written === Address.Null ? Address.Global : written);
  return {
    id: makeId(priorityOf(id), pgn, destination, source),
    marksValues,
    ownAddress: output && source === boardAddress && (standIn || input.source !== undefined),
    ownStaleBits: marksValues && (keyed || standIn || input.j1939 === true),
  };
}

function namesValue(label: string | undefined): boolean {
  return label !== undefined && !NO_VALUE.some((words) => words.test(label.replaceAll("_", " ")));
}

/** The highest raw value that is one, by J1939-71 and the signal's value table. Undefined where all are. */
export function highestValid({ bits, kind, bigEndian, labels }: DbcSignal): number | undefined {
  if (kind !== "unsigned" || bits < 2 || bits > 32 || bigEndian) return undefined;
  const values = 2 ** bits;
  // The five highest values of the top byte, or of ten bits; of fewer bits the two highest.
  let highest = values - 1 - (bits >= 8 && bits % 4 === 0 ? 5 * 2 ** (bits - 8) : bits === 10 ? 5 : 2);
  // The board compares with one bound, so it must not pass over a value that says "error".
  while (namesValue(labels?.get(highest + 1))) highest++;
  return highest < values - 1 ? highest : undefined;
}

/** A field whose raw value says whether a signal is available. It begins where the signal does. */
export interface Validity {
  readonly bits: number;
  readonly highest: number;
}

export interface DescribedSignal extends DbcSignal {
  /** In place of the usual one. Null for none. */
  readonly validity?: Validity | null;
}

/** The signals of the summary that the board makes of a DM1. */
export function troubleCodeMessage(name: string, codes: number): DbcMessage {
  const signal = (
    name: string,
    bit: number,
    bits: number,
    validity: Validity | null = null,
  ): DescribedSignal => {
    return { name, bit, bits, bigEndian: false, kind: "unsigned", scale: 1, offset: 0, validity };
  };
  const lamps = ["malfunction", "redStop", "amberWarning", "protect"];
  const signals = [
    ...lamps.map((lamp, i) => signal(lamp, 6 - 2 * i, 1, { bits: 2, highest: 1 })),
    signal("codes", Dm1Summary.CountShift, 16),
    ...Array.from({ length: codes }, (_, i) => [
      signal(`spn${i + 1}`, 32 * (i + 1), 19, { bits: 20, highest: Dm1Summary.OldLayout - 1 }),
      signal(`fmi${i + 1}`, 32 * (i + 1) + Dm1Summary.FmiShift, 5),
      signal(`occurrences${i + 1}`, 32 * (i + 1) + Dm1Summary.OccurrencesShift, 7, { bits: 7, highest: 126 }),
    ]).flat(),
  ];
  const id = makeId(Priority.Default, Pgn.Dm1, Address.Global, Address.Null);
  return {
    name,
    line: 0,
    id,
    length: 4 * (codes + 1),
    cycleMs: DM1_PERIOD_MS,
    j1939: true,
    signals,
    flaws: [],
  };
}
