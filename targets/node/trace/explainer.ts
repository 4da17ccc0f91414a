import type { Frame } from "../../../src/base/frame.js";
import type { Network } from "../compiler/network.js";
import { printable } from "../printable.js";
import { CanopenExplainer } from "./explain/canopen.js";
import { CansyncExplainer } from "./explain/cansync.js";
import type { Explanation, ProtocolExplainer } from "./explain/explanation.js";
import { J1939Explainer } from "./explain/j1939.js";
import { Layer2Explainer } from "./explain/layer2.js";

export type { Explanation };
export type TraceProtocol = "canopen" | "cansync" | "j1939";

export interface ExplainerOptions {
  /** Gives the names of nodes, objects and signals, and the protocols. */
  readonly network?: Network;
  /** Overrides the network's. With neither, 11-bit frames are CANopen and 29-bit frames J1939. */
  readonly protocol?: TraceProtocol;
}

/** Says what each frame of one bus means. Give it all frames, in order: it follows transfers. */
export class Explainer {
  private readonly protocols: ProtocolExplainer[] = [];

  constructor({ network, protocol }: ExplainerOptions = {}) {
    const uses = (name: TraceProtocol): boolean =>
      protocol ? protocol === name : network ? name in network.sections : name !== "cansync";
    const layer2 = network && new Layer2Explainer(network);
    if (layer2) this.protocols.push(layer2);
    if (uses("canopen")) this.protocols.push(new CanopenExplainer(network));
    if (uses("cansync")) this.protocols.push(new CansyncExplainer(network));
    if (uses("j1939")) this.protocols.push(new J1939Explainer());
  }

  /** Never throws. The text is one line without control characters; it is not escaped for HTML. */
  explain(frame: Frame, timeUs?: number): Explanation {
    for (const protocol of this.protocols) {
      const found = protocol.explain(frame, timeUs);
      if (found)
        return { ...found, text: printable(found.node ? `${found.node}: ${found.text}` : found.text) };
    }
    return { kind: "other", text: frame.remote ? "remote request" : "unknown identifier" };
  }
}
