import type { Timers } from "./base/timers.js";
import type { Core } from "./block/core.js";
import { Control, Ring, Status } from "./block/layout.js";
import type { Config } from "./config/config.js";
import { Table } from "./config/format.js";
import { Layer2Setting } from "./config/layer2-tables.js";
import { SerialConsole } from "./console/console.js";
import type { Maintenance } from "./console/maintenance.js";
import type { App, Controller } from "./controller/api.js";
import { NetworkController } from "./controller/controller.js";
import { ProtocolHost } from "./engine/protocol-host.js";
import type { Link } from "./plc/links/link.js";
import { openPlc } from "./plc/plc.js";
import type { CanChip, PumpControl } from "./ports/can.js";
import { type BoardPorts, Ready } from "./ports/ports.js";

export interface FirmwareParts {
  readonly ports: BoardPorts;
  readonly config: Config;
  readonly chip: CanChip;
  readonly board: Maintenance;
  readonly app?: App;
  readonly switchedNodeId?: number;
}

/** One network with its console and the app. `Boot` creates it and calls `step`. */
export class Firmware {
  readonly controller: Controller;
  readonly host: ProtocolHost;
  readonly console: SerialConsole;
  private readonly plc: Link | undefined;
  private readonly core: Core;
  private readonly words: Int32Array;
  private readonly timers: Timers;
  private readonly pump: PumpControl;
  /** The pump's counters as last seen. */
  private alerts: number = 0;
  private notices: number = 0;
  /** The last step left frames in a ring. */
  private behind: boolean = false;

  constructor({ ports, config, chip, board, app, switchedNodeId }: FirmwareParts, nowUs: number) {
    const host = (this.host = new ProtocolHost(
      ports,
      config,
      chip,
      (text) => this.console.log(text),
      nowUs,
      switchedNodeId,
    ));
    this.core = host.core;
    this.words = host.core.words;
    this.timers = host.core.timers;
    this.pump = ports.pump;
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

  /** Does what is due, and returns when to call again at the latest. `ready` has Ready bits. */
  step(nowUs: number, ready: number): number {
    const timers = this.timers;
    if (
      ready & Ready.Plc &&
      this.plc?.answer &&
      this.answerPlc(nowUs) &&
      !(ready & ~(Ready.Plc | Ready.Pump))
    ) {
      if (ready & Ready.Pump) this.behind = true;
      return (timers.nextUs = nowUs);
    }
    const host = this.host;
    this.words[Control.CheckInUs] = timers.nowUs = nowUs;
    host.stepping = true;
    // No time-out may pass while the frame that would have renewed it is still in a ring.
    const untilUs = ready & Ready.Pump || this.behind ? this.takeEvents(nowUs) : nowUs;
    if ((this.behind || ((untilUs - timers.nextUs) | 0) >= 0) && timers.run(untilUs)) {
      this.words[Control.Expiries] = timers.expiries;
    }
    if (ready & ~Ready.Pump) {
      if (ready & Ready.Plc) this.plc?.poll?.();
      if (ready & Ready.Console) host.consolePort.poll();
    }
    if (host.flushDue) host.flush();
    host.stepping = false;
    if (this.core.rung) {
      this.core.rung = false;
      this.pump.kick();
    }
    return this.behind ? (timers.nextUs = nowUs) : timers.nextUs;
  }

  private answerPlc(nowUs: number): boolean {
    const timers = this.timers;
    const lastStepUs = timers.nowUs;
    timers.nowUs = nowUs;
    return this.plc?.answer?.(lastStepUs) === true;
  }

  /** Returns the time up to which all frames have been handled: `nowUs`, unless some are still waiting. */
  private takeEvents(nowUs: number): number {
    const words = this.words;
    const core = this.core;
    if (this.alerts !== (this.alerts = words[Status.Alerts])) this.host.bus.review();
    // Asking costs less than a call.
    const moreHigh =
      words[Status.Position + Ring.ReceiveHigh] !== core.receiveHigh.position && core.receiveHigh.drain();
    const more = words[Status.Position + Ring.Receive] !== core.receive.position && core.receive.drain();
    if (this.notices !== (this.notices = words[Status.Notices])) core.schedule.deliverNotices();
    if (!(this.behind = more || moreHigh)) return nowUs;
    const oldestUs = (more ? core.receive : core.receiveHigh).oldestUs;
    return ((oldestUs - nowUs) | 0) < 0 ? oldestUs : (nowUs - 1) | 0;
  }
}
