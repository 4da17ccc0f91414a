import { Time, type Timers } from "./base/timers.js";
import type { Core } from "./block/core.js";
import { Control, News } from "./block/layout.js";
import type { Config } from "./config/config.js";
import { General, Table } from "./config/format.js";
import { Layer2Setting } from "./config/layer2-tables.js";
import { SerialConsole } from "./console/console.js";
import type { Maintenance } from "./console/maintenance.js";
import type { App, Controller } from "./controller/api.js";
import { NetworkController } from "./controller/controller.js";
import type { Cycle } from "./engine/cycle.js";
import { ProtocolHost } from "./engine/protocol-host.js";
import type { Link } from "./plc/links/link.js";
import { openPlc } from "./plc/plc.js";
import type { BytesPort } from "./ports/bytes.js";
import type { CanChip, PumpControl } from "./ports/can.js";
import { type BoardPorts, Ready } from "./ports/ports.js";

export interface FirmwareParts {
  readonly ports: BoardPorts;
  readonly config: Config;
  readonly chip: CanChip;
  readonly board: Maintenance;
  readonly app?: App;
  readonly switchedNodeId?: number;
  /** An exception of the firmware's own has ended a step. */
  crashed(error: unknown): void;
}

/** In the place of News, before the pump's events have been taken. */
const NOT_TAKEN = -1;

/** One network with its console and the app. `Boot` creates it and calls `step`. */
export class Firmware {
  readonly controller: Controller;
  readonly host: ProtocolHost;
  readonly console: SerialConsole;
  private readonly plc: Link | undefined;
  private readonly core: Core;
  private readonly schedule: Core["schedule"];
  private readonly words: Int32Array;
  private readonly cycle: Cycle;
  private readonly timers: Timers;
  private readonly pump: PumpControl;
  private readonly natives: BytesPort;
  private readonly dispatch: unknown[];
  private readonly crashed: (error: unknown) => void;
  /** The longest between two check-ins with the dead-man. A stall counts from the last of them. */
  private readonly restUs: number;
  /** The last step left frames in a ring. */
  private behind: boolean = false;
  /** Timers are due, but wait for the cycle. */
  private deferred: boolean = false;

  constructor({ ports, config, chip, board, app, switchedNodeId, crashed }: FirmwareParts, nowUs: number) {
    const host = (this.host = new ProtocolHost(
      ports,
      config,
      chip,
      (text) => this.console.log(text),
      nowUs,
      switchedNodeId,
    ));
    this.core = host.core;
    this.schedule = host.core.schedule;
    this.words = host.core.words;
    this.timers = host.core.timers;
    this.cycle = host.cycle;
    this.pump = ports.pump;
    this.natives = ports.bytes;
    this.dispatch = host.core.routes.dispatch;
    this.crashed = crashed;
    // A network without a protocol has no outputs that a needless trip of the dead-man would drop.
    const idleUs =
      host.protocols.length === 0 ? (config.table(Table.General).get(0, General.DeadManUs) / 3) | 0 : 0;
    this.restUs = Math.min(Math.max(idleUs, Time.TickUs), Time.TickUs << 2);
    this.controller = new NetworkController(host, (...parts) => this.console.interpreter.add(...parts));
    this.console = new SerialConsole(
      host.consolePort,
      ports.consoleUser,
      this.timers,
      this.controller,
      board,
    );
    host.consolePort.onInput = () => this.console.poll();
    if (config.table(Table.Layer2).get(0, Layer2Setting.Adapter)) host.consolePort.startAdapter(host);
    this.plc = openPlc(host, config, ports);
    if (app) host.run(() => app(this.controller));
  }

  /** For a failure of the user's code that only the target sees, such as a rejection that nobody handles. */
  userFailed(error: unknown): void {
    this.host.userFailed(error);
  }

