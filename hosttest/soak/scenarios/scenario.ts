import type { Plan } from "../app/probe.js";
import type { Dice } from "../dice.js";
import type { Fault } from "../faults.js";
import type { Question } from "../operator.js";
import type { Person } from "../person.js";
import type { World } from "../world.js";

/** One generated network. */
export interface Setup {
  /** The keys of its network file, beside the general ones. */
  readonly network: Record<string, unknown>;
  readonly plan: Omit<Plan, "tickMs">;
  /** None where the console's port has another use. */
  readonly questions: readonly Question[];
  /** It has one storm, of its own faults alone, and all else goes at a slow pace. */
  readonly quiet?: boolean;
  /** Adds the other nodes and the checks. Returns the faults that only this network can have. */
  populate(world: World, person: Person): Fault[];
}

export type Scenario = (dice: Dice) => Setup;

export const ms = (count: number) => `${count}ms`;

/** For the two signals of an output. */
export const SAFE = [0x5afe0001, 0x5afe0002];
export const FRESH_OR_STALE = /^-?\d+( #stale)?$/;
