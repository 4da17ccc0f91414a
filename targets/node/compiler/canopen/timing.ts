import { Id } from "../../../../src/base/id.js";
import { Time } from "../../../../src/base/timers.js";
import { CobId } from "../../../../src/canopen/wire/codes.js";
import { formatDuration } from "../../duration.js";
import type { BusPlan } from "../bus-plan.js";
import type { Location } from "../location.js";
import { isSynchronous, type Master, OVERDUE_PERIODS, type Pdo, periodUs } from "./model.js";

/** The pump loads the next frame only when the last has gone, so that frames keep their order. */
const FRAME_GAP_US = 60;
/** That gap, with SPI at 10 MHz and no frame coming in. */
const TURN_ROUND_US = 45;
/** The pump requests no frame that it could not still take back before the SYNC. */
const SYNC_GUARD_US = 60;
/** From the end of a frame until the pump has stored it. */
const FETCH_US = 30;
/** How long after the SYNC the plan expects a device to answer. */
const ANSWER_US = 300;
const LEAST_FRAMES_PER_CYCLE = 3;

/** What the cycle handlers are taken to need, unless `handlerTime` says it. */
const enum HandlerUs {
  Base = 400,
  PerSignal = 40,
}

/** One SYNC period, at its fullest. Times count from the start of the SYNC frame. */
export interface CycleTiming {
  readonly inputsEndUs: number;
  /** The handlers start then, or up to `waitUs` later while an input is still to come. */
  readonly handlersUs: number;
  readonly waitUs: number;
  /** From `handlersUs` until their outputs are due. */
  readonly roomUs: number;
  /** The outputs are for this SYNC after the one whose inputs the handlers have seen. */
  readonly delaySyncs: 1 | 2;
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
  handlerUs: number | undefined,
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

  // An event PDO can win against any output. Heartbeats and SDO lose, but get into the gaps between the outputs.
  const gaps = Math.max(outputs.length - 1, 0);
  const beats = Math.min(heartbeats, gaps);
  const heartbeatUs = bus.frameUs(CobId.ErrorControl, 1);
  const gapsUs = gaps * TURN_ROUND_US + beats * heartbeatUs + (gaps > 0 ? longestUs - heartbeatUs : 0);
  const burstUs =
    outputs.length === 0 ? 0 : sum(outputs, wireUs) + gapsUs + sum(events, wireUs) + SYNC_GUARD_US;
  const wantedUs = Math.ceil(inputsEndUs + burstUs);
  const endUs = Math.min(master.syncWindowUs || syncUs, syncUs);
  if (master.syncWindowUs > 0 && endUs < wantedUs) {
    at.error(`the synchronous PDOs need a window of ${formatDuration(wantedUs)}; lengthen syncWindow`);
  } else if (outputs.length > 0 && syncUs < wantedUs && syncUs >= inputsEndUs + outputsUs) {
    at.warn(
      `other frames can push the outputs past their SYNC unless the period is ${formatDuration(wantedUs)}; ${remedy}`,
    );
  }

  // As late as is safe: the pump may be busy, and a frame may have just begun.
  const answeredUs = inputsEndUs + (inputs.length > 0 ? ANSWER_US : 0);
  let latchUs = endUs - burstUs - longestUs - FETCH_US - TURN_ROUND_US - 2e6 / bus.bitrate;
  const signals = sum([...inputs, ...outputs], (pdo) => pdo.entries.filter((entry) => entry.domain).length);
  const neededUs = handlerUs ?? HandlerUs.Base + signals * HandlerUs.PerSignal;
  const inTime = outputs.length === 0 || answeredUs + FETCH_US + neededUs <= latchUs;
  // Inputs that are still to come may go first. Other frames can have held them up.
  if (!inTime && latchUs < answeredUs + longestUs + heartbeats * heartbeatUs) latchUs -= sum(inputs, wireUs);
  // The time of another node's SYNC is only foreseen, so the outputs keep clear of it.
  const firstUs = master.followsSync ? Math.min(inputsEndUs, endUs - outputsUs) : syncFrameUs;
  latchUs = Math.floor(Math.min(Math.max(latchUs, firstUs, syncFrameUs), syncUs - 1));

  const outputLeadUs = syncUs - latchUs;
  // The pump waits for late inputs only where it sends the SYNC itself.
  const readyUs = (master.followsSync ? answeredUs : inputsEndUs) + FETCH_US;
  // Handlers that start after the latch are never in time for it by chance, so their delay is always the same.
  const handlersUs = Math.min(inTime ? readyUs : Math.max(readyUs, latchUs + 1), syncUs - 1);
  const roomUs = outputs.length === 0 ? syncUs : latchUs + (inTime ? 0 : syncUs) - handlersUs;
  if (handlerUs !== undefined && handlerUs > roomUs) {
    at.warn(
      `the cycle handlers have ${formatDuration(roomUs)}, which is less than handlerTime; lengthen sync`,
    );
  }
  const mayWaitUs = Math.max(roomUs - neededUs, ANSWER_US + (inTime ? 0 : sum(outputs, wireUs)));
  const waitUs = master.followsSync
    ? 0
    : Math.floor(Math.min(mayWaitUs, syncUs / 2, syncUs - 1 - handlersUs));
  return { inputsEndUs, handlersUs, waitUs, roomUs, delaySyncs: inTime ? 1 : 2, outputLeadUs };
}
