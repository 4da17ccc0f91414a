import { joinBytes, packWord } from "../../../base/frame.js";
import { Handlers } from "../../../base/handlers.js";
import { Attribute } from "../../../config/dictionary-tables.js";
import type { Host } from "../../../protocol.js";
import type { ByteSink, ByteSource, NmtAction, NodeState, SdoType, SdoValues } from "../../api.js";
import { Lss } from "../../lss/codes.js";
import { nmtCommand } from "../../nmt-actions.js";
import { SdoError } from "../../sdo-error.js";
import { decodeValue, encodeValue, valueSize } from "../../sdo-values.js";
import { Abort } from "../../wire/abort-codes.js";
import { NmtState } from "../../wire/codes.js";
import type { CanopenDevice } from "../device.js";
import type { LocalDevice } from "./api.js";

/** Tells the application's errors from the stack's own. */
const APPLICATION = 0x7000;
/** A value is written as a whole, so a stream has to fit in RAM. */
const LONGEST_STREAM_BYTES = 32_768;

/** The user's handle on the board's own node. */
export class OwnNode implements LocalDevice {
  readonly name: string = "self";
  readonly writes: Handlers<{ index: number; sub: number }>;
  /** The active errors with their data. They outlast a reset, since their causes do. */
  private readonly errors: Map<number, Uint8Array> = new Map();

  constructor(
    private readonly host: Host,
    private readonly device: CanopenDevice,
    private readonly isSafe: () => boolean,
  ) {
    this.writes = new Handlers(host);
  }

  get id(): number {
    return this.device.nodeId;
  }

  get state(): NodeState {
    const state = this.device.state;
    if (state === NmtState.Operational) return "operational";
    if (state === NmtState.PreOperational) return "pre-operational";
    return state === NmtState.Stopped ? "stopped" : "booting";
  }

  get reason(): string | undefined {
    if (this.id === Lss.Unconfigured) return "waiting for a node number by LSS";
    return this.isSafe() ? "in the safe state" : undefined;
  }

  async read<T extends SdoType>(index: number, sub: number, type: T): Promise<SdoValues[T]> {
    this.find(index, sub, Attribute.Readable, Abort.WriteOnly);
    return this.get(index, sub, type);
  }

  async write<T extends SdoType>(index: number, sub: number, type: T, value: SdoValues[T]): Promise<void> {
    const bytes = encodeValue(type, value);
    const row = this.find(index, sub, Attribute.Writable, Abort.ReadOnly);
    this.host.requestFlush();
    this.check(index, sub, this.device.download(row, bytes));
  }

  async readStream(index: number, sub: number, sink: ByteSink): Promise<void> {
    await sink(await this.read(index, sub, "bytes"));
  }

  async writeStream(index: number, sub: number, chunks: ByteSource): Promise<void> {
    const parts: Uint8Array[] = [];
    let length = 0;
    for await (const chunk of chunks) {
      if ((length += chunk.length) > LONGEST_STREAM_BYTES) this.check(index, sub, Abort.OutOfMemory);
      parts.push(chunk.slice());
    }
    await this.write(index, sub, "bytes", joinBytes(parts));
  }

  detach(): void {
    throw new Error("only a master can detach a device");
  }

  get<T extends SdoType>(index: number, sub: number, type: T): SdoValues[T] {
    const size = valueSize(type);
    const bytes = this.device.dictionary.read(this.find(index, sub));
    if (size > 0 && bytes.length !== size)
      this.check(index, sub, bytes.length > size ? Abort.TooLong : Abort.TooShort);
    return decodeValue(type, bytes);
  }

  set<T extends SdoType>(index: number, sub: number, type: T, value: SdoValues[T]): void {
    const bytes = encodeValue(type, value);
    const row = this.find(index, sub);
    this.check(index, sub, this.device.dictionary.checkLength(row, bytes.length));
    this.device.write(row, bytes);
    this.host.requestFlush();
  }

  nmt(action: NmtAction): void {
    const command = nmtCommand(action);
    if (this.device.state === NmtState.BootUp)
      throw new Error(`the device is ${this.reason ?? "not on the bus yet"}`);
    if (action === "start" && this.isSafe())
      throw new Error("the device is in its safe state; restart ends that");
    this.device.command(command);
    this.host.requestFlush();
  }

  onWrite(handler: (object: { index: number; sub: number }) => void): () => void {
    return this.writes.add(handler);
  }

  raiseError(code: number, data: ArrayLike<number> = []): void {
    if (!(code > 0) || (code & 0xffff) !== code || data.length > 5)
      throw new RangeError("an error is a code from 1 to 0xFFFF and at most five bytes");
    if (this.errors.has(code)) return;
    const bytes = Uint8Array.from(data);
    this.errors.set(code, bytes);
    if (this.device.state !== NmtState.BootUp) this.report(bytes, code);
  }

  clearError(code: number): void {
    if (!this.errors.delete(code)) return;
    this.device.emcy.clear(code, APPLICATION);
    this.host.requestFlush();
  }

  /** After the boot-up message. */
  repeatErrors(): void {
    this.errors.forEach((bytes, code) => this.report(bytes, code));
  }

  private report(bytes: Uint8Array, code: number): void {
    this.device.emcy.raise(code, APPLICATION, bytes[0] ?? 0, packWord(bytes, 1));
    this.host.requestFlush();
  }

  private find(index: number, sub: number, right: number = 0, refusal: Abort = Abort.None): number {
    if ((index & 0xffff) !== index || (sub & 0xff) !== sub)
      throw new RangeError(
        `an index is from 0 to 0xFFFF and a sub-index from 0 to 0xFF, not ${index} and ${sub}`,
      );
    const dictionary = this.device.dictionary;
    const row = dictionary.find(index, sub);
    if (row < 0)
      this.check(index, sub, dictionary.nextIndex(index) === index ? Abort.NoSubIndex : Abort.NoObject);
    if ((dictionary.attributes(row) & right) !== right) this.check(index, sub, refusal);
    return row;
  }

  private check(index: number, sub: number, abort: Abort): void {
    if (abort) throw new SdoError(this.id, index, sub, abort);
  }
}
