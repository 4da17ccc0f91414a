// No input is torn, and none that is stale is shown as fresh.
import type { WireFrame } from "../../../targets/node/sim/bus/bus.js";
import { Tell } from "../app/probe.js";
import { MS, type World } from "../world.js";
import { Ledger } from "./ledger.js";

const KEPT_FRAMES = 512;
/** From the wire to the time stamp. With INT broken, the pump finds a frame only at its next look at the chip. */
const STAMP_NS = 1 * MS;
const LOOK_NS = 10 * MS;
/** A timer waits while the engine works off a full receive ring. */
const BACKLOG_NS = 40 * MS;

export interface InputSpec {
  readonly carries: (id: number) => boolean;
  /** As the network file has it. */
  readonly maxAgeNs?: number;
  /** Its sender is lost after this long without a frame of these identifiers. */
  readonly supervision?: { readonly ids: readonly number[]; readonly timeoutNs: number };
}

export class InputWatch {
  private readonly frames: { data0: number; data1: number; atNs: number }[] = [];
  private heardNs = -Infinity;
  private readonly alive;

  constructor(
    private readonly world: World,
    private readonly name: string,
    private readonly spec: InputSpec,
  ) {
    this.alive = world.pulse(`a fresh ${name}`, 60 * MS);
    world.onReceived.push((frame) => {
      if (spec.supervision?.ids.includes(frame.id)) this.heardNs = world.nowNs;
      if (!this.isValid(frame)) return;
      this.frames.push({ data0: frame.data0, data1: frame.data1, atNs: world.nowNs });
      if (this.frames.length > 2 * KEPT_FRAMES) this.frames.splice(0, KEPT_FRAMES);
    });
  }

  /** The app's input of this number. */
  static ofApp(world: World, number: number, spec: InputSpec) {
    const watch = new InputWatch(world, `input ${number}`, spec);
    const values = new Ledger(world, `onReceive of input ${number}`);
    world.onReceived.push((frame) => watch.isValid(frame) && values.expect(0, 0, 4, frame.data0, 0));
    world.on(Tell.Value, (n, value) => n === number && values.arrive(0, 0, 4, value | 0, 0));
    world.on(Tell.Fresh, (n, first, second) => n === number && watch.shownFresh(first, second, world.nowNs));
  }

  shownFresh(first: number, second: number, atNs: number) {
    const { world, name } = this;
    const { maxAgeNs, supervision } = this.spec;
    const frame = this.frames.findLast(({ data0, data1 }) => data0 === (first | 0) && data1 === (second | 0));
    world.count("check: inputs shown as fresh");
    this.alive();
    if (!frame) return world.fail("torn", `${name} shows ${first} and ${second}, which no frame has brought`);
    const stampNs = world.interruptBrokenNs >= frame.atNs ? LOOK_NS + STAMP_NS : STAMP_NS;
    if (maxAgeNs && atNs - frame.atNs > maxAgeNs + stampNs)
      world.fail("stale", `${name} is shown as fresh ${(atNs - frame.atNs) / MS} ms after its frame`);
    if (
      supervision &&
      atNs - Math.max(this.heardNs, world.stalledUntilNs) > supervision.timeoutNs + BACKLOG_NS
    )
      world.fail(
        "stale",
        `${name} is shown as fresh ${(atNs - this.heardNs) / MS} ms after its sender fell silent`,
      );
  }

  private isValid({ id, length }: WireFrame) {
    return length === 8 && this.spec.carries(id);
  }
}
