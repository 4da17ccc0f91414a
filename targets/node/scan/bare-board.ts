import { formatFrame } from "../../../src/base/frame.js";
import { NodeId } from "../../../src/canopen/wire/codes.js";
import { Refusal } from "../../../src/console/command.js";
import { LIKELY_BITRATES } from "../adapter/find-bitrate.js";
import { type ConsoleClient, ReplyError } from "../client/client.js";
import { askConfig } from "../client/transfer.js";
import { UserError } from "../user-error.js";
import { probe, RawBus } from "./raw-bus.js";
import { RawConsole } from "./raw-console.js";

const enum Wait {
  /** For the network to become safe, and for a simulator that runs late. */
  ReplyMs = 120_000,
  /** Two frames on the slowest bus. */
  FrameMs = 30,
  RestartMs = 1000,
}

const isRefusal = (error: unknown, code: Refusal): boolean =>
  error instanceof ReplyError && error.code === code;

export interface JoinOptions {
  /** Where it is known. */
  readonly bitrate?: number;
  readonly listenMs: number;
  readonly timeoutMs: number;
  tell(message: string): void;
}

/** Reads through a board that has been started without its network, so that it sends nothing of its own. */
export class BareBoard extends RawBus {
  private constructor(
    protected override readonly raw: RawConsole,
    timeoutMs: number,
  ) {
    super(raw, timeoutMs);
  }

  static async open(client: ConsoleClient, options: JoinOptions): Promise<BareBoard> {
    await client.command("reboot bare", Wait.ReplyMs);
    const { offReason } = await askConfig(client);
    if (offReason) throw new UserError(`${client.name}: the board is ${offReason}`);
    const board = new BareBoard(new RawConsole(client), options.timeoutMs);
    if (await board.join(options)) return board;
    await client.command("listen on");
    const where = options.bitrate ? `at ${options.bitrate} bit/s` : "at any bit rate";
    throw new UserError(
      `no node acknowledges a frame ${where}; check the cable, its termination, the devices' power and the board's crystal`,
    );
  }

  private async join({ bitrate, listenMs, tell }: JoinOptions): Promise<boolean> {
    const { raw } = this;
    if (bitrate !== undefined) {
      await raw.command(`bitrate ${(this.bitrate = bitrate)}`);
      await this.beginSending();
      // On a busy bus a single try may lose the arbitration.
      for (let tries = 8; tries > 0; tries--) if (await this.isAcknowledged()) return true;
      return false;
    }
    tell("Listening for the bit rate.");
    try {
      this.bitrate = Number(await raw.command(`bitrate detect ${listenMs}`, listenMs + Wait.ReplyMs));
      await this.beginSending();
      return true;
    } catch (error) {
      if (!isRefusal(error, Refusal.Timeout)) throw error;
    }
    tell("The bus is silent. Trying one frame at each bit rate.");
    for (const candidate of LIKELY_BITRATES) {
      try {
        await raw.command(`bitrate ${(this.bitrate = candidate)}`);
      } catch (error) {
        // The crystal cannot make it.
        if (isRefusal(error, Refusal.Syntax)) continue;
        throw error;
      }
      await this.beginSending();
      if (await this.isAcknowledged()) return true;
    }
    return false;
  }

  private async beginSending(): Promise<void> {
    await this.raw.command("listen off");
    await this.statusUntil(Wait.RestartMs, (status) => status.includes("network: running"));
  }

  /** A read that is not repeated where it fails. */
  private async isAcknowledged(): Promise<boolean> {
    const sent = (status: string): string | undefined => /(\d+) sent/.exec(status)?.[1];
    const before = sent(await this.raw.command("status"));
    await this.raw.command(`send ${formatFrame(probe(NodeId.Highest))} once`);
    return this.statusUntil(Wait.FrameMs, (status) => sent(status) !== before);
  }

  private async statusUntil(durationMs: number, holds: (status: string) => boolean): Promise<boolean> {
    for (const endMs = this.raw.nowMs + durationMs; ;) {
      const late = this.raw.nowMs >= endMs;
      if (holds(await this.raw.command("status"))) return true;
      if (late) return false;
    }
  }
}
