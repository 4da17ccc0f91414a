// The steps that reach a device's flash: restore, store, and the date that saves writing it all again.
import { createHash } from "node:crypto";
import { unpackWords } from "../../../../src/base/frame.js";
import { Index } from "../../../../src/canopen/wire/objects.js";
import { Rule } from "../../../../src/config/canopen-tables.js";
import { isWritable } from "../../eds/description.js";
import { type Address, formatAddress } from "./dictionary.js";
import type { BootStep, Device } from "./model.js";
import type { Steps } from "./steps.js";

const FLASH_TIMEOUT_US = 5_000_000;
const DAY_MS = 86_400_000;

const RESTORE = { index: Index.Restore, sub: 1 };
const STORE = { index: Index.Store, sub: 1 };
const DATE = { index: Index.VerifyConfiguration, sub: 1 };
const TIME = { index: Index.VerifyConfiguration, sub: 2 };

function canWrite({ dictionary, at }: Device, key: string, addresses: readonly Address[]): boolean {
  const lacking = addresses.find(({ index, sub }) => {
    const object = dictionary.find(index, sub);
    return object ? !isWritable(object) : dictionary.description;
  });
  if (lacking) at.at(key).error(`the EDS has no writable ${formatAddress(lacking)}; remove ${key}`);
  return !lacking;
}

function command({ input }: Device, address: Address, signature: string): BootStep {
  return {
    ...address,
    data: Buffer.from(signature),
    timeoutUs: Math.max(FLASH_TIMEOUT_US, input.sdoTimeout ?? 0),
  };
}

export function addRestoreStep(device: Device, steps: Steps): void {
  const { input, at } = device;
  if (!input.restore || !canWrite(device, "restore", [RESTORE])) return;
  if (!input.reset)
    at.at("restore").error("defaults come back only with a reset; remove restore, or reset: false");
  steps.list.push({ ...command(device, RESTORE, "load"), rule: Rule.Restore });
}

/**
 * Has the steps from `first` on stored, and left out where the device has them. The date and time are a digest of
 * those steps: they change when the configuration does, and the same file always compiles to the same bytes.
 */
export function addStoreSteps(device: Device, steps: Steps, first: number): void {
  if (!device.input.storeConfiguration || !canWrite(device, "storeConfiguration", [DATE, TIME, STORE]))
    return;
  const configuration = steps.list.splice(first);
  const hash = createHash("sha256");
  for (const { index, sub, data } of configuration)
    hash.update(`${index}:${sub}:${data.length}:`).update(data);
  const digest = hash.digest();
  // A device that has been changed reports 0.
  const date = digest.readUInt16LE(0) || 1;
  const time = digest.readUInt32LE(2) % DAY_MS || 1;
  const stamp = (address: Address, value: number): BootStep => ({
    ...address,
    data: unpackWords(value, 0, 4),
  });
  configuration.push(stamp(DATE, date), stamp(TIME, time), command(device, STORE, "save"));
  steps.expect(DATE.index, DATE.sub, 4, date, { rule: Rule.SkipIfDifferent, skip: 1 });
  steps.expect(TIME.index, TIME.sub, 4, time, { rule: Rule.SkipIfEqual, skip: configuration.length });
  steps.list.push(...configuration);
}
