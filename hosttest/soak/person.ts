// A person who gives commands at any moment, and takes them back once the outputs have been judged.
import { Ask, Order, Tell } from "./app/probe.js";
import { type Fault, HEAVY } from "./faults.js";
import { MS, type World } from "./world.js";

const OPERATIONAL = 2;

type Command = readonly [Order, number];

/** A way to take outputs out of operation. */
export interface Halt {
  readonly name: string;
  /** Resolves with false where it was refused. */
  begin(): Promise<boolean> | boolean;
  end(): unknown;
}

export class Person {
  readonly halts: Halt[] = [];
  /** They take back the halts that a scenario has added. */
  readonly onMend: (() => void)[] = [];
  private readonly waiting: { command: Command; done: (obeyed: boolean) => void }[] = [];
  private inHand: ((obeyed: boolean) => void) | undefined;
  /** What is still to be taken back, in this order: the bus, the network, then the nodes. */
  private readonly undos = new Map<string, Command>();
  /** The nodes that must not start before a command allows it. */
  private readonly parked = new Set<number>();
  /** The devices with `rejoin: manual`, and since when each has been pre-operational. */
  private readonly rejoining = new Map<number, number>();
  private restarting = false;

  constructor(
    private readonly world: World,
    private readonly restartsByHand: boolean,
  ) {
    world.signsOfLife.set(
      "the end of all commands",
      () => this.undos.size === 0 && this.waiting.length === 0,
    );
    world.on(Ask.Order, () => this.hand());
    world.on(Tell.Obeyed, (obeyed) => this.inHand?.(obeyed !== 0));
    world.on(Tell.Started, () => this.parked.clear());
    world.on(Tell.Safe, (entered) => {
      if (entered || !this.restarting) return;
      this.parked.clear();
      this.restarting = false;
    });
    world.on(Tell.Node, (nodeId, operational) => {
      if (operational && this.parked.has(nodeId))
        world.fail("safe", `node ${nodeId} starts by itself, though it waits for a command`);
    });
  }

  /** The board may be listening only, or be at another bit rate. */
  get offBus() {
    return [...this.undos.keys()].some((key) => key.startsWith("bus"));
  }

  /** The commands that take the board off the bus. CANsync's bit rate cannot change. */
  useBus(changesBitrate: boolean) {
    const kbit = this.world.bus.bitrate / 1000;
    this.add("listen-only", [Order.Listen, 1], "bus listens", [Order.Listen, 0]);
    if (!changesBitrate) return;
    this.add("detection of the bit rate", [Order.Detect, 200], "bus rate", [Order.Bitrate, kbit]);
    this.add("another bit rate", [Order.Bitrate, 125], "bus rate", [Order.Bitrate, kbit]);
  }

  useNmt(devices: readonly { nodeId: number; rejoin?: string }[]) {
    for (const state of [0, 1, 3])
      this.add("network off, preop or stopped", [Order.Network, state], "network", [
        Order.Network,
        OPERATIONAL,
      ]);
    for (const { nodeId, rejoin } of devices) {
      const key = `node ${nodeId}`;
      const reset: Command = [Order.Reset, nodeId];
      for (const order of [Order.Stop, Order.PreOperational, Order.Detach])
        this.add("device stopped, preop or detached", [order, nodeId], key, reset);
      let running = false;
      this.world.on(Tell.Started, () => (running = false));
      this.world.on(Tell.Node, (id, operational, lost, waits) => {
        if (id !== nodeId || rejoin !== "manual") return;
        if (lost && running) this.parked.add(nodeId);
        running = operational !== 0;
        if (waits) this.rejoining.set(nodeId, this.world.nowNs);
        else this.rejoining.delete(nodeId);
      });
    }
  }

  /** Each may last beyond the storm. */
  faults(): Fault[] {
    const { world, halts } = this;
    const faults: Fault[] = [...new Set(halts.map(({ name }) => name))].map((name) => ({
      name,
      ...HEAVY,
      storms: 0.1,
      async inject() {
        const halt = world.dice.pick(halts.filter((each) => each.name === name));
        if (!(await halt.begin())) return false;
        await world.wait(world.dice.time(1, 200));
        if (world.dice.chance(0.5)) await halt.end();
        return true;
      },
    }));
    if (!this.restartsByHand) return faults;
    const restart = async () => {
      if (world.safe) await this.give([Order.Restart, 0]);
      return false;
    };
    return [...faults, { name: "restart", storms: 0.7, weight: 1, inject: restart }];
  }

  /** Takes back what is left. Call it again and again, since a command may be refused. */
  mend() {
    for (const mend of this.onMend) mend();
    if (this.waiting.length > 0) return;
    for (const key of [...this.undos.keys()].sort()) void this.undo(key);
    for (const [nodeId, sinceNs] of this.rejoining)
      if (!this.world.safe && this.world.nowNs - sinceNs > 100 * MS) void this.give([Order.Reset, nodeId]);
    if (this.restartsByHand && this.world.safe) void this.give([Order.Restart, 0]);
  }

  private add(name: string, command: Command, key: string, undo: Command) {
    const begin = async () => {
      const obeyed = await this.give(command);
      if (obeyed) this.undos.set(key, undo);
      return obeyed;
    };
    this.halts.push({ name, begin, end: () => this.undo(key) });
  }

  private async undo(key: string) {
    const command = this.undos.get(key);
    if (command && (await this.give(command))) this.undos.delete(key);
  }

  private async give(command: Command) {
    const obeyed = await this.world.wait<boolean>(60_000 * MS, (done) =>
      this.waiting.push({ command, done }),
    );
    if (obeyed === undefined) this.world.fail("jobs", "the app does not take a command");
    return obeyed === true;
  }

  private hand() {
    const next = this.waiting.shift();
    if (!next) return 0;
    const [order, argument] = next.command;
    this.world.note(`order ${order} ${argument}`);
    this.world.afterStep = true;
    this.inHand = (obeyed) => {
      if (obeyed && (order === Order.Stop || order === Order.PreOperational)) this.parked.add(argument);
      else if (obeyed && order === Order.Reset) this.parked.delete(argument);
      else if (obeyed && order === Order.Network) this.parked.clear();
      this.restarting ||= order === Order.Restart && this.world.safe;
      next.done(obeyed);
    };
    return order | (argument << 8);
  }
}
