import { type Frame, packWord } from "../../../../src/base/frame.js";
import { hex } from "../../../../src/base/text.js";
import {
  frameLength,
  Mapping,
  parseMapping,
  Place,
  placeOf,
  valueAt,
} from "../../../../src/cansync/mapping.js";
import {
  ActionCode,
  CansyncId,
  doubleWordOf,
  errorCodeText,
  fieldOf,
  isJob,
  JobBit,
  ResponseBit,
  subAddressOf,
  wordAt,
} from "../../../../src/cansync/wire.js";
import type { Network } from "../../compiler/network.js";
import { CansyncTransfer } from "./cansync-transfer.js";
import {
  count,
  type Explanation,
  fault,
  type Finding,
  nodeLabel,
  type ProtocolExplainer,
  wrongLength,
} from "./explanation.js";
import { hexBytes, unsignedText } from "./values.js";

/** The part of the section's report that has the mappings, each as `0L 0H` or `-`. */
interface CansyncReport {
  readonly reference: readonly string[];
  readonly slaves: readonly { number: number; name: string; actual: readonly string[] }[];
}

const mappingsOf = (frames: readonly string[] = []): number[] =>
  frames.map((words, frame) => parseMapping(words.match(/\d[LH]/g) ?? [], frame));

function explainValues(
  title: string,
  prefix: string,
  mapping: number | undefined,
  data: Uint8Array,
): Finding {
  const [data0, data1] = [packWord(data, 0), packWord(data, 4)];
  if (!mapping) {
    const words = Array.from({ length: data.length >> 1 }, (_, place) => hex(wordAt(data0, data1, place), 4));
    return { text: words.length > 0 ? `${title}, words ${words.join(" ")}` : title };
  }
  if (data.length < frameLength(mapping)) return wrongLength(title, data, frameLength(mapping));
  const values = Array.from({ length: Mapping.Values }, (_, n) => placeOf(mapping, n)).flatMap((place, n) =>
    place === Place.Unmapped ? [] : `${prefix}${n} = ${valueAt(data0, data1, place)}`,
  );
  return { text: `${title}, ${values.join(", ")}` };
}

function explainAction(data: Uint8Array): Finding {
  if (data.length < ActionCode.ShortestLength) return wrongLength("action", data, "5 to 8");
  const mask = packWord(data, 0);
  const slaves = Array.from({ length: CansyncId.Slaves }, (_, n) => n).filter((n) => (mask >> n) & 1);
  const whom = mask === -1 ? "all slaves" : `slaves ${slaves.join(", ") || "none"}`;
  const [command, word] = [data[4], `0x${hex(packWord(data, 6), 4)}`];
  if (command === ActionCode.ControlWord) return { text: `action, control word ${word}, for ${whom}` };
  const owner = command >= ActionCode.FirstOfUser ? "user" : "reserved";
  return { text: `action, ${owner} command ${command}, byte ${data[5] ?? 0}, word ${word}, for ${whom}` };
}

/** What follows a parameter's number: nothing, a word or a double word, and then the sub-address. */
function parameterTail(data: Uint8Array): string {
  const size = data.length - 4;
  const value = size > 0 ? ` = ${unsignedText(packWord(data, 2, 2 + size) >>> 0, size)}` : "";
  return value + subSlave(data);
}

function subSlave(data: Uint8Array): string {
  const address = subAddressOf(data.length, packWord(data, 0), packWord(data, 4));
  return address ? `, sub-slave ${address}` : "";
}

