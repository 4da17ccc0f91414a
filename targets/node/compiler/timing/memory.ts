// What a network takes of the board's memory. The firmware is started on Node, and its objects are counted.
import { Slot } from "../../../../src/storage/slot-store.js";
import { boardLimits, SLOT_BYTES } from "../../flash/limits.js";
import { Bench } from "../../sim/bench.js";
import type { Message } from "../location.js";
import type { Network } from "../network.js";

/** A heap also holds garbage, the user's code and what a step needs while it runs. */
const HEAP_SHARE = 0.8;

/** What XS takes for each, beside its properties. */
const enum Slots {
  Object = 1,
  Array = 2,
  Buffer = 3,
  View = 4,
  Closure = 5,
  Map = 4,
  MapEntry = 3,
}

/** What the real image has besides: XS's own, the board's ports, and a console command. `npm run image` compares. */
const enum Base {
  SlotBytes = 5100,
  ChunkBytes = 1750,
}

export interface MemoryUse {
  readonly key: "objects" | "buffers" | "block" | "config";
  readonly what: string;
  readonly bytes: number;
  readonly limitBytes: number;
  readonly estimated: boolean;
}

const REMEDIES: Record<MemoryUse["key"], string> = {
  objects: "use fewer devices, objects or timers",
  buffers: "shorten queues.receive, or use fewer J1939 sessions",
  block: "shorten queues or recorder",
  config: "use fewer devices or boot steps, or build it in with `canductor flash`",
};

/** Adds what can be reached from `root` to `seen`, and returns what XS would take for the new ones. */
function weigh(root: object, seen: Set<unknown>): { slots: number; chunkBytes: number } {
  const total = { slots: 0, chunkBytes: 0 };
  const waiting: unknown[] = [root];
  while (waiting.length > 0) {
    const value = waiting.pop();
    // What is frozen was preloaded, and is in flash.
    if (Object(value) !== value || seen.has(value) || Object.isFrozen(value)) continue;
    seen.add(value);
    let parts: unknown[] = [];
    if (typeof value === "function") {
      total.slots += Slots.Closure;
    } else if (value instanceof ArrayBuffer) {
      total.slots += Slots.Buffer;
      total.chunkBytes += value.byteLength;
    } else if (ArrayBuffer.isView(value)) {
      total.slots += Slots.View;
      parts = [value.buffer];
    } else if (Array.isArray(value)) {
      total.slots += Slots.Array;
      total.chunkBytes += value.length * SLOT_BYTES;
      parts = value;
    } else if (value instanceof Map || value instanceof Set) {
      total.slots += Slots.Map + value.size * Slots.MapEntry;
      parts = [...value.values()];
    } else {
      parts = Object.values(value as object);
      total.slots += Slots.Object + parts.length;
    }
    for (const part of parts) waiting.push(part);
  }
  return total;
}

export async function measureMemory(network: Network): Promise<MemoryUse[]> {
  const bench = await Bench.create(network, { devices: false });
  await bench.powerOn();
  const { engine, words } = bench.board;
  // The simulator's own objects and the pump's are not on the board's heap.
  const seen = new Set<unknown>([engine]);
  weigh([bench, engine.pump], seen);
  seen.delete(engine);
  const { slots, chunkBytes } = weigh(engine, seen);
  bench.close();
  const limits = boardLimits();
  const use = (key: MemoryUse["key"], what: string, bytes: number, limitBytes: number): MemoryUse => {
    return { key, what, bytes, limitBytes, estimated: key === "objects" || key === "buffers" };
  };
  return [
    use("objects", "objects and properties", Base.SlotBytes + slots * SLOT_BYTES, limits.slotBytes),
    use("buffers", "arrays and buffers", Base.ChunkBytes + chunkBytes, limits.chunkBytes),
    use("block", "queues, recorder and process image", words.byteLength, limits.blockBytes),
    use(
      "config",
      "tables of the configuration",
      network.config.length,
      limits.configSlotBytes - Slot.ContentAt,
    ),
  ];
}

/** They are about the file as a whole. */
export function memoryWarnings(uses: readonly MemoryUse[]): Message[] {
  return uses
    .filter(({ bytes, limitBytes, estimated }) => bytes > limitBytes * (estimated ? HEAP_SHARE : 1))
    .map(({ key, what, bytes, limitBytes, estimated }) => {
      const verdict = bytes > limitBytes ? "will not hold" : "leaves little for your code";
      const amount = `${estimated ? "about " : ""}${bytes} of ${limitBytes} bytes`;
      return { line: 1, text: `the board's memory ${verdict}: the ${what} take ${amount}; ${REMEDIES[key]}` };
    });
}
