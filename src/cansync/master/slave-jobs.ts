import { Time } from "../../base/timers.js";
import type { Host } from "../../protocol.js";
import type {
  CansyncCallback,
  CansyncJobOptions,
  CansyncReadOptions,
  CansyncTransferOptions,
} from "../api.js";
import { CansyncError, checkBits, checkHandler, checkRange } from "../error.js";
import { Field, JobBit, Transfer } from "../wire.js";
import type { CommandChannel } from "./command-channel.js";
import { ParameterJob } from "./job.js";
import { TransferJob } from "./transfer-job.js";

export interface JobContext {
  readonly host: Host;
  readonly channel: CommandChannel;
  readonly timeoutUs: number;
  readonly retries: number;
  readonly blockBytes: number;
}

const ADDRESSES = 2 ** 32;

const checkNumber = (parameter: number): number =>
  checkRange(parameter, 0, Field.Highest, "a parameter's number");
const subAddressOf = ({ subAddress = 0 }: CansyncJobOptions): number =>
  checkRange(subAddress, 0, 0xffff, "a sub-address");

/** The jobs that the user's code gives to one slave. It checks their arguments. */
export class SlaveJobs {
  constructor(
    private readonly context: JobContext,
    readonly number: number,
  ) {}

  read(parameter: number, options?: CansyncReadOptions): Promise<number> {
    return new Promise((resolve, reject) =>
      this.startRead(parameter, (error, value) => (error ? reject(error) : resolve(value)), options),
    );
  }

  write(parameter: number, bits: 16 | 32, value: number, options?: CansyncJobOptions): Promise<void> {
    return new Promise((resolve, reject) =>
      this.startWrite(parameter, bits, value, (error) => (error ? reject(error) : resolve()), options),
    );
  }

  startRead(parameter: number, done: CansyncCallback, options: CansyncReadOptions = {}): void {
    const element = checkRange(options.element ?? JobBit.Value >> 4, 0, 7, "an element");
    this.queue(this.parameterJob(done, options).read(checkNumber(parameter), element, subAddressOf(options)));
  }

  startWrite(
    parameter: number,
    bits: 16 | 32,
    value: number,
    done: CansyncCallback,
    options: CansyncJobOptions = {},
  ): void {
    if (bits !== 16 && bits !== 32)
      throw new RangeError(`a parameter has 16 or 32 bits, not ${String(bits)}`);
    const job = this.parameterJob(done, options);
    this.queue(
      job.write(checkNumber(parameter), bits, checkBits(value, bits, "the value"), subAddressOf(options)),
    );
  }

  async upload(address: number, length: number, options: CansyncTransferOptions = {}): Promise<Uint8Array> {
    return this.transfer(
      false,
      address,
      new Uint8Array(checkRange(length, 0, 0x7fffffff, "the length")),
      options,
    );
  }

  async download(address: number, bytes: Uint8Array, options: CansyncTransferOptions = {}): Promise<void> {
    if (!(bytes instanceof Uint8Array) || bytes.length === 0)
      throw new RangeError("a download needs a Uint8Array of at least one byte");
    await this.transfer(true, address, bytes.slice(), options);
  }

  cancelTransfer(): void {
    const job = this.context.channel.transfers.heads[this.number];
    if (job instanceof TransferJob) job.cancel();
  }

  private parameterJob(done: CansyncCallback, options: CansyncReadOptions): ParameterJob {
    checkHandler(done);
    return new ParameterJob(
      this.number,
      this.timeoutUs(options),
      this.context.retries,
      ({ code, value, bits }) => {
        const number = options.signed ? (value << (32 - bits)) >> (32 - bits) : value >>> 0;
        this.call(() => done(code ? new CansyncError(code) : undefined, number, bits));
      },
    );
  }

  private transfer(
    download: boolean,
    address: number,
    bytes: Uint8Array,
    options: CansyncTransferOptions,
  ): Promise<Uint8Array> {
    checkRange(address, Transfer.FirstAddress, ADDRESSES - Math.max(bytes.length, 1), "the address");
    const { retries, blockBytes } = this.context;
    const plan = {
      slave: this.number,
      timeoutUs: this.timeoutUs(options),
      retries,
      blockBytes,
      download,
      address,
      bytes,
      subAddress: subAddressOf(options),
    };
    return new Promise((resolve, reject) =>
      this.queue(
        new TransferJob({
          ...plan,
          progress: (doneBytes, totalBytes) => this.call(() => options.onProgress?.(doneBytes, totalBytes)),
          done: (code, result) => (code ? reject(new CansyncError(code)) : resolve(result)),
        }),
      ),
    );
  }

  private timeoutUs({ timeoutMs }: CansyncJobOptions): number {
    if (timeoutMs === undefined) return this.context.timeoutUs;
    return 1000 * checkRange(timeoutMs, 1, Time.LongestDelayUs / 1000, "a time-out in ms");
  }

  private queue(job: ParameterJob | TransferJob): void {
    this.context.channel.add(job);
    this.context.host.requestFlush();
  }

  private call(handler: () => unknown): void {
    const { host } = this.context;
    try {
      host.watch(handler());
    } catch (error) {
      host.userFailed(error);
    }
  }
}
