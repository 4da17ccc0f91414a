// BytesPort.takeEvents for Node, and the readable twin of drivers/native/events.c.
import type { RingHandler } from "../../../src/base/frame.js";
import {
  Control,
  Dispatch,
  News,
  Reader,
  Rec,
  Ring,
  Route,
  Setup,
  Status,
} from "../../../src/block/layout.js";

/** Returns News.Thrown with the handler's number, or 0. */
function call(block: Int32Array, dispatch: unknown[], at: number): number {
  const info = block[at + Rec.Info];
  const number = (info >> Route.HandlerShift) & Route.HandlerMask;
  const handler = dispatch[Dispatch.First + 2 * number] as RingHandler;
  try {
    handler.receive(
      info,
      block,
      at,
      block[at + Rec.Data0],
      block[at + Rec.Data1],
      block[at + Rec.Id],
      block[at + Rec.TimeUs],
    );
    return 0;
  } catch (error) {
    dispatch[Dispatch.Thrown] = error;
    return News.Thrown | (number << News.HandlerShift);
  }
}

function advance(block: Int32Array, ring: Ring, count: number): void {
  const cursorAt = Control.Readers + ring * Reader.Words + Reader.Cursor;
  block[cursorAt] = (block[cursorAt] + count) % (block[Setup.RingCapacity + ring] + 1);
  block[Control.Position + ring] += count;
}

/** On Node the pump never runs during a step, so it has overwritten all that it will before the first frame. */
function drain(block: Int32Array, dispatch: unknown[], ring: Ring): number {
  const reader = Control.Readers + ring * Reader.Words;
  const waiting = (block[Status.Position + ring] - block[Control.Position + ring]) >>> 0;
  if (waiting === 0) return 0;
  const level = Math.min(waiting, block[Setup.RingCapacity + ring]);
  block[reader + Reader.Peak] = Math.max(block[reader + Reader.Peak], level);
  block[reader + Reader.Overwritten] += waiting - level;
  advance(block, ring, waiting - level);
  for (let left = Math.min(level, block[Control.Batch]); left > 0; left--) {
    const thrown = call(
      block,
      dispatch,
      block[Setup.RingAt + ring] + block[reader + Reader.Cursor] * Rec.Words,
    );
    advance(block, ring, 1);
    if (thrown) return thrown | News.Behind;
  }
  return level > block[Control.Batch] ? News.Behind : 0;
}

function hasChanged(block: Int32Array, status: Status, seen: Control): boolean {
  const before = block[seen];
  block[seen] = block[status];
  return block[seen] !== before;
}

export function takeEvents(block: Int32Array, dispatch: unknown[], nowUs: number): number {
  block[Control.CheckInUs] = nowUs;
  if (hasChanged(block, Status.Alerts, Control.AlertsSeen)) return News.Alert | News.Behind;
  let news = drain(block, dispatch, Ring.ReceiveHigh);
  if (!(news & News.Thrown)) news |= drain(block, dispatch, Ring.Receive);
  return hasChanged(block, Status.Notices, Control.NoticesSeen) ? news | News.Notices : news;
}
