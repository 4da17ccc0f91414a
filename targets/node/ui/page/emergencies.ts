import { hex } from "../../../../src/base/text.js";
import type { EmergencyInfo, NodeInfo, RunningStatus } from "../messages.js";
import { call } from "./api.js";
import { byId, element } from "./dom.js";

/** A moment of the board's, on this computer's clock. */
export function clockTime(uptimeUs: number, now: RunningStatus): string {
  const time = new Date(Date.now() - (now.uptimeUs - uptimeUs) / 1000);
  return time.toDateString() === new Date().toDateString()
    ? time.toLocaleTimeString()
    : time.toLocaleString();
}

export class EmergenciesPanel {
  private count: number | undefined;

  forget(): void {
    this.count = undefined;
  }

  /** Asks for the list only where there are new ones. */
  async update(status: RunningStatus, nodes: readonly NodeInfo[]): Promise<void> {
    if (status.emergencyCount === this.count) return;
    const draw = ({ nodeId, code, register, data, text, uptimeS }: EmergencyInfo): HTMLElement =>
      element(
        "li",
        code === 0 ? "good" : "bad",
        element("b", "", nodes.find(({ id }) => id === nodeId)?.name || `node ${nodeId}`),
        ` ${text}`,
        element("small", "", `${clockTime(uptimeS * 1e6, status)}, code 0x${hex(code, 4)}`),
        element("small", "", `register 0x${hex(register, 2)}, ${data}`),
      );
    byId("emergencies").replaceChildren(...(await call("emergencies", {})).reverse().map(draw));
    this.count = status.emergencyCount;
  }
}
