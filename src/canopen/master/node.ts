import { Time } from "../../base/timers.js";
import type { BytesPort } from "../../ports/bytes.js";
import type {
  ByteSink,
  ByteSource,
  CanopenNode,
  NmtAction,
  NodeState,
  SdoOptions,
  SdoType,
  SdoValues,
} from "../api.js";
import { decodeValue, encodeValue, valueSize } from "../sdo-values.js";
import type { RemoteDevice } from "./nmt/remote-device.js";
import { SdoSource } from "./sdo/source.js";
import type { Transfer } from "./sdo/user-transfer.js";

export interface NodeServices {
  readonly bytes: BytesPort;
  nameOf(device: RemoteDevice): string;
  /** With the node's own time-out where `timeoutUs` is undefined. */
  transfer(
    nodeId: number,
    index: number,
    sub: number,
    timeoutUs: number | undefined,
    block: boolean,
  ): Transfer;
  detach(device: RemoteDevice): void;
  nmt(action: NmtAction, nodeId: number): void;
}

/** The user's handle on a node. */
export class Node implements CanopenNode {
  constructor(
    private readonly services: NodeServices,
    readonly id: number,
    private readonly device: RemoteDevice | undefined,
  ) {}

  get name(): string {
    return this.device ? this.services.nameOf(this.device) : "";
  }

  get state(): NodeState {
    return this.device ? this.device.state : "unknown";
  }

  get reason(): string | undefined {
    return this.device?.reason;
  }

  async read<T extends SdoType>(
    index: number,
    sub: number,
    type: T,
    options?: SdoOptions,
  ): Promise<SdoValues[T]> {
    const size = valueSize(type);
    return decodeValue(type, await this.transfer(index, sub, options).read(size));
  }

  async write<T extends SdoType>(
    index: number,
    sub: number,
    type: T,
    value: SdoValues[T],
    options?: SdoOptions,
  ): Promise<void> {
    const bytes = encodeValue(type, value);
    await this.transfer(index, sub, options).write(SdoSource.of(bytes));
  }

  async readStream(index: number, sub: number, sink: ByteSink, options?: SdoOptions): Promise<void> {
    if (typeof sink !== "function") throw new TypeError("a sink must be a function");
    await this.transfer(index, sub, options).readTo(sink);
  }

  async writeStream(
    index: number,
    sub: number,
    chunks: ByteSource,
    options?: SdoOptions & { readonly size?: number },
  ): Promise<void> {
    const size = options?.size;
    if (size !== undefined && size >>> 0 !== size)
      throw new RangeError(`a size is from 0 to 0xFFFFFFFF, not ${size}`);
    const transfer = this.transfer(index, sub, options);
    const source = SdoSource.streaming(chunks, size, this.services.bytes);
    try {
      await source.fill();
      await transfer.write(source);
    } finally {
      source.close();
    }
  }

  detach(): void {
    if (this.device) this.services.detach(this.device);
  }

  nmt(action: NmtAction): void {
    this.services.nmt(action, this.id);
  }

  private transfer(index: number, sub: number, options: SdoOptions | undefined): Transfer {
    if ((index & 0xffff) !== index) throw new RangeError(`an index is from 0 to 0xFFFF, not ${index}`);
    if ((sub & 0xff) !== sub) throw new RangeError(`a sub-index is from 0 to 0xFF, not ${sub}`);
    const timeoutMs = options?.timeoutMs;
    if (timeoutMs !== undefined && !(timeoutMs >= 1 && timeoutMs * 1000 <= Time.LongestDelayUs)) {
      throw new RangeError(`a time-out is from 1 ms to 30 minutes, not ${timeoutMs} ms`);
    }
    return this.services.transfer(
      this.id,
      index,
      sub,
      timeoutMs === undefined ? undefined : (timeoutMs * 1000) | 0,
      options?.block === true,
    );
  }
}
