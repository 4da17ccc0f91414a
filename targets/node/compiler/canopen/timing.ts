import { Id } from "../../../../src/base/id.js";
import { Time } from "../../../../src/base/timers.js";
import { CobId } from "../../../../src/canopen/wire/codes.js";
import { formatDuration } from "../../duration.js";
import type { BusPlan } from "../bus-plan.js";
import type { Location } from "../location.js";
import { isSynchronous, type Master, OVERDUE_PERIODS, type Pdo, periodUs } from "./model.js";

/** The pump loads the next frame only when the last has gone, so that frames keep their order. */
const FRAME_GAP_US = 60;
const MARGIN_US = 100;
const LEAST_FRAMES_PER_CYCLE = 3;

/** One SYNC period, at its fullest. Times count from the start of the SYNC frame. */
export interface CycleTiming {
  readonly inputsEndUs: number;
  readonly handlersUs: number;
  /** How long before the next SYNC the outputs are queued. */
  readonly outputLeadUs: number;
}

/** When an input is overdue. 0 where it never is. */
export function maxAgeUs(pdo: Pdo, master: Master): number {
  const overdueUs = Math.ceil(periodUs(pdo, master) * OVERDUE_PERIODS);
  return pdo.asked?.timeout ?? (overdueUs && Math.min(overdueUs + master.delayUs, Time.LongestDelayUs));
}

export function checkTimeout(pdo: Pdo, master: Master): void {
  const period = periodUs(pdo, master);
  if (pdo.asked?.timeout && pdo.asked.timeout <= period) {
    pdo.at
      .at("timeout")
      .error(
        `the inputs would be stale between two frames; make timeout longer than ${formatDuration(period)}`,
      );
  }
}

/** `at` is the `sync` key; `heartbeats` counts the nodes that send heartbeats or answer guarding. */
export function planCycle(
  bus: BusPlan,
  master: Master,
  pdos: readonly Pdo[],
  heartbeats: number,
  at: Location,
): CycleTiming {
  const { syncUs } = master;
  const wireUs = (pdo: Pdo): number => bus.frameUs(pdo.cobId, pdo.length);
  const sum = (list: readonly Pdo[], us: (pdo: Pdo) => number): number =>
    list.reduce((total, pdo) => total + us(pdo), 0);
  const inputs = pdos.filter((pdo) => isSynchronous(pdo) && pdo.direction === "input");
  const outputs = pdos.filter((pdo) => isSynchronous(pdo) && pdo.direction === "output");
  const events = pdos.filter((pdo) => !isSynchronous(pdo));
  const longestUs = bus.frameUs(pdos.some((pdo) => pdo.cobId & Id.Extended) ? Id.Extended : 0, 8);

  const syncFrameUs = bus.frameUs(CobId.Sync, master.syncCounter ? 1 : 0);
  const inputsEndUs = Math.ceil(syncFrameUs + sum(inputs, wireUs));
  // No frame of ours may start within one longest frame of the SYNC.
  const outputsUs = Math.ceil(sum(outputs, (pdo) => wireUs(pdo) + FRAME_GAP_US) + longestUs);
  // Inputs that come only every so many SYNCs may spill into the next cycle; outputs may not.
  const steadyUs = syncFrameUs + sum(inputs, (pdo) => wireUs(pdo) / (pdo.type || 1)) + outputsUs;
  const leastUs = Math.ceil(Math.max(steadyUs, LEAST_FRAMES_PER_CYCLE * longestUs));
  const remedy = "lengthen sync, raise the bit rate or send fewer PDOs on SYNC";
  if (syncUs < leastUs) {
    at.error(
      `a SYNC period of ${formatDuration(syncUs)} cannot hold its frames, which need ${formatDuration(leastUs)}; ${remedy}`,
    );
  } else if (syncUs < inputsEndUs + outputsUs) {
    at.warn(
      `the fullest SYNC period needs ${formatDuration(inputsEndUs + outputsUs)}, so its inputs come late; ${remedy}`,
    );
  }

  // An event PDO can win against any output. A heartbeat loses, and gets only into the gap before each.
  const heartbeatsUs = Math.min(heartbeats, outputs.length) * bus.frameUs(CobId.ErrorControl, 1);
  const wantedUs = outputsUs + MARGIN_US + (outputs.length > 0 ? sum(events, wireUs) + heartbeatsUs : 0);
  const endUs = Math.min(master.syncWindowUs || syncUs, syncUs);
  if (master.syncWindowUs > 0 && endUs < inputsEndUs + wantedUs) {
    at.error(
      `the synchronous PDOs need a window of ${formatDuration(Math.ceil(inputsEndUs + wantedUs))}; lengthen syncWindow`,
    );
  }
  const outputLeadUs =
    syncUs - endUs + Math.ceil(Math.min(wantedUs, Math.max(outputsUs, endUs - inputsEndUs)));
  if (outputs.length > 0 && outputLeadUs < wantedUs && syncUs >= inputsEndUs + outputsUs) {
    at.warn(
      `other frames can push the outputs past their SYNC unless the period is ${formatDuration(Math.ceil(inputsEndUs + wantedUs))}; ${remedy}`,
    );
  }
  const outputsStartUs = syncUs - outputLeadUs;
  const handlersUs = Math.floor((Math.min(inputsEndUs, outputsStartUs) + outputsStartUs) / 2);
  return { inputsEndUs, handlersUs, outputLeadUs };
}
