// When the board may erase a sector of the journal, which stops its engine for 45 ms or longer.
import { Device, Manager } from "../../../../src/config/canopen-tables.js";
import { Table } from "../../../../src/config/format.js";
import { MotionRow, MotionSign } from "../../../../src/config/variable-tables.js";
import type { NetworkSignal } from "../network.js";
import type { Build } from "../section.js";

/** Those who watch the board allow it a period and a half of delay, which is then three times a usual erase. */
const LEAST_WATCHED_US = 100_000;

/** CiA 402's objects for a drive's first axis. Each further axis has them 800h higher. */
const SET_POINTS = [0x6040, 0x6042, 0x6071, 0x607a, 0x60c1, 0x60ff];
const ONLY_IN_DRIVES = [0x6040, 0x6041, 0x607a, 0x60ff];
const REPORTS = [
  { sign: MotionSign.Position, indices: [0x6063, 0x6064] },
  { sign: MotionSign.Velocity, indices: [0x6044, 0x606c] },
  { sign: MotionSign.Statusword, indices: [0x6041] },
];

/** Why the running network would not bear an erase, if it would not. */
export function whyOnlyWhenSafe({ keys, writer, plcLink, deviceHeartbeatUs = 0 }: Build): string | undefined {
  if (keys.includes("cansync")) return "CANsync";
  if (plcLink === "profibus-dp") return "PROFIBUS";
  if (writer.column(Table.Manager, Manager.FollowsSync).some(Boolean)) return "another node's SYNC";
  const periodsUs = [
    ...writer.column(Table.Manager, Manager.HeartbeatUs),
    ...writer.column(Table.Devices, Device.GuardTimeUs),
    deviceHeartbeatUs,
  ];
  return periodsUs.some((us) => us > 0 && us < LEAST_WATCHED_US)
    ? "supervision faster than 100ms"
    : undefined;
}

export function writeMotionSigns({ signals, writer }: Build): void {
  const axes = new Map<string, { signal: NetworkSignal; index: number }[]>();
  for (const signal of signals) {
    const match = /^(.+)\.([6-9][0-9A-F]{3}):/.exec(signal.id);
    if (!match || signal.partOf) continue;
    const index = parseInt(match[2], 16);
    const axis = `${match[1]} ${index >> 11}`;
    axes.set(axis, [...(axes.get(axis) ?? []), { signal, index: 0x6000 + (index & 0x7ff) }]);
  }
  const add = ({ id }: NetworkSignal, sign: MotionSign): number =>
    writer.add(Table.MotionSigns, { [MotionRow.Id]: writer.blob(id), [MotionRow.Sign]: sign });
  for (const objects of axes.values()) {
    if (!objects.some(({ index }) => ONLY_IN_DRIVES.includes(index))) continue;
    const among = (direction: string, indices: number[]): NetworkSignal[] =>
      objects.flatMap(({ signal, index }) =>
        signal.direction === direction && indices.includes(index) ? signal : [],
      );
    for (const signal of among("output", SET_POINTS)) add(signal, MotionSign.SetPoint);
    const best = REPORTS.find(({ indices }) => among("input", indices).length > 0);
    if (best) add(among("input", best.indices)[0], best.sign);
  }
}
