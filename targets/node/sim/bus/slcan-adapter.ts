import {
  formatSlcanFrame,
  parseSlcan,
  SLCAN_ERROR,
  SLCAN_OK,
  type SlcanCommand,
} from "../../../../src/base/slcan.js";
import type { Runner } from "../runner.js";
import type { Client } from "../tcp-server.js";
import type { Bus } from "./bus.js";
import { fromWire, sendFrame } from "./frames.js";
import { Station } from "./station.js";

/** With this many frames waiting for the bus, the client's further lines wait in its socket. */
const QUEUED_FRAMES = 256;
const LAST_FRAMES_NS = 5e9;
const DATA_OVERRUN_FLAG = "08";

/** A serial CAN adapter on the simulated bus. It starts open, at the bus's own bit rate. */
export class SlcanAdapter {
  private mode: "open" | "listen" | "close" = "open";
  private timestamps: boolean = false;
  private bitrate: number | undefined;
  private reportedLosses: number = 0;
  private readonly station: Station;

  /** Without `onWrongRate` the client's bit rate does not matter. With it, another rate carries no frame either way. */
  constructor(
    private readonly bus: Bus,
    private readonly runner: Runner,
    private readonly client: Client,
    private readonly onWrongRate?: (bitrate: number) => void,
  ) {
    this.station = new Station(bus, (frame) => {
      if (this.mode === "close" || this.cutOff) return;
      const timeMs = this.timestamps ? Math.floor(bus.clock.nowNs / 1e6) : undefined;
      client.offer(formatSlcanFrame(fromWire(frame), timeMs) + SLCAN_OK);
    });
  }

  /** Resolves when the client has left and its last frames are on the bus. */
  async serve(): Promise<void> {
    const { client, runner, station } = this;
    try {
      for await (const line of client.lines()) {
        const command = parseSlcan(line);
        const answer = command && this.execute(command);
        client.offer(answer === undefined ? SLCAN_ERROR : answer + SLCAN_OK);
        if (station.queued >= QUEUED_FRAMES)
          await runner.run(Infinity, () => station.queued < QUEUED_FRAMES / 2);
      }
      await runner.run(LAST_FRAMES_NS, () => station.queued === 0);
      client.lost += station.queued;
    } finally {
      station.close();
    }
  }

  private get cutOff(): boolean {
    return this.onWrongRate !== undefined && (this.bitrate ?? this.bus.bitrate) !== this.bus.bitrate;
  }

  /** Returns the answer, or undefined to refuse. */
  private execute(command: SlcanCommand): string | undefined {
    switch (command.kind) {
      case "frame":
        if (this.mode !== "open") return undefined;
        if (!this.cutOff) sendFrame(this.station, command.frame);
        return command.frame.extended ? "Z" : "z";
      case "open":
      case "listen":
      case "close":
        this.mode = command.kind;
        if (command.kind === "open" && this.cutOff) this.onWrongRate?.(this.bitrate ?? 0);
        return "";
      case "timestamps":
        this.timestamps = command.on;
        return "";
      case "flags": {
        const overrun = this.client.lost > this.reportedLosses;
        this.reportedLosses = this.client.lost;
        return `F${overrun ? DATA_OVERRUN_FLAG : "00"}`;
      }
      case "version":
        return "V0101";
      case "serial":
        return "NSIM0";
      case "bitrate":
        this.bitrate = command.bitrate;
        return "";
      case "filter":
      case "empty":
        return "";
    }
  }
}