function explainCommand(data: Uint8Array): Finding {
  const data0 = packWord(data, 0);
  const field = fieldOf(data0);
  if (!isJob(data.length, data0)) return fault(`malformed command of ${count(data.length, "byte")}`);
  if (!(data0 & JobBit.Transfer)) {
    const element = data0 & JobBit.ElementMask;
    const part = element === JobBit.Value ? "" : `element ${element >> 4} of `;
    return {
      text: `${data.length === 4 ? "read" : "write"} ${part}parameter ${field}${parameterTail(data)}`,
    };
  }
  const way = data0 & JobBit.Download ? "download" : "upload";
  const step = data0 & JobBit.StepMask;
  if (step === 0) return fault(`${way} without a step`);
  if (step === JobBit.Start) {
    const address = doubleWordOf(data0, packWord(data, 4));
    if (address === 0 && field === 0) return { text: "cancel the transfer" };
    return { text: `${way} of ${count(field, "byte")} at 0x${hex(address, 8)}${subSlave(data)}` };
  }
  const bytes = way === "download" ? `: ${hexBytes(data.subarray(2))}` : "";
  return { text: `${way}, offset ${field}${step === JobBit.Last ? ", last" : ""}${bytes}` };
}

function explainResponse(data: Uint8Array): Finding {
  if (data.length < 2) return wrongLength("response", data, "2 to 8");
  const transfer = data[0] & ResponseBit.Transfer;
  const field = fieldOf(packWord(data, 0));
  const title = transfer ? "response, transfer" : `response, parameter ${field}`;
  if (data[0] & ResponseBit.Busy) return { text: `${title}: busy` };
  if (data[0] & ResponseBit.Error) {
    const code = packWord(data.subarray(2, 4), 0);
    return fault(`${title}: error 0x${hex(code, 4)} ${errorCodeText(code)}`);
  }
  if (transfer)
    return {
      text: `${title}, offset or length ${field}${data.length === 8 ? `: ${hexBytes(data.subarray(2))}` : ""}`,
    };
  if (data.length < 4 || data.length & 1) return wrongLength(title, data, "4, 6 or 8");
  return { text: `${title}${data.length === 4 ? " written" : ""}${parameterTail(data)}` };
}

function withMessage(finding: Finding, message: Uint8Array | undefined): Finding {
  if (!message) return finding;
  return { text: `${finding.text}; in all ${count(message.length, "byte")}: ${hexBytes(message)}`, message };
}

export class CansyncExplainer implements ProtocolExplainer {
  private readonly transfers = Array.from({ length: CansyncId.Slaves }, () => new CansyncTransfer());
  private readonly reference: readonly number[];
  private readonly slaves: ReadonlyMap<number, { name: string; actual: readonly number[] }>;

  constructor(network: Network | undefined) {
    const report = network?.sections.cansync?.data as CansyncReport | undefined;
    this.reference = mappingsOf(report?.reference);
    this.slaves = new Map(
      report?.slaves.map(({ number, name, actual }) => [
        number,
        { name: name === "(we)" ? "board" : name, actual: mappingsOf(actual) },
      ]),
    );
  }

  explain({ id, extended, remote, data }: Frame): Explanation | undefined {
    if (extended || remote) return undefined;
    if (id === CansyncId.Action) return { kind: "action", ...explainAction(data) };
    const number = id % CansyncId.Slaves;
    const slave = this.slaves.get(number);
    const node = nodeLabel("slave", number, slave?.name);
    const frame = id & CansyncId.SecondFrame ? 1 : 0;
    switch (id - number) {
      case CansyncId.Reference:
      case CansyncId.Reference + CansyncId.SecondFrame:
        return {
          kind: "reference",
          toNode: true,
          node,
          ...explainValues(`reference ${frame + 1}`, "ref", this.reference[frame], data),
        };
      case CansyncId.Actual:
      case CansyncId.Actual + CansyncId.SecondFrame:
        return {
          kind: "actual",
          node,
          ...explainValues(`actual ${frame + 1}`, "act", slave?.actual[frame], data),
        };
      case CansyncId.Command:
        return {
          kind: "command",
          toNode: true,
          node,
          ...withMessage(explainCommand(data), this.transfers[number].command(data)),
        };
      case CansyncId.Response:
        return {
          kind: "response",
          node,
          ...withMessage(explainResponse(data), this.transfers[number].response(data)),
        };
      default:
        return undefined;
    }
  }
}
