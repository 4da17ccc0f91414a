import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { Index } from "../../../src/canopen/wire/objects.js";
import type { DeviceDescription } from "../eds/description.js";
import { readDescription } from "../eds/read.js";
import { UserError } from "../user-error.js";
import type { FoundDevice } from "./survey.js";

/** The device descriptions in a folder and below it. `warn` hears of each that cannot be read. */
export function readLibrary(folder: string, warn: (message: string) => void): DeviceDescription[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw new UserError(`${folder}: there is no such folder; give --eds the one that holds your EDS files`);
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) =>
    /\.(eds|dcf|xdd|xdc)$/i.test(name),
  );
  if (names.length === 0) warn(`${folder} holds no .eds, .dcf, .xdd or .xdc file`);
  return names.sort().flatMap((name) => {
    try {
      return [readDescription(join(folder, name))];
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      warn(error.message);
      return [];
    }
  });
}

export const isDcf = ({ path }: DeviceDescription): boolean => /\.(dcf|xdc)$/i.test(path);

/** Higher is better. Undefined where the file is for another product, or nothing shows that it is for this one. */
function score(device: FoundDevice, file: DeviceDescription): number | undefined {
  const values = (index: number, sub: number): unknown[] => {
    const object = file.find(index, sub);
    return [object?.defaultValue, object?.parameterValue].filter((value) => value !== undefined);
  };
  // Files often leave 1018h empty, or disagree with their own [DeviceInfo].
  const agrees = (part: number, shift: number = 0): boolean => {
    const known = [...values(Index.Identity, part + 1), file.declaredIdentity[part]];
    const found = device.identity[part];
    if (known.every((value) => value === undefined)) return !found;
    return (
      found === undefined ||
      known.some((value) => typeof value === "number" && value >>> shift === found >>> shift)
    );
  };
  const names = [...values(Index.DeviceName, 0), file.productName].map((name) =>
    String(name).trim().toLowerCase(),
  );
  const named = device.name !== "" && names.includes(device.name.toLowerCase());
  if (!agrees(0) || !agrees(1) || !(device.identity[0] || device.identity[1] || named)) return undefined;

  const mapped = device.pdos.flatMap(({ map }) => map).filter(({ index }) => index > Index.LastDummy);
  const merits = [
    mapped.every(({ index, sub }) => file.find(index, sub)),
    // A DCF's values would be written to the device.
    !isDcf(file),
    agrees(2),
    agrees(2, 16),
    named,
    values(Index.DeviceType, 0).includes(device.deviceType),
  ];
  return merits.reduce((sum, merit) => 2 * sum + Number(merit), 0);
}

/** Unchanged where the file does not know the device's modules by their numbers. */
function withModules(file: DeviceDescription, { modules }: FoundDevice): DeviceDescription {
  if (!modules || file.supportedModules.length === 0) return file;
  try {
    return readDescription(file.path, undefined, modules);
  } catch (error) {
    if (error instanceof RangeError || error instanceof UserError) return file;
    throw error;
  }
}

/** The files that fit the device best, and equally well. */
export function bestFiles(device: FoundDevice, library: readonly DeviceDescription[]): DeviceDescription[] {
  const files = library
    .filter((file) => score(device, file) !== undefined)
    .map((file) => withModules(file, device));
  const scores = files.map((file) => score(device, file));
  const best = Math.max(...scores.map((each) => each ?? -1));
  return files.filter((_, i) => scores[i] === best);
}
