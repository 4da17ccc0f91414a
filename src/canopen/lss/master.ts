import type { Host } from "../../protocol.js";
import type { CanopenNode } from "../api.js";
import { SdoError } from "../sdo-error.js";
import { Abort } from "../wire/abort-codes.js";
import { Index } from "../wire/objects.js";
import type { LssAddress, LssAssignment, LssAssignOptions, LssMaster, LssScanOptions } from "./api.js";
import { LssChannel, type Procedure } from "./channel.js";
import { LssServices, type NodeCheck } from "./services.js";

/** A node that the master does not supervise may still be there, so it is asked. Any answer counts. */
export async function isPresent(node: CanopenNode): Promise<boolean> {
  if (node.state !== "unknown" && node.state !== "missing" && node.state !== "booting") return true;
  return node.read(Index.DeviceType, 0, "bytes").then(
    () => true,
    (error: unknown) => !(error instanceof SdoError && error.code === Abort.Timeout),
  );
}

/** The LSS master with promises. With callbacks it is `channel.run(services.store(), finish)`. */
export class PromisedLss implements LssMaster {
  readonly channel: LssChannel;
  readonly services: LssServices;

  constructor(host: Host, inUse: NodeCheck) {
    this.channel = new LssChannel(host);
    this.services = new LssServices(inUse);
  }

  switchGlobal(select: boolean): Promise<void> {
    return this.run(this.services.switchGlobal(select));
  }

  switchSelective(address: LssAddress): Promise<void> {
    return this.run(this.services.switchSelective(address));
  }

  setNodeId(nodeId: number): Promise<void> {
    return this.run(this.services.setNodeId(nodeId));
  }

  setBitrate(bitrate: number | "auto"): Promise<void> {
    return this.run(this.services.setBitrate(bitrate));
  }

  activateBitrate(delayMs: number): Promise<void> {
    return this.run(this.services.activateBitrate(delayMs));
  }

  store(): Promise<void> {
    return this.run(this.services.store());
  }

  inquireAddress(): Promise<LssAddress> {
    return this.run(this.services.inquireAddress());
  }

  inquireNodeId(): Promise<number> {
    return this.run(this.services.inquireNodeId());
  }

  fastscan(options?: LssScanOptions): Promise<LssAddress | undefined> {
    return this.run(this.services.fastscan(options));
  }

  assignAll(options?: LssAssignOptions): Promise<LssAssignment[]> {
    return this.run(this.services.assignAll(options));
  }

  private run<T>(procedure: Procedure<T>): Promise<T> {
    return new Promise((resolve, reject) =>
      this.channel.run(procedure, (error, result) => (error ? reject(error) : resolve(result))),
    );
  }
}
