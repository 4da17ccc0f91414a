import { type Frame, formatFrame, parseFrame } from "../../../src/base/frame.js";
import { Id } from "../../../src/base/id.js";
import type { ConsoleClient } from "../client/client.js";
import type { IdRange, RawFrames } from "./bus-access.js";

/** Ten bits at 115,200 baud. */
const CHARACTER_MS = 10 / 115.2;
/** The sequence number and the end of a line and of its reply. */
const FRAMING_CHARACTERS = 27;
const FRAMES_PER_LINE = 32;

/** Raw frames by way of the console. */
export class RawConsole implements RawFrames {
  /**
   * The least time that has passed on the board: what the lines so far took on its UART. Our own clock would be
   * wrong for a simulator that runs late.
   */
  nowMs: number = 0;

  constructor(private readonly client: ConsoleClient) {}

  async command(line: string, timeoutMs?: number): Promise<string> {
    const reply = await this.client.command(line, timeoutMs);
    this.nowMs += (line.length + reply.length + FRAMING_CHARACTERS) * CHARACTER_MS;
    return reply;
  }

  async receiveOnly(...ranges: IdRange[]): Promise<void> {
    await this.command(`reject 0 ${Id.StandardMask}`);
    await this.command(`reject 0 ${Id.ExtendedMask} extended`);
    await this.command("queue receive clear");
    for (const [first, last] of ranges) await this.command(`accept ${first} ${last}`);
  }

  async ignore(id: number): Promise<void> {
    await this.command(`reject ${id}`);
  }

  async send(frames: readonly Frame[]): Promise<void> {
    for (let at = 0; at < frames.length; at += FRAMES_PER_LINE)
      await this.command(
        `send ${frames
          .slice(at, at + FRAMES_PER_LINE)
          .map(formatFrame)
          .join(" ")}`,
      );
  }

  async *receive(durationMs: number): AsyncGenerator<Frame> {
    const endMs = this.nowMs + durationMs;
    for (let last = false; !last;) {
      const late = this.nowMs >= endMs;
      const texts = (await this.command(`recv ${FRAMES_PER_LINE}`)).match(/\w+#\w*/g) ?? [];
      // A sender that never pauses must not hold us for ever.
      last = late && (texts.length < FRAMES_PER_LINE || this.nowMs > endMs + 1000);
      yield* texts.map(parseFrame).filter(({ remote }) => !remote);
    }
  }
}
