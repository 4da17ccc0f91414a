import { freezeGenerators } from "../../base/frozen.js";
import { type DriveObjects, isRefusal } from "./objects.js";
import type { Sequence } from "./sequencer.js";
import { DriveObject } from "./words.js";

/** 60C2h is a byte and a power of ten, in seconds. */
const enum Period {
  MostUnits = 255,
  Microseconds = -6,
  Milliseconds = -3,
}

const unitsOf = (periodUs: number, exponent: number): number =>
  periodUs / 10 ** (exponent - Period.Microseconds);

/** Milliseconds where they do, since many drives take nothing else. */
function exponentFor(periodUs: number): number {
  let exponent: number = periodUs % 1000 === 0 ? Period.Milliseconds : Period.Microseconds;
  while (
    unitsOf(periodUs, exponent) > Period.MostUnits ||
    (exponent < Period.Milliseconds && unitsOf(periodUs, exponent) % 10 === 0)
  )
    exponent++;
  return exponent;
}

/** Tells a drive that has 60C2h how often its targets come. It writes only what differs. */
export function* setInterpolationPeriod(objects: DriveObjects, periodUs: number): Sequence {
  const units = yield* objects.read(DriveObject.InterpolationPeriod);
  if (units === undefined) return;
  const exponent = (yield* objects.read(DriveObject.InterpolationExponent)) ?? Period.Milliseconds;
  if (units === unitsOf(periodUs, exponent)) return;
  const wanted = exponentFor(periodUs);
  try {
    if (wanted !== exponent) yield* objects.write(DriveObject.InterpolationExponent, wanted);
    yield* objects.write(DriveObject.InterpolationPeriod, Math.round(unitsOf(periodUs, wanted)));
  } catch (error) {
    if (!isRefusal(error)) throw error;
    throw objects.error(
      `the drive does not take an interpolation period of ${periodUs / 1000} ms (${error.message}); ` +
        "write it under sdo in the network file, or change the cycle",
    );
  }
}
freezeGenerators(setInterpolationPeriod);

/** Empties the buffer of interpolated position, and opens it. Drives without one lack or refuse the object. */
export function* openInterpolationBuffer(objects: DriveObjects): Sequence {
  for (const value of [0, 1]) {
    try {
      yield* objects.writeIfPresent(DriveObject.InterpolationBuffer, value);
    } catch (error) {
      if (!isRefusal(error)) throw error;
    }
  }
}
freezeGenerators(openInterpolationBuffer);
