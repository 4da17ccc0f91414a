import type { Core } from "../../block/core.js";
import { Action, Status } from "../../block/layout.js";
import type { CansyncWireState } from "../api.js";
import { SyncWatch } from "../sync-watch.js";
import { offsetsOf } from "../timing.js";
import type { Windows } from "../wire.js";

export interface CycleEvents {
  /** After the response window. */
  choose(): void;
  /** After the last actual frame. */
  cycle(cycles: number, dueUs: number): void;
  wireChanged(before: CansyncWireState): void;
}

/** A master's schedule: on its own timer, with which it drives the SYNC wire, or after another's edges. */
export class MasterCycle {
  static readonly ENTRIES: number = 7;

  /** Each with its offset in the cycle. */
  private readonly entries: [number, number][];
  private readonly watch: SyncWatch | undefined;
  private readonly cycleUs: number;

  constructor(
    private readonly core: Core,
    windows: Windows,
    external: boolean,
    staged: { readonly references: number; readonly command: number },
    events: CycleEvents,
  ) {
    const { schedule, words } = core;
    const offsets = offsetsOf(windows);
    this.cycleUs = windows.cycleUs;
    const choose = schedule.addNotice(() => events.choose());
    let edges = 0;
    const cycle = schedule.addNotice((cycles) => {
      if (this.watch) {
        const count = words[Status.Edges];
        this.watch.cycle(words[Status.EdgeUs], (count - edges) | 0);
        edges = count;
      }
      events.cycle(cycles, words[turnAt]);
    });
    const turnAt = schedule.turnAt(cycle);
    this.entries = [
      [schedule.add(Action.Send, staged.references, 1), offsets.referenceUs[0]],
      [choose, offsets.chooseUs],
      [schedule.add(Action.Send, staged.references + 1, 1), offsets.referenceUs[1]],
      [schedule.add(Action.Send, staged.command, 1), offsets.commandUs],
      [cycle, offsets.afterActualsUs],
    ];
    if (external) this.watch = new SyncWatch(core, this.cycleUs, cycle, events);
    else
      this.entries.push(
        [schedule.add(Action.WireLow), 0],
        [schedule.add(Action.WireHigh), this.cycleUs >> 3],
      );
  }

  get wire(): CansyncWireState {
    return this.watch?.state ?? "locked";
  }

  start(firstCycleUs: number): void {
    const { schedule } = this.core;
    for (const [entry, offsetUs] of this.entries) {
      if (this.watch) schedule.followWire(entry, offsetUs);
      else schedule.start(entry, (firstCycleUs + offsetUs) | 0, this.cycleUs);
    }
  }
}
