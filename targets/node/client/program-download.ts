// A program for a CANopen device, through the board's console: CiA 302-3.
import { setTimeout } from "node:timers/promises";
import { hex } from "../../../src/base/text.js";
import { Abort } from "../../../src/canopen/wire/abort-codes.js";
import { UserError } from "../user-error.js";
import { type ConsoleClient, ReplyError } from "./client.js";
import { PIECE_BYTES, type Progress } from "./transfer.js";

const enum Index {
  Data = 0x1f50,
  Control = 0x1f51,
  FlashStatus = 0x1f57,
}

const enum Control {
  Stop = 0,
  Start = 1,
  Clear = 3,
}

const enum Wait {
  /** For a device that is changing to its boot loader, and hears nothing meanwhile. */
  ProbeMs = 500,
  PollMs = 100,
}

/** In 1F57h. The bits above it hold an error code. */
const IN_PROGRESS = 1;
const FLASH_ERRORS = [
  "",
  "no valid program",
  "unknown data format",
  "data format or CRC error",
  "flash not cleared",
  "flash write error",
  "address error",
  "flash is write-protected",
];
const LACKING: readonly number[] = [Abort.NoObject, Abort.NoSubIndex];

export interface ProgramOptions {
  readonly nodeId: number;
  /** The sub-index of 1F50h. */
  readonly number: number;
  readonly block: boolean;
  /** For each response, erasing included. */
  readonly timeoutMs: number;
}

export class ProgramDownload {
  /** What is being done, for the message where it fails. */
  private step: string = "";

  constructor(
    private readonly client: Pick<ConsoleClient, "command">,
    private readonly options: ProgramOptions,
  ) {}

  /** A device whose download fails stays detached: half a program must not be started. */
  async run(image: Uint8Array, progress: Progress): Promise<void> {
    const { nodeId, block } = this.options;
    try {
      this.step = "reading 1F51h";
      await this.ask("set sdo_timeout 0");
      await this.read(Index.Control, "u8");
      this.step = "detaching it";
      await this.ask(`${nodeId} detach`);
    } catch (error) {
      throw this.explain(error, "nothing has been changed");
    }
    try {
      await this.ask(`set sdo_block ${Number(block)}`);
      await this.replace(image, progress);
      await this.ask(`${nodeId} reset node`);
    } catch (error) {
      throw this.explain(error, `try again, or hand it back to the master with '${nodeId} reset node'`);
    } finally {
      // Where the port has gone, the error to report is on its way.
      await this.ask("set sdo_block 0").catch(() => undefined);
      await this.ask("set sdo_timeout 0").catch(() => undefined);
    }
  }

  private async replace(image: Uint8Array, progress: Progress): Promise<void> {
    const { nodeId, number } = this.options;
    await this.switchTo(Control.Stop, "stopping its program");
    this.step = "clearing its program";
    await this.write(Control.Clear).catch((error) => {
      // Older devices know no such command, and erase as they write.
      if (!isAbort(error, [Abort.InvalidValue, Abort.ValueTooHigh])) throw error;
    });
    await this.flashStatus();

    this.step = "writing 1F50h";
    await this.ask(`${nodeId} write_begin ${Index.Data} ${number} ${image.length}`);
    for (let offset = 0; offset < image.length; offset += PIECE_BYTES) {
      progress(offset, image.length);
      const piece = Buffer.from(image.subarray(offset, offset + PIECE_BYTES));
      await this.ask(`write_data ${piece.toString("base64")}`);
    }
    progress(image.length, image.length);

    this.step = "checking the new program";
    const code = await this.flashStatus();
    if (code !== 0) throw new UserError(`1F57h reports ${FLASH_ERRORS[code] ?? `error 0x${hex(code, 2)}`}`);
    await this.switchTo(Control.Start, "starting the new program");
  }

  /** A device may restart before it has confirmed, so what counts is the state that it reports afterwards. */
  private async switchTo(control: Control, step: string): Promise<void> {
    this.step = step;
    const confirmed = await this.write(control).then(() => true, unlessSilent);
    await this.ask(`set sdo_timeout ${Wait.ProbeMs}`);
    const state = await this.poll(() => this.read(Index.Control, "u8").catch(unlessSilent));
    if (!confirmed && state !== control) throw new UserError(`1F51h is ${state}, expected ${control}`);
    await this.ask(`set sdo_timeout ${this.options.timeoutMs}`);
  }

  /** The error code once the flash is idle, or 0 where the device has no 1F57h. */
  private flashStatus(): Promise<number> {
    return this.poll(async () => {
      const status = await this.read(Index.FlashStatus, "u32").catch((error) => {
        if (!isAbort(error, LACKING)) throw error;
        return 0;
      });
      return status & IN_PROGRESS ? undefined : (status & 0xff) >> 1;
    });
  }

  private async poll(look: () => Promise<number | undefined>): Promise<number> {
    const { timeoutMs } = this.options;
    for (const endMs = performance.now() + timeoutMs; ; await setTimeout(Wait.PollMs)) {
      const value = await look();
      if (value !== undefined) return value;
      if (performance.now() > endMs) throw new UserError(`it is not ready after ${timeoutMs} ms`);
    }
  }

  private async read(index: Index, type: string): Promise<number> {
    return Number(await this.ask(`${this.options.nodeId} r ${index} ${this.options.number} ${type}`));
  }

  private async write(control: Control): Promise<void> {
    const { nodeId, number, timeoutMs } = this.options;
    await this.ask(`set sdo_timeout ${timeoutMs}`);
    await this.ask(`${nodeId} w ${Index.Control} ${number} u8 ${control}`);
  }

  /** One line may wait for a declined block transfer, and then for a segmented one. */
  private ask(line: string): Promise<string> {
    return this.client.command(line, 2 * this.options.timeoutMs + 10_000);
  }

  private explain(error: unknown, remedy: string): unknown {
    if (!(error instanceof UserError)) return error;
    return new UserError(`node ${this.options.nodeId}, ${this.step}: ${error.message}; ${remedy}`);
  }
}

function isAbort(error: unknown, codes: readonly number[]): boolean {
  return error instanceof ReplyError && codes.includes(error.code);
}

function unlessSilent(error: unknown): undefined {
  if (!isAbort(error, [Abort.Timeout])) throw error;
}
