import { frameLength, packValues } from "../../../../src/cansync/mapping.js";
import { ActionCode, actionWord, CansyncId, type Windows, windowsAt } from "../../../../src/cansync/wire.js";
import { Cansync } from "../../../../src/config/cansync-tables.js";
import type { Config } from "../../../../src/config/config.js";
import { Table } from "../../../../src/config/format.js";
import type { Bus } from "../bus/bus.js";
import type { WireFrame } from "../bus/frame-bits.js";
import type { SyncWire } from "../bus/sync-wire.js";
import { Alarm } from "../clock.js";
import { CansyncNode } from "./node.js";

type Command = Pick<WireFrame, "id" | "length" | "data0" | "data1">;

/** The board is on the bus by then. */
const FIRST_EDGE_NS = 10e6;

/**
 * A master for our slave, which it polls in every cycle. Its frames end on their deadlines, which leaves the slave
 * the least time. Reference 0 rises by `step` per cycle, until it is set.
 */
export class SimulatedMaster extends CansyncNode {
  step: number = 1;
  /** Each is sent in a command window of its own. */
  readonly commands: Command[] = [];
  /** Is asked after the response window. */
  nextCommand: () => Command | undefined = () => this.commands.shift();
  private readonly slave: number;
  private readonly windows: Windows;
  private readonly referenceMappings: number[];
  private readonly actualMappings: number[];
  private readonly edge = new Alarm(() => this.beginCycle());

  constructor(
    config: Config,
    bus: Bus,
    private readonly syncWire: SyncWire,
  ) {
    super("master", bus);
    const setting = (column: Cansync): number => config.table(Table.Cansync).get(0, column);
    this.slave = setting(Cansync.Number);
    this.windows = windowsAt(bus.bitrate);
    this.referenceMappings = [setting(Cansync.Reference1), setting(Cansync.Reference2)];
    this.actualMappings = [setting(Cansync.Actual1), setting(Cansync.Actual2)];
    bus.clock.set(this.edge, FIRST_EDGE_NS);
  }

  override set(signal: string, value: number): void {
    super.set(signal, value);
    if (/^ref0$/i.test(signal)) this.step = 0;
    if (!/^control$/i.test(signal)) return;
    const data1 = actionWord(ActionCode.ControlWord, 0, this.control);
    this.commands.push({ id: CansyncId.Action, length: 8, data0: 1 << this.slave, data1 });
  }

  protected receive(frame: WireFrame): void {
    if ((frame.id & ~CansyncId.SecondFrame) !== CansyncId.Actual + this.slave) return;
    this.unpack(this.actualMappings[frame.id & CansyncId.SecondFrame ? 1 : 0], frame, this.actuals);
  }

  private beginCycle(): void {
    const { windows, references } = this;
    const { clock } = this.bus;
    clock.set(this.edge, clock.nowNs + windows.cycleUs * 1000);
    if (!this.station.connected) return;
    this.syncWire.pulse();
    references[0] += this.step;
    this.referenceMappings.forEach((mapping, n) => {
      if (mapping === 0 && this.actualMappings[n] === 0) return;
      const id = CansyncId.Reference + n * CansyncId.SecondFrame + this.slave;
      this.endAt(
        windows.referenceUs[n],
        id,
        frameLength(mapping),
        packValues(mapping, references, 0),
        packValues(mapping, references, 1),
      );
    });
    clock.after(windows.responseTimeoutUs * 1000, () => {
      const command = this.nextCommand();
      const leftUs = windows.commandUs - windows.responseTimeoutUs;
      if (command) this.endAt(leftUs, command.id, command.length, command.data0, command.data1);
    });
  }

  private endAt(afterUs: number, id: number, length: number, data0: number, data1: number): void {
    const { clock, bitNs } = this.bus;
    clock.after(afterUs * 1000 - this.bus.frameBits(id, length, data0, data1) * bitNs, () => {
      if (this.station.connected) this.station.send(id, length, data0, data1);
    });
  }
}
