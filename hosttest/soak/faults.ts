// The faults that can strike any network. A scenario adds those of its own.
import { Id } from "../../src/base/id.js";
import { BusState } from "../../src/block/layout.js";
import { ResetCause } from "../../src/ports/system.js";
import type { FlashModel } from "../../targets/node/sim/board/flash.js";
import type { Mishap } from "../../targets/node/sim/bus/bus.js";
import { Station } from "../../targets/node/sim/bus/station.js";
import { Ask, Tell } from "./app/probe.js";
import type { Operator } from "./operator.js";
import { MS, type Peer, type World } from "./world.js";

export interface Fault {
  readonly name: string;
  /** The share of storms that have it, and how often it comes in those, beside the others. */
  readonly storms: number;
  readonly weight: number;
  /** Two faults that need the same thing are never under way at once. By default it is the name. */
  readonly needs?: () => object | string;
  /** Resolves when it is over: with false where it has not come to pass, and so is not counted. */
  inject(needed): Promise<unknown> | unknown;
}

/** A network mostly keeps running through the first kind, and mostly stops for the second. */
export const LIGHT = { storms: 0.6, weight: 10 };
export const HEAVY = { storms: 0.15, weight: 2 };
const RARE = { storms: 0.1, weight: 0.3 };

/** Switches something on for a time. */
const lasting =
  (world: World, leastMs: number, mostMs: number, set: (on: boolean, needed) => void) => async (needed) => {
    set(true, needed);
    await world.wait(world.dice.time(leastMs, mostMs));
    set(false, needed);
  };

function wireFaults(world: World): Fault[] {
  const { bus, chip, dice } = world;
  const due: { mishap: Mishap; done: (hit: boolean) => void }[] = [];
  let jammed: ((off: boolean) => void) | undefined;
  let latestId = 0;
  let deafTo: number | undefined;
  bus.mishap = ({ id }) => {
    latestId = id;
    if (jammed && chip.controller.state === BusState.Off) jammed(true);
    else if (jammed && chip.controller.sendingOn) return "destroyed";
    if (id === deafTo) return "lost";
    const next = due.shift();
    next?.done(true);
    return next?.mishap;
  };
  const strike = (name: string, mishap: Mishap): Fault => ({
    name,
    ...LIGHT,
    needs: () => `${name} ${dice.below(3)}`,
    async inject() {
      const entry = { mishap, done: (hit: boolean) => void hit };
      if (await world.wait(20 * MS, (done) => due.push(Object.assign(entry, { done })))) return true;
      if (due.includes(entry)) due.splice(due.indexOf(entry), 1);
      return false;
    },
  });
  return [
    strike("corrupted frame", "destroyed"),
    strike("lost frame", "lost"),
    strike("doubled frame", "doubled"),
    {
      name: "one identifier lost for a time",
      ...HEAVY,
      inject: lasting(world, 1, 400, (on) => (deafTo = on ? latestId : undefined)),
    },
    {
      name: "no acknowledgement",
      ...HEAVY,
      inject: lasting(world, 0.2, 150, (on) => (bus.acknowledge = on ? "never" : "always")),
    },
    { name: "board's cable cut", ...HEAVY, inject: lasting(world, 0.2, 150, (on) => (chip.connected = !on)) },
    {
      name: "bus-off",
      ...HEAVY,
      async inject() {
        const off = await world.wait(60 * MS, (done) => (jammed = done));
        jammed = undefined;
        return off ?? false;
      },
    },
  ];
}

/** It fills the bus with the highest priority, with random frames, or with others' identifiers and random data. */
function babbling(world: World): Fault {
  const { dice } = world;
  const recent = [0];
  const station = new Station(world.bus);
  world.bus.onFrame(
    ({ id }) => station.queued === 0 && (recent[dice.below(Math.min(recent.length + 1, 16))] = id),
  );
  const identifiers = [() => 1, () => dice.word(), () => dice.pick(recent)];
  return {
    name: "babbling node",
    ...HEAVY,
    inject: lasting(world, 0.3, 60, (on) => {
      const identifier = dice.pick(identifiers);
      const babble = () => {
        const id = identifier();
        if (id !== 1) world.liedNs = world.nowNs;
        station.send(
          dice.chance(0.9) ? id & ~Id.Remote : id,
          dice.chance(0.7) ? 8 : dice.below(9),
          dice.word(),
          dice.word(),
        );
      };
      station.onSent = on ? babble : undefined;
      if (on) babble();
      else station.clear();
    }),
  };
}

function peerFaults(world: World): Fault[] {
  const { dice } = world;
  const needs = () => dice.pick(world.peers);
  const garble = (frame) => {
    const { id, dlc, data0, data1 } = frame;
    const bit = dice.below(64);
    const how = dice.below(4);
    if (how === 0) frame.set(id, dlc, dice.word(), dice.word());
    else if (how === 1) frame.set(id, dice.below(9), data0, data1);
    else if (how === 2) frame.set(id, dlc, (data0 & ~0xff) | dice.below(256), data1);
    else frame.set(id, dlc, bit < 32 ? data0 ^ (1 << bit) : data0, bit < 32 ? data1 : data1 ^ (1 << bit));
  };
  return [
    {
      name: "device's cable cut",
      ...HEAVY,
      needs,
      inject: lasting(
        world,
        0.2,
        200,
        (on, peer: Peer) => ((peer.nodeId ? peer : peer.station).connected = !on),
      ),
    },
    {
      name: "device reboots",
      ...HEAVY,
      needs,
      inject: lasting(world, 0.1, 100, (on, peer: Peer) => (on ? peer.unplug() : peer.plug())),
    },
    {
      name: "false boot-up message",
      ...HEAVY,
      needs,
      inject: ({ station, nodeId }: Peer) => nodeId !== undefined && station.send(0x700 + nodeId, 1, 0, 0),
    },
    {
      name: "device hangs",
      ...HEAVY,
      needs,
      inject: lasting(world, 0.5, 300, (on, peer: Peer) => (peer.station.hung = on)),
    },
    {
      name: "device answers nonsense",
      ...LIGHT,
      storms: 0.3,
      needs,
      async inject({ station }: Peer) {
        const hit = await world.wait(20 * MS, (done) => {
          station.tamper = (frame) => {
            station.tamper = undefined;
            world.liedNs = world.nowNs;
            garble(frame);
            done(true);
          };
        });
        station.tamper = undefined;
        return hit ?? false;
      },
    },
  ];
}

