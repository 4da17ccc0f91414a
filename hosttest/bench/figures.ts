/** A measured figure. One that passes `most` or falls short of `least` fails the benchmark, unless it is `timed`. */
export interface Figure {
  readonly key: string;
  readonly what: string;
  readonly value: number;
  readonly most?: number;
  readonly least?: number;
  /** For a figure that is known to miss `most`: it is shown as a miss, and fails the benchmark only above this. */
  readonly heldAt?: number;
  /** Taken with the wall clock, so it varies with the PC and its load. */
  readonly timed?: boolean;
}

/** The figures of `--json`. Where several workloads report one of them, their values add up, or the longest counts. */
export const BUDGETS = {
  pumpPdoInstructions: { what: "an 8-byte PDO from the chip into the image, recorder on", most: 225 },
  sixAxisCycleInstructions: {
    what: "all steps of a cycle with 12 reads, a stale test and 12 writes",
    most: 60_000,
  },
  lonePdoInstructions: {
    what: "a whole step that wakes for one subscribed PDO, with its handler",
    most: 12_000,
  },
  idleInstructionsPerSecond: { what: "all steps of an empty network", most: 300_000 },
  heartbeatInstructions: { what: "a heartbeat received and its time-out renewed", most: 6000 },
  sixDriveCycleInstructions: {
    what: "a cycle of a group of six on a straight move",
    most: 100_000,
  },
  sdoBootInstructions: {
    what: "all of the engine's work while 126 devices are configured, per exchange",
    most: 30_000,
    heldAt: 39_000,
  },
  longestStepInstructions: {
    what: "any step once the network runs, without collections",
    most: 240_000,
    heldAt: 4_850_000,
  },
  ramBytes126: { what: "peak XS heap and stack, and the shared block", most: 131_072 },
  allocatedBytes: { what: "over 100,000 steady cycles", most: 0 },
  lostFrames: {
    what: "10 s of a full 1 Mbit/s bus: PDOs beside a cycle handler, then raw frames to a handler",
    most: 0,
  },
  nodeSpeedRatio: { what: "PDOs per second on Node, over npm canopen", least: 10, timed: true },
  adapterSpeedRatio: { what: "PDOs per second from an adapter, over python-canopen", least: 5, timed: true },
  adapterLostFrames: { what: "3 s of a full 1 Mbit/s bus, from an adapter", most: 0 },
  syncJitterUs: { what: "99 % of 10 ms SYNC periods on a PC are within this", timed: true },
  pythonSyncJitterUs: { what: "the same for python-canopen", timed: true },
} satisfies Record<string, Omit<Figure, "key" | "value">>;

export const budgeted = (key: keyof typeof BUDGETS, value: number): Figure => ({
  key,
  value,
  ...BUDGETS[key],
});

export const holds = ({ value, most, least }: Figure) =>
  value <= (most ?? Infinity) && value >= (least ?? -Infinity);

export const passes = (figure: Figure) =>
  figure.timed || holds({ ...figure, most: figure.heldAt ?? figure.most });

/** Rounds away from the budget's good side: to whole numbers from 100 on, else to one decimal. */
export function rounded({ value, least }: Figure) {
  const scale = Math.abs(value) < 100 ? 10 : 1;
  return (least === undefined ? Math.ceil : Math.floor)(value * scale) / scale;
}

export function formatFigure(figure: Figure) {
  const { key, what, most, least } = figure;
  const number = (value: number) => value.toLocaleString("en");
  const budget = most !== undefined ? `<= ${number(most)}` : least !== undefined ? `>= ${number(least)}` : "";
  const verdict = holds(figure) ? "" : figure.timed ? "slow" : passes(figure) ? "miss" : "OVER";
  return `${key.padEnd(28)} ${number(rounded(figure)).padStart(10)} ${budget.padEnd(10)} ${verdict.padEnd(4)} ${what}`;
}
