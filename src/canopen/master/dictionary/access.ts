// The two ways to the manager's own dictionary: over the bus, and from the console or the user's code.
import { Attribute } from "../../../config/dictionary-tables.js";
import type { Host } from "../../../protocol.js";
import type { ByteSink } from "../../api.js";
import { SdoServer } from "../../device/sdo-server.js";
import { SdoError } from "../../sdo-error.js";
import { Abort } from "../../wire/abort-codes.js";
import { CobId, NmtState } from "../../wire/codes.js";
import type { SdoSource } from "../sdo/source.js";
import { checkSize, type Settle, type Transfer } from "../sdo/user-transfer.js";
import type { ManagerDictionary } from "./manager-dictionary.js";

export function serveDictionary({ core, ports }: Host, nodeId: number, dictionary: ManagerDictionary): void {
  const { timers, transmit, routes } = core;
  // The server tries again, so a full ring loses nothing.
  const send = (id: number, info: number, data0: number, data1: number): boolean =>
    !transmit.full && transmit.send(id, info, data0, data1);
  const context = { nodeId, state: NmtState.Operational, dictionary, timers, sender: { send }, host: ports };
  const server = new SdoServer(context, (row, value) => dictionary.write(row, value));
  routes.set(CobId.SdoRequest + nodeId, routes.addHandler(server));
}

/** Nothing of it is on the bus. */
export class LocalTransfer implements Transfer {
  constructor(
    private readonly dictionary: ManagerDictionary,
    private readonly nodeId: number,
    private readonly index: number,
    private readonly sub: number,
  ) {}

  async read(size: number): Promise<Uint8Array> {
    this.check(this.refusal(Attribute.Readable, Abort.WriteOnly));
    const bytes = this.dictionary.read(this.row);
    this.check(checkSize(bytes.length, size, false));
    return bytes;
  }

  async readTo(sink: ByteSink): Promise<void> {
    await sink(await this.read(0));
  }

  async write({ bytes, end }: SdoSource): Promise<void> {
    this.run(bytes.subarray(0, end), (code) => this.check(code));
  }

  run(bytes: Uint8Array | undefined, settle: Settle): void {
    const { dictionary, row } = this;
    const code = bytes
      ? this.refusal(Attribute.Writable, Abort.ReadOnly) || dictionary.write(row, bytes)
      : this.refusal(Attribute.Readable, Abort.WriteOnly);
    settle(code, bytes || code ? new Uint8Array(0) : dictionary.read(row));
  }

  private get row(): number {
    return this.dictionary.find(this.index, this.sub);
  }

  private refusal(access: Attribute, denied: Abort): Abort {
    const { dictionary, index, row } = this;
    if (row < 0) return dictionary.nextIndex(index) === index ? Abort.NoSubIndex : Abort.NoObject;
    return dictionary.attributes(row) & access ? Abort.None : denied;
  }

  private check(code: Abort): void {
    if (code) throw new SdoError(this.nodeId, this.index, this.sub, code);
  }
}
