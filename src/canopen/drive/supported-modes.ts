import { freezeGenerators } from "../../base/frozen.js";
import type { DriveObjects } from "./objects.js";
import type { Sequence } from "./sequencer.js";
import { DriveObject, type Mode, MODE_NAMES, modeBit, modeObject } from "./words.js";

/** Which modes a drive has: by 6502h, and by their objects where it lacks that or leaves it at 0. */
export class SupportedModes {
  private bits: number | undefined = undefined;

  constructor(private readonly objects: DriveObjects) {}

  /** The drive may be another by the time that it is enabled again. */
  forget(): void {
    this.bits = undefined;
  }

  *find(modes: readonly Mode[]): Sequence<Mode | undefined> {
    const { objects } = this;
    const bits = (this.bits ??= (yield* objects.read(DriveObject.SupportedModes)) ?? 0);
    for (const mode of modes)
      if (bits ? bits & modeBit(mode) : yield* objects.exists(modeObject(mode))) return mode;
    return undefined;
  }

  /** The first of these that the drive has. Throws where it has none. */
  *choose(modes: readonly Mode[], remedy: string = ""): Sequence<Mode> {
    const found = yield* this.find(modes);
    if (found !== undefined) return found;
    const { objects, bits } = this;
    const offered = MODE_NAMES.filter((name, mode) => name && (bits ?? 0) & modeBit(mode));
    const evidence = bits
      ? `by ${objects.text(DriveObject.SupportedModes)} it has ${offered.join(", ") || "no standard mode"}`
      : `it has no ${modes.map((mode) => objects.text(modeObject(mode))).join(" or ")}`;
    const names = modes.map((mode) => MODE_NAMES[mode]).join(" and ");
    throw objects.error(`the drive lacks ${names} mode: ${evidence}${remedy}`);
  }
}
freezeGenerators(SupportedModes);
