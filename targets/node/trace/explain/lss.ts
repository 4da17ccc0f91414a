import { packWord } from "../../../../src/base/frame.js";
import { hex } from "../../../../src/base/text.js";
import { Cs, Lss, LSS_BITRATES, Outcome } from "../../../../src/canopen/lss/codes.js";
import { fault, type Finding, wrongLength } from "./explanation.js";

const ADDRESS_PARTS = ["vendor", "product", "revision", "serial number"];
const BOUNDS = [
  "vendor",
  "product",
  "lowest revision",
  "highest revision",
  "lowest serial number",
  "highest serial number",
];
const CONFIRMED: Readonly<Record<number, string | undefined>> = {
  [Cs.ConfigureNodeId]: "set node-ID",
  [Cs.ConfigureBitTiming]: "set bit rate",
  [Cs.Store]: "store",
};

const wordText = (data: Uint8Array): string => `0x${hex(packWord(data, 1), 8)}`;

function requestText(data: Uint8Array): string | undefined {
  const [cs, first, second] = data;
  switch (cs) {
    case Cs.SwitchGlobal:
      return `switch all to ${first ? "configuration" : "waiting"}`;
    case Cs.ConfigureNodeId:
      return `set node-ID ${first}`;
    case Cs.ConfigureBitTiming:
      return first === 0 && LSS_BITRATES[second]
        ? `set bit rate ${LSS_BITRATES[second] / 1000} kbit/s`
        : `set bit rate, table ${first}, index ${second}`;
    case Cs.ActivateBitTiming:
      return `activate bit rate after ${packWord(data, 1, 3)} ms`;
    case Cs.Store:
      return "store";
    case Cs.IdentifyUnconfigured:
      return "identify unconfigured devices";
    case Cs.InquireNodeId:
      return "inquire node-ID";
    case Cs.Fastscan:
      return data[5] === Lss.FastscanReset
        ? "fastscan, start"
        : `fastscan, ${ADDRESS_PARTS[data[6]] ?? "unknown part"} ${wordText(data)} down to bit ${data[5]}`;
  }
  if (ADDRESS_PARTS[cs - Cs.SwitchSelective])
    return `select ${ADDRESS_PARTS[cs - Cs.SwitchSelective]} ${wordText(data)}`;
  if (BOUNDS[cs - Cs.IdentifyRemote]) return `identify, ${BOUNDS[cs - Cs.IdentifyRemote]} ${wordText(data)}`;
  return ADDRESS_PARTS[cs - Cs.InquireAddress] && `inquire ${ADDRESS_PARTS[cs - Cs.InquireAddress]}`;
}

function responseText(data: Uint8Array): string | undefined {
  const cs = data[0];
  if (cs === Cs.Selected) return "selected";
  if (cs === Cs.Identified) return "a device matches";
  if (cs === Cs.Unconfigured) return "a device is unconfigured";
  if (cs === Cs.InquireNodeId) return `node-ID is ${data[1]}`;
  if (CONFIRMED[cs]) return `${CONFIRMED[cs]}: done`;
  return (
    ADDRESS_PARTS[cs - Cs.InquireAddress] && `${ADDRESS_PARTS[cs - Cs.InquireAddress]} is ${wordText(data)}`
  );
}

/** CiA 305. */
export function explainLss(request: boolean, data: Uint8Array): Finding {
  if (data.length !== 8) return wrongLength("LSS", data, 8);
  if (!request && CONFIRMED[data[0]] && data[1] !== Outcome.Done)
    return fault(`LSS ${CONFIRMED[data[0]]}: refused with code ${data[1]}`);
  const text = request ? requestText(data) : responseText(data);
  return text ? { text: `LSS ${text}` } : fault(`LSS with unknown command 0x${hex(data[0], 2)}`);
}
