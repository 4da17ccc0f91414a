import { type Frame, packWord } from "../../../../src/base/frame.js";
import { hex } from "../../../../src/base/text.js";
import { LssId } from "../../../../src/canopen/lss/codes.js";
import { CobId, NmtCommand, NmtState, NodeId } from "../../../../src/canopen/wire/codes.js";
import { emcyText } from "../../../../src/canopen/wire/emcy-codes.js";
import type { Network } from "../../compiler/network.js";
import { CanopenNames, type KnownPdo } from "./canopen-names.js";
import { type Explanation, fault, type Finding, type ProtocolExplainer, wrongLength } from "./explanation.js";
import { explainLss } from "./lss.js";
import { SdoChannel } from "./sdo.js";
import { hexBytes, signalsText } from "./values.js";

const NMT_COMMANDS: Readonly<Record<number, string | undefined>> = {
  [NmtCommand.Start]: "start",
  [NmtCommand.Stop]: "stop",
  [NmtCommand.EnterPreOperational]: "enter pre-operational",
  [NmtCommand.ResetNode]: "reset node",
  [NmtCommand.ResetCommunication]: "reset communication",
};

const STATES: Readonly<Record<number, string | undefined>> = {
  [NmtState.Stopped]: "stopped",
  [NmtState.Operational]: "operational",
  [NmtState.PreOperational]: "pre-operational",
};

const TIME_EPOCH_MS = Date.UTC(1984, 0, 1);
const DAY_MS = 86_400_000;

function explainSync(data: Uint8Array): Finding {
  if (data.length > 1) return wrongLength("SYNC", data, "0 or 1");
  return { text: data.length === 0 ? "SYNC" : `SYNC, counter ${data[0]}` };
}

function explainTime(data: Uint8Array): Finding {
  if (data.length < 6) return wrongLength("TIME", data, 6);
  const ms = TIME_EPOCH_MS + packWord(data, 4, 6) * DAY_MS + (packWord(data, 0) & 0x0fffffff);
  return { text: `TIME ${new Date(ms).toISOString().slice(0, -1).replace("T", " ")}` };
}

function explainEmcy(data: Uint8Array): Finding {
  if (data.length < 2) return wrongLength("EMCY", data, 8);
  const code = packWord(data, 0, 2);
  const parts = [`EMCY 0x${hex(code, 4)} ${emcyText(code)}`];
  if (data.length > 2) parts.push(`error register 0x${hex(data[2], 2)}`);
  if (data.length > 3) parts.push(`maker's data ${hexBytes(data.subarray(3))}`);
  return { text: parts.join(", "), fault: code > 0xff };
}

function explainPdo({ name, signals }: Omit<KnownPdo, "nodeId">, { remote, data }: Frame): Explanation {
  const pdo = { kind: "PDO", toNode: remote || name.startsWith("RPDO") };
  if (remote) return { ...pdo, text: `${name} remote request` };
  if (signals.length === 0) return { ...pdo, text: name };
  return {
    ...pdo,
    text: `${name} ${signalsText(signals, data)}`,
    fault: signals.some(({ bytes }) => bytes > data.length),
  };
}

/** CiA 301 with the predefined connection set, and the PDOs of the network file wherever they are. */
export class CanopenExplainer implements ProtocolExplainer {
  private readonly names: CanopenNames;
  private readonly channels = new Map<number, SdoChannel>();
  /** The nodes that owe a guarding reply, which looks like a heartbeat. */
  private readonly guarded = new Set<number>();

  constructor(network: Network | undefined) {
    this.names = new CanopenNames(network);
  }

  explain(frame: Frame): Explanation | undefined {
    const { id, extended, remote, data } = frame;
    const pdo = this.names.pdo(id, extended);
    if (pdo) return { node: this.names.node(pdo.nodeId), ...explainPdo(pdo, frame) };
    if (extended) return undefined;
    const nodeId = id & NodeId.Highest;
    if (!remote && (id === LssId.Request || id === LssId.Response))
      return { kind: "LSS", ...explainLss(id === LssId.Request, data) };
    if (nodeId === 0) return remote ? undefined : this.explainBroadcast(id, data);
    const found = this.explainNode(id - nodeId, nodeId, frame);
    return found && { ...found, node: this.names.node(nodeId) };
  }

  private explainBroadcast(id: number, data: Uint8Array): Explanation | undefined {
    if (id === CobId.Sync) return { kind: "SYNC", ...explainSync(data) };
    if (id === CobId.Time) return { kind: "TIME", ...explainTime(data) };
    if (id !== CobId.Nmt) return undefined;
    if (data.length !== 2) return { kind: "NMT", ...wrongLength("NMT", data, 2) };
    const command = NMT_COMMANDS[data[0]];
    const found = command
      ? { text: `NMT ${command}` }
      : fault(`NMT with unknown command 0x${hex(data[0], 2)}`);
    if (data[1] === NodeId.All) return { kind: "NMT", ...found, text: `${found.text}, all nodes` };
    return { kind: "NMT", node: this.names.node(data[1]), toNode: true, ...found };
  }

  private explainNode(service: number, nodeId: number, frame: Frame): Explanation | undefined {
    if (service === CobId.ErrorControl) return this.explainErrorControl(nodeId, frame);
    if (service >= CobId.Tpdo1 && service < CobId.SdoResponse) {
      const slot = (service - CobId.Tpdo1) / (CobId.Rpdo1 - CobId.Tpdo1);
      const name = `${slot & 1 ? "RPDO" : "TPDO"} ${(slot >> 1) + 1}`;
      return explainPdo({ name, signals: [] }, frame);
    }
    if (frame.remote) return undefined;
    if (service === CobId.Emcy) return { kind: "EMCY", ...explainEmcy(frame.data) };
    if (service !== CobId.SdoRequest && service !== CobId.SdoResponse) return undefined;
    const channel = this.channels.get(nodeId) ?? new SdoChannel(nodeId, this.names);
    this.channels.set(nodeId, channel);
    const request = service === CobId.SdoRequest;
    return { kind: "SDO", toNode: request, ...channel.explain(request, frame.data) };
  }

  private explainErrorControl(nodeId: number, { remote, data }: Frame): Explanation {
    if (remote) {
      this.guarded.add(nodeId);
      return { kind: "guarding", toNode: true, text: "guarding request" };
    }
    const asked = this.guarded.delete(nodeId);
    if (data.length === 0) return { kind: "heartbeat", ...wrongLength("heartbeat", data, 1) };
    if (data[0] === NmtState.BootUp) {
      this.channels.delete(nodeId);
      return { kind: "boot-up", text: "boot-up", state: "pre-operational" };
    }
    const state = STATES[data[0] & NmtState.Mask];
    const shown = state ?? `unknown state 0x${hex(data[0] & NmtState.Mask, 2)}`;
    return asked || data[0] & NmtState.Toggle
      ? { kind: "guarding", text: `guarding reply, ${shown}, toggle ${data[0] >> 7}`, state, fault: !state }
      : { kind: "heartbeat", text: `heartbeat, ${shown}`, state, fault: !state };
  }
}
