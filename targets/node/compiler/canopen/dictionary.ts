import { objectText } from "../../../../src/canopen/sdo-error.js";
import { typeBits } from "../../../../src/canopen/wire/data-types.js";
import { type DescribedObject, type DeviceDescription, isWritable } from "../../eds/description.js";
import { nearest, quote } from "../suggest.js";
import { type Domain, typeName, TYPES, withinLimits } from "./values.js";

export interface Address {
  readonly index: number;
  readonly sub: number;
}

export function formatAddress({ index, sub }: Address): string {
  return objectText(index, sub);
}

export function sameAddress(a: Address, b: Address): boolean {
  return a.index === b.index && a.sub === b.sub;
}

const fullName = ({ parentName, name }: DescribedObject): string =>
  parentName ? `${parentName}.${name}` : name;

/** What a device's description says that it has and allows. Without one, anything is taken to be possible. */
export class DeviceDictionary {
  constructor(readonly description?: DeviceDescription) {}

  find(index: number, sub: number): DescribedObject | undefined {
    return this.description?.find(index, sub);
  }

  has(index: number, sub: number): boolean {
    return !this.description || this.find(index, sub) !== undefined;
  }

  /** Whether the device would take this write. */
  accepts(index: number, sub: number, value: number): boolean {
    const object = this.find(index, sub);
    return object ? isWritable(object) && withinLimits(value, object) : !this.description;
  }

  /** What an unsigned object holds after a reset. */
  initial(index: number, sub: number): number | undefined {
    const object = this.find(index, sub);
    const value = object && (object.defaultValue ?? (isWritable(object) ? undefined : object.parameterValue));
    return typeof value === "number" ? value >>> 0 : undefined;
  }

  /** The same, unless a DCF asks for another value that can be written. */
  configured(index: number, sub: number): number | undefined {
    const value = this.find(index, sub)?.parameterValue;
    return typeof value === "number" && this.accepts(index, sub, value)
      ? value >>> 0
      : this.initial(index, sub);
  }

  /** Why the device would refuse to hold `value`, or undefined where it has it already or takes it. */
  obstacle(index: number, sub: number, value: number): string | undefined {
    if (this.accepts(index, sub, value) || this.initial(index, sub) === value) return undefined;
    const object = this.find(index, sub);
    const address = formatAddress({ index, sub });
    if (!object) return `the EDS has no ${address}`;
    if (!isWritable(object))
      return `${address} is read-only and holds ${this.initial(index, sub) ?? "no value"}`;
    return `${address} takes ${object.lowLimit ?? 0} to ${object.highLimit ?? "any higher value"}`;
  }

  /** Reads `index:sub` or a name. Throws a RangeError for a name that fits no object, or several. */
  resolve(reference: string): Address {
    const match = /^(?:0x)?([0-9a-f]{4})h?:(?:0x)?([0-9a-f]{1,2})h?$/i.exec(reference);
    if (match) return { index: parseInt(match[1], 16), sub: parseInt(match[2], 16) };
    const objects = this.description?.objects ?? [];
    const wanted = reference.toLowerCase();
    const found = objects.filter(
      (o) => o.name.toLowerCase() === wanted || fullName(o).toLowerCase() === wanted,
    );
    if (found.length === 1) return { index: found[0].index, sub: found[0].sub };
    if (found.length > 1) {
      const some = found.slice(0, 4).map(formatAddress).join(", ");
      throw new RangeError(
        `${found.length} objects are named ${quote(reference)}; write index:sub, such as ${some}`,
      );
    }
    const meant = nearest(
      reference,
      objects.flatMap((object) => [object.name, fullName(object)]),
    );
    const remedy = meant ? `did you mean ${quote(meant)}?` : `write index:sub in hex, as in "6041:00"`;
    throw new RangeError(`no object is named ${quote(reference)}; ${remedy}`);
  }

  /** The object's type and limits; `given` is the type in the network file. Throws a RangeError without a type. */
  domain(address: Address, given: string | undefined): Domain {
    const object = this.find(address.index, address.sub);
    const name = formatAddress(address);
    if (!object && this.description) {
      const { supportedModules, modules } = this.description;
      const remedy =
        supportedModules.length === 0
          ? '"canductor eds" lists those that it has'
          : `if a module brings it, ${modules ? "add that to modules" : "list the device's modules with modules"}`;
      throw new RangeError(`the EDS has no object ${name}; ${remedy}`);
    }
    const known = object && (typeName(object.type) !== undefined || typeBits(object.type) > 0);
    if (known && given && TYPES[given] !== object.type) {
      throw new RangeError(
        `${name} is ${typeName(object.type) ?? "a time"} in the EDS, not ${given}; remove the type`,
      );
    }
    if (known) return object;
    if (given) return { type: TYPES[given] };
    throw new RangeError(
      `the type of ${name} is not known; write {object: "${name}", type: u16} or the like`,
    );
  }
}