function chipFaults(world: World): Fault[] {
  const { chip, dice } = world;
  const needs = () => chip;
  let unreported = false;
  world.on(Tell.Safe, () => (unreported = false));
  world.on(Tell.Started, () => (unreported = false));
  world.signsOfLife.set("a report that the chip was reset", () => !unreported);
  const reset = () => {
    // In any other mode the firmware is setting it up anyway.
    unreported ||= !world.safe && !chip.controller.silent;
    chip.reset();
  };
  return [
    { name: "chip resets", ...HEAVY, needs, inject: reset },
    {
      name: "garbage on SPI",
      ...HEAVY,
      needs,
      inject: lasting(world, 0.01, 30, (on) => (chip.spiFault = on ? "garbage" : "none")),
    },
    {
      name: "chip loses its supply",
      ...RARE,
      needs,
      inject: lasting(world, 0.05, 50, (on) => {
        chip.spiFault = on ? dice.pick(["high", "low"] as const) : "none";
        reset();
      }),
    },
    {
      name: "INT wire broken",
      ...HEAVY,
      needs,
      inject: lasting(world, 0.1, 40, (on) => {
        world.interruptBrokenNs = on ? Infinity : world.nowNs;
        chip.interruptFault = on ? dice.pick(["unwired", "stuckLow"] as const) : "none";
      }),
    },
  ];
}

function engineFaults(world: World, deadManMs: number): Fault[] {
  const stall = (leastMs: number, mostMs: number) => () => {
    const durationNs = world.dice.time(leastMs, mostMs);
    world.board.stall(durationNs);
    return world.wait(durationNs);
  };
  let thrown: ((hit: boolean) => void) | undefined;
  world.on(Ask.Throw, () => {
    const planned = thrown;
    thrown = undefined;
    planned?.(true);
    return planned !== undefined;
  });
  return [
    {
      name: "short engine stall",
      ...LIGHT,
      weight: 5,
      needs: () => "engine",
      inject: stall(0.1, deadManMs / 3),
    },
    {
      name: "long engine stall",
      ...HEAVY,
      needs: () => "engine",
      inject: stall(deadManMs / 2, 3 * deadManMs),
    },
    {
      name: "exception in the app",
      ...HEAVY,
      async inject() {
        const hit = await world.wait(15 * MS, (done) => (thrown = done));
        thrown = undefined;
        return hit ?? false;
      },
    },
  ];
}

/** The power fails once `bytes` more have been erased or written. Returns what ends that, and tells if it came. */
export function cutPowerAfter(world: World, flash: FlashModel, bytes: number) {
  let cut = false;
  flash.bytesToPowerCut = bytes;
  flash.onPowerCut = () => {
    if (cut) return;
    cut = true;
    world.note("the power fails");
    world.cyclePower();
    world.clock.after(0, () => (flash.bytesToPowerCut = Infinity));
  };
  return () => {
    flash.bytesToPowerCut = Infinity;
    return cut;
  };
}

/** These start the firmware afresh, which would hide a leak, so only some runs have them. */
export function powerFaults(world: World, operator: Operator): Fault[] {
  const { dice, board } = world;
  const needs = () => "power";
  return [
    { name: "power loss", ...RARE, needs, inject: () => world.cyclePower() },
    {
      name: "reset of the CPU alone",
      ...RARE,
      needs,
      inject: () => board.peripherals.reset(ResetCause.Brownout),
    },
    {
      name: "power loss during a load",
      ...RARE,
      needs,
      async inject() {
        let end = () => false;
        const loading = operator.load((length) => {
          // The erase, the content, or the head, which is written last.
          const bytes = dice.pick([
            dice.below(4096),
            4096 + dice.below(length),
            4096 + length + dice.below(40),
          ]);
          end = cutPowerAfter(world, board.peripherals.configFlash, bytes);
        });
        if (!(await world.wait(30_000 * MS, (done) => void loading.then(() => done(true)))))
          world.fail("jobs", "a load does not end");
        return end();
      },
    },
  ];
}

export function commonFaults(world: World, deadManMs: number): Fault[] {
  return [
    ...wireFaults(world),
    babbling(world),
    ...peerFaults(world),
    ...chipFaults(world),
    ...engineFaults(world, deadManMs),
  ];
}

export function consoleFaults(world: World, operator: Operator): Fault[] {
  return [
    {
      name: "noise on the console",
      ...LIGHT,
      weight: 5,
      inject() {
        if (world.board.console.pendingInput > 100) return false;
        return operator.makeNoise();
      },
    },
  ];
}
