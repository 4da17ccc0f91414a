// J1939, with a peer that is written here from J1939-21, and a rival for our address.
import { Id } from "../../../src/base/id.js";
import { Station } from "../../../targets/node/sim/bus/station.js";
import { J1939_PEER, mate, packetsOf, Pgn, Tell } from "../app/probe.js";
import { watchFrames } from "../checks/frames.js";
import { JobWatch } from "../checks/jobs.js";
import { Ledger } from "../checks/ledger.js";
import type { Dice } from "../dice.js";
import { type Fault, HEAVY } from "../faults.js";
import { frameText, MS, type World } from "../world.js";
import { addPeer } from "./layer2.js";
import type { Setup } from "./scenario.js";

const enum Format {
  Request = 0xea,
  Data = 0xeb,
  Connection = 0xec,
  Claim = 0xee,
}

const enum Control {
  Rts = 16,
  Cts = 17,
  End = 19,
  Bam = 32,
}

const ALL = 255;
const NO_ADDRESS = 254;
const SINGLE = Id.Extended | (Pgn.Single << 8);

const formatOf = (id: number) => ((id & ~Id.ExtendedMask) === Id.Extended ? (id >> 16) & 0x3ff : -1);
const idOf = (format: number, to: number, from: number) =>
  Id.Extended | (6 << 26) | (format << 16) | (to << 8) | from;

/** It sends single frames and long messages of both kinds, and takes long ones. */
function playPeer(world: World, board: { address: number }) {
  const { dice } = world;
  let [serial, packets, received] = [0, 0, 0];
  let [windowEnd, busyUntilNs] = [0, 0];
  const manage = (to: number, data0: number, byte4 = 0xff) =>
    station.send(idOf(Format.Connection, to, J1939_PEER), 8, data0, byte4 | (Pgn.Long << 8));
  const sendPackets = (to: number, first: number, count: number) => {
    for (let n = first; n < first + Math.min(count, 8); n++)
      station.send(idOf(Format.Data, to, J1939_PEER), 8, (n & 0xff) | (++serial << 8), mate(serial));
  };
  const clear = (to: number) => {
    const count = Math.min(dice.between(1, 4), packets - received);
    windowEnd = received + count;
    if (count > 0) manage(to, Control.Cts | (count << 8) | ((received + 1) << 16) | (0xff << 24));
    else manage(to, Control.End | ((7 * packets) << 8) | (packets << 24));
  };
  const { station } = addPeer(world, ({ id, data0 }) => {
    const [from, control] = [id & 0xff, data0 & 0xff];
    if (((id >> 8) & 0xff) !== J1939_PEER) return;
    if (formatOf(id) === Format.Data && control === received + 1 && ++received === windowEnd) clear(from);
    if (formatOf(id) !== Format.Connection) return;
    if (control === Control.Rts) {
      [packets, received] = [data0 >>> 24, 0];
      clear(from);
    } else if (control === Control.Cts) sendPackets(from, (data0 >> 16) & 0xff, (data0 >> 8) & 0xff);
    else if (control === Control.End) busyUntilNs = 0;
  });
  world.every(10 * MS, () => station.send(SINGLE | (6 << 26) | J1939_PEER, 8, ++serial, mate(serial)));
  world.every(40 * MS, () => {
    if (world.nowNs < busyUntilNs) return;
    const count = dice.between(2, 8);
    const size = ((7 * count) << 8) | (count << 24);
    if (dice.chance(0.3)) {
      manage(ALL, Control.Bam | size);
      sendPackets(ALL, 1, count);
    } else {
      manage(board.address, Control.Rts | size);
      busyUntilNs = world.nowNs + 100 * MS;
    }
  });
}

/** A long message is made of packets that came, each used once and in order. */
function watchLongMessages(world: World) {
  const packets = new Ledger(world, "the packets of long messages");
  const alive = world.pulse("a long message", 200 * MS);
  /** A BAM and a transfer to us may overlap, so each has its lane. */
  const lanes = new Map<string, number>();
  world.onReceived.push(({ id, data0, data1 }) => {
    if (formatOf(id) !== Format.Data) return;
    const lane = Number(((id >> 8) & 0xff) === ALL);
    lanes.set(`${data0} ${data1}`, lane);
    packets.expect(lane, 0, 8, data0, data1);
  });
  world.on(Tell.Packet, (data0, data1) => {
    packets.arrive(lanes.get(`${data0} ${data1}`) ?? 0, 0, 8, data0, data1);
    alive();
  });
}

function rival(world: World, board: { address: number }): Fault {
  const station = new Station(world.bus);
  return {
    name: "rival for the J1939 address",
    ...HEAVY,
    weight: 0.5,
    // One NAME is lower than ours, and one higher.
    inject: () =>
      station.queued === 0 &&
      station.send(idOf(Format.Claim, ALL, board.address), 8, 1, world.dice.pick([0, -1])),
  };
}

export function j1939(dice: Dice): Setup {
  const board = { address: dice.pick([0x30, 0x80]) };
  return {
    network: {
      j1939: { address: board.address, name: "0x8000000000000005", receiveSessions: dice.pick([2, 4]) },
    },
    plan: { inputs: [], outputs: [], frames: "j1939", jobs: "j1939" },
    questions: [["bitrate", /^\d+$/]],
    populate(world) {
      const sentPackets = new Map<number, number>();
      world.onSent.push((frame) => {
        const { id } = frame;
        if (formatOf(id) === Format.Claim) board.address = id & 0xff;
        else if ((id & 0xff) !== board.address || board.address === NO_ADDRESS)
          world.fail("outputs", `${frameText(frame)} goes out from an address that is not claimed`);
      });
      world.onWire(({ id, data0, data1 }) => {
        if (formatOf(id) !== Format.Data) return;
        const job = data1 & 0xff;
        sentPackets.set(job, (sentPackets.get(job) ?? 0) | (1 << ((data0 & 0xff) - 1)));
      });
      playPeer(world, board);
      const sort = (id: number) => ((id & ~0x1c0000ff) === SINGLE ? ([0, SINGLE] as const) : undefined);
      watchFrames(world, sort, sort);
      watchLongMessages(world);
      world.on(Tell.Started, () => sentPackets.clear());
      world.on(Tell.Ended, (job) => sentPackets.delete((job + 128) & 0xff));
      JobWatch.ofApp(
        world,
        "long message",
        (job) => (~(sentPackets.get(job & 0xff) ?? 0) & (2 ** packetsOf(job) - 1)) === 0,
      );
      return [rival(world, board)];
    },
  };
}
