// Raw CAN: streams of frames both ways, which can also run beside another protocol, and objects.
import { Id } from "../../../src/base/id.js";
import { Station } from "../../../targets/node/sim/bus/station.js";
import { mate, RawId } from "../app/probe.js";
import { watchFrames } from "../checks/frames.js";
import { InputWatch } from "../checks/inputs.js";
import { OutputWatch } from "../checks/outputs.js";
import { judgeOutputs, watchReceipt } from "../checks/safe-values.js";
import type { Dice } from "../dice.js";
import { MS, type Peer, type World } from "../world.js";
import { FRESH_OR_STALE, ms, SAFE, type Setup } from "./scenario.js";

const enum ObjectId {
  In = 0x181,
  Out = 0x201,
}

const EXTENDED = Id.Extended | RawId.InExtended;

/** Another node that can be switched off and on. What it cannot get rid of, it drops. */
export function addPeer(
  world: World,
  onFrame?: ConstructorParameters<typeof Station>[1],
  restart?: () => void,
): Peer {
  const station = new Station(world.bus, onFrame);
  station.capacity = 16;
  const peer = {
    station,
    unplug() {
      station.clear();
      station.connected = false;
    },
    plug() {
      station.clear();
      station.connected = true;
      restart?.();
    },
  };
  world.peers.push(peer);
  return peer;
}

function addStreams(world: World) {
  const { station } = addPeer(world);
  const { dice } = world;
  let serial = 0;
  world.every(10 * MS, () => {
    for (let left = world.storming && dice.chance(0.1) ? 16 : 1; left > 0; left--)
      station.send(dice.pick([RawId.In, RawId.InHigh, EXTENDED]), dice.between(4, 8), ++serial, mate(serial));
  });
  const sortIn = (id: number) => {
    const plain = id & ~Id.Remote;
    return plain === RawId.In || plain === EXTENDED
      ? ([0, id] as const)
      : plain === RawId.InHigh
        ? ([1, id] as const)
        : undefined;
  };
  watchFrames(world, sortIn, (id) =>
    id === RawId.Out ? [0, id] : id === RawId.OutHigh ? [1, id] : undefined,
  );
}

export function withRawFrames(dice: Dice, setup: Setup): Setup {
  const filters = [{ id: RawId.In }, { id: RawId.InHigh, high: true }, { id: RawId.InExtended }];
  return {
    ...setup,
    network: { ...setup.network, layer2: { filters, ...(setup.network.layer2 as object) } },
    plan: { ...setup.plan, frames: "layer2", pulls: dice.chance(0.5) },
    populate(world, person) {
      addStreams(world);
      return setup.populate(world, person);
    },
  };
}

export function layer2Objects(dice: Dice): Setup {
  const periodMs = dice.pick([5, 10, 20]);
  const timeoutMs = dice.pick([30, 50]);
  const sending = dice.pick([{ period: ms(periodMs) }, { onChange: true }, { onRemote: true }]);
  const signals = (safe: number[] = []) => ({
    a: { type: "i32", safe: safe[0] },
    b: { type: "i32", safe: safe[1] },
  });
  return {
    network: {
      layer2: {
        receive: [{ name: "in", id: ObjectId.In, timeout: ms(timeoutMs), signals: signals() }],
        transmit: [{ name: "out", id: ObjectId.Out, ...sending, signals: signals(SAFE) }],
        timers: dice.chance(0.5) ? [{ name: "tick", frame: "300#01", period: "20ms", phase: "3ms" }] : [],
        window: dice.chance(0.2) ? { period: "10ms", begin: "1ms", end: "8ms" } : undefined,
      },
    },
    plan: { inputs: [["in.a", "in.b"]], outputs: [["out.a", "out.b"]], judged: [{ id: "out.a" }] },
    questions: [["get in.a", FRESH_OR_STALE]],
    populate(world, person) {
      const receipt = watchReceipt(world, ({ id, data0 }) => id === ObjectId.Out && data0 === SAFE[0]);
      let on = false;
      const take = ({ id, data0, data1 }) => {
        if (id !== ObjectId.Out || !world.chip.controller.sendingOn) return;
        on = data0 !== SAFE[0] && data1 === mate(data0);
        if (on) receipt.tookSetPoint();
      };
      const { station } = addPeer(world, take, () => (on = false));
      judgeOutputs(world, [{ name: "the output", isOn: () => on, excuse: receipt.excuse }]);
      person.useBus(true);
      let serial = 0;
      world.every(periodMs * MS, () => {
        station.send(ObjectId.In, 8, ++serial, mate(serial));
        if ("onRemote" in sending) station.send(ObjectId.Out | Id.Remote, 8, 0, 0);
      });
      InputWatch.ofApp(world, 0, { carries: (id) => id === ObjectId.In, maxAgeNs: timeoutMs * MS });
      OutputWatch.ofApp(world, [{ carries: (id) => id === ObjectId.Out, idle: SAFE }]);
      return [];
    },
  };
}

export const layer2 = (dice: Dice) => withRawFrames(dice, layer2Objects(dice));