  /**
   * Does what is due, and returns when to call again at the latest. `ready` has Ready bits. Most steps only check in,
   * or only bring frames to their handlers. They end here, since a `try` costs as much as five typed-array reads.
   */
  readonly step = (nowUs: number, ready: number): number => {
    const { timers, host } = this;
    if (ready === Ready.Pump) {
      timers.nowUs = nowUs;
      host.stepping = true;
      const news = this.natives.takeEvents(this.words, this.dispatch, nowUs);
      if (news || host.flushDue || ((nowUs - timers.nextUs) | 0) >= 0) return this.work(nowUs, ready, news);
      host.stepping = false;
      if (this.core.rung) this.kick();
    } else if (ready || ((nowUs - timers.nextUs) | 0) >= 0) {
      return this.work(nowUs, ready, NOT_TAKEN);
    } else {
      this.words[Control.CheckInUs] = timers.nowUs = nowUs;
    }
    return ((timers.nextUs - nowUs) | 0) < this.restUs ? timers.nextUs : (nowUs + this.restUs) | 0;
  };

  private work(nowUs: number, ready: number, news: number): number {
    const { timers, host } = this;
    try {
      if (news === NOT_TAKEN) {
        if (ready & Ready.Plc && this.plc?.answer && this.answerPlc(nowUs) && !(ready & Ready.Console)) {
          if (ready & Ready.Pump) this.behind = true;
          return (timers.nextUs = nowUs);
        }
        this.words[Control.CheckInUs] = timers.nowUs = nowUs;
        host.stepping = true;
      }
      // No time-out may pass while the frame that would have renewed it is still in a ring.
      let untilUs = nowUs;
      if (news === News.Notices && !this.behind) this.schedule.deliverNotices();
      else if ((ready & Ready.Pump && news !== 0) || this.behind) untilUs = this.takeEvents(nowUs, news);
      if (this.behind || this.deferred || ((untilUs - timers.nextUs) | 0) >= 0) {
        this.deferred = this.cycle.tightUs !== 0 && this.deferTimers(nowUs);
        if (!this.deferred && timers.run(untilUs)) this.words[Control.Expiries] = timers.expiries;
      }
      if (ready & Ready.Plc) this.plc?.poll?.();
      if (ready & Ready.Console) host.consolePort.poll();
      if (host.flushDue) host.flush();
      host.stepping = false;
      if (this.core.rung) this.kick();
    } catch (error) {
      this.crashed(error);
      return nowUs;
    }
    if (this.behind) timers.nextUs = nowUs;
    else if (((timers.nextUs - nowUs) | 0) < this.cycle.tightUs && !this.deferred)
      this.deferred = this.deferTimers(timers.nextUs);
    return ((timers.nextUs - nowUs) | 0) < this.restUs ? timers.nextUs : (nowUs + this.restUs) | 0;
  }

  private deferTimers(dueUs: number): boolean {
    const delayUs = this.cycle.defersTimers(dueUs);
    if (delayUs > 0) this.timers.nextUs = (dueUs + delayUs) | 0;
    return delayUs > 0;
  }

  private kick(): void {
    this.core.rung = false;
    this.pump.kick();
  }

  private answerPlc(nowUs: number): boolean {
    const timers = this.timers;
    const lastStepUs = timers.nowUs;
    timers.nowUs = nowUs;
    return this.plc?.answer?.(lastStepUs) === true;
  }

  /** Returns the time up to which all frames have been handled: `nowUs`, unless some are still waiting. */
  private takeEvents(nowUs: number, taken: number): number {
    const core = this.core;
    let news = taken === NOT_TAKEN ? this.natives.takeEvents(this.words, this.dispatch, nowUs) : taken;
    if (news & News.Alert) {
      this.host.bus.review();
      news = this.natives.takeEvents(this.words, this.dispatch, nowUs);
      if (news & News.Alert) this.host.bus.review();
    }
    if (news & News.Thrown) core.routes.blame(news);
    if (news & News.Notices) this.schedule.deliverNotices();
    this.behind = (news & News.Behind) !== 0;
    if (!this.behind) return nowUs;
    const ring = core.receive.level > 0 ? core.receive : core.receiveHigh;
    return ring.level > 0 && ((ring.oldestUs - nowUs) | 0) < 0 ? ring.oldestUs : (nowUs - 1) | 0;
  }
}
