// Which recorded frames to show, and how.
import { formatFrame } from "../base/frame.js";
import { frozen } from "../base/frozen.js";
import { Id } from "../base/id.js";
import type { RecordedFrame } from "../block/recorder.js";
import { CobId, NodeId } from "../canopen/wire/codes.js";
import { parseInteger } from "./numbers.js";
import { secondsText } from "./views.js";
import type { Words } from "./words.js";

export type FrameFilter = (frame: RecordedFrame) => boolean;

const KINDS = frozen(["nmt", "sync", "emcy", "time", "pdo", "sdo", "heartbeat", "lss"]);
/** By the upper four bits of an identifier that ends in a node number. */
// prettier-ignore
const SERVICES = frozen([
  "", "EMCY", "", "TPDO 1", "RPDO 1", "TPDO 2", "RPDO 2", "TPDO 3", "RPDO 3", "TPDO 4", "RPDO 4",
  "SDO response", "SDO request", "", "heartbeat", "",
]);

const enum LssId {
  Response = 0x7e4,
  Request = 0x7e5,
}

/** By the predefined connection set. */
function nodeOf({ id, extended }: RecordedFrame): number {
  return !extended && SERVICES[id >> 7] !== "" ? id & NodeId.Highest : 0;
}

function serviceOf(frame: RecordedFrame): string {
  const { id, extended } = frame;
  if (nodeOf(frame) !== 0) return SERVICES[id >> 7];
  if (extended) return "";
  if (id === LssId.Request || id === LssId.Response) return "LSS";
  return id === CobId.Nmt ? "NMT" : id === CobId.Sync ? "SYNC" : id === CobId.Time ? "TIME" : "";
}

/** An NMT command counts for each node that it addresses. */
function concerns(frame: RecordedFrame, nodeId: number): boolean {
  if (frame.id !== CobId.Nmt || frame.extended) return nodeOf(frame) === nodeId;
  return frame.data[1] === nodeId || frame.data[1] === NodeId.All;
}

function idRange(word: string): FrameFilter {
  const ends = word.split("-");
  if (!/^\d/.test(word) || ends.length > 2) {
    throw new RangeError(
      `'${word}' is no filter: use 0x185, 0x180-0x1FF, node N, rx, tx, not, ${KINDS.join(", ")}`,
    );
  }
  const [from, to = from] = ends.map((end) => Number(parseInteger(end, "an identifier")));
  if (from > to || to > Id.ExtendedMask) throw new RangeError(`${word} is not a range of identifiers`);
  return ({ id }) => id >= from && id <= to;
}

/** Terms of one sort are alternatives, and each sort must match. A frame that matches a term after `not` is left out. */
export function takeFilter(words: Words): FrameFilter {
  const [ways, nodes, ids, unwanted]: FrameFilter[][] = [[], [], [], []];
  let negated = false;
  while (words.left > 0) {
    const word = words.next("a filter").toLowerCase();
    const add = (sort: FrameFilter[], term: FrameFilter): number => (negated ? unwanted : sort).push(term);
    if (word === "not") negated = true;
    else if (word === "rx" || word === "tx") add(ways, ({ sent }) => sent === (word === "tx"));
    else if (KINDS.includes(word)) add(ids, (frame) => serviceOf(frame).toLowerCase().includes(word));
    else if (word !== "node") add(ids, idRange(word));
    else {
      const nodeId = words.integer("the node", 1, NodeId.Highest);
      add(nodes, (frame) => concerns(frame, nodeId));
    }
  }
  if (negated && unwanted.length === 0) throw new RangeError("what to leave out is missing after 'not'");
  const sorts = [ways, nodes, ids].filter((sort) => sort.length > 0);
  return (frame) =>
    sorts.every((sort) => sort.some((term) => term(frame))) && !unwanted.some((term) => term(frame));
}

/** `12.000231 rx 185#0102` */
export function frameText(frame: RecordedFrame): string {
  return `${secondsText(frame.uptimeUs, 6)} ${frame.sent ? "tx" : "rx"} ${formatFrame(frame)}`;
}

/** For people. With `canopen` it adds what the identifier stands for. */
export function frameLine(frame: RecordedFrame, canopen: boolean): string {
  const text = frameText(frame);
  const aligned = text.padStart(text.length + 12 - text.indexOf(" "));
  const nodeId = nodeOf(frame);
  const service = canopen ? serviceOf(frame) : "";
  return service === "" ? aligned : `${aligned.padEnd(36)}  ${service}${nodeId ? `, node ${nodeId}` : ""}`;
}
