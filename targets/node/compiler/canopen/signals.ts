import { Id } from "../../../../src/base/id.js";
import { isReal, isSigned, typeBits } from "../../../../src/canopen/wire/data-types.js";
import { Index } from "../../../../src/canopen/wire/objects.js";
import { toInteger } from "../fields.js";
import type { Location } from "../location.js";
import type { NetworkSignal } from "../network.js";
import { type Address, formatAddress, sameAddress } from "./dictionary.js";
import type { Device, Pdo } from "./model.js";
import type { DeviceInput } from "./schema.js";
import { inUserTerms, toDeviceValue } from "./user-terms.js";
import { type Domain, toBits, typeName } from "./values.js";

/** A controlword's safe value, unless the network file gives one. It brakes, where 0 would let the axis coast. */
const QUICK_STOP = 0x0002n;

/** One mapped object in one PDO. */
export interface MappedSignal extends Address {
  readonly pdo: Pdo;
  readonly domain: Domain;
  /** The bits that an output starts from. */
  readonly start: bigint;
  /** The network file says what they are. */
  readonly given: boolean;
  /** Those of its safe value, where it has one. */
  readonly safe: bigint | undefined;
  readonly report: NetworkSignal;
  /** Its named bits. */
  readonly parts: readonly NetworkSignal[];
}

interface Setting extends Address {
  readonly input: DeviceInput["signals"][string];
  readonly at: Location;
}

function readSettings(device: Device): Setting[] {
  const settings: Setting[] = [];
  for (const [reference, input] of Object.entries(device.input.signals)) {
    const at = device.at.at("signals").at(reference);
    const address = at.attempt(() => device.dictionary.resolve(reference));
    if (!address) continue;
    const object = formatAddress(address);
    const pdos = device.pdos.filter((pdo) =>
      pdo.entries.some((entry) => entry.domain && sameAddress(entry, address)),
    );
    const twin = settings.find((other) => sameAddress(other, address));
    const namesake =
      input.name && settings.find((other) => other.input.name?.toLowerCase() === input.name?.toLowerCase());
    if (twin) at.error(`${object} is already described on line ${twin.at.line}; merge the two`);
    else if (namesake)
      at.at("name").error(
        `the name "${input.name}" is already used on line ${namesake.at.line}; choose another`,
      );
    if (pdos.length === 0) {
      if (!device.at.at("tpdo").flawed && !device.at.at("rpdo").flawed) {
        at.error(`no PDO of ${device.input.name} carries ${object}; map it under tpdo or rpdo`);
      }
    } else if (
      (input.safe ?? input.initial) !== undefined &&
      pdos.every((pdo) => pdo.direction === "input")
    ) {
      at.error(`${object} is an input; remove its safe or initial value`);
    }
    const taken = [...settings.map((other) => other.input), { name: input.name, bits: {} }].flatMap(
      ({ name, bits }) => [name ?? "", ...Object.keys(bits ?? {})].map((each) => each.toLowerCase()),
    );
    for (const name of Object.keys(input.bits ?? {})) {
      if (taken.includes(name.toLowerCase()))
        at.at("bits").at(name).error(`the name "${name}" is already used; choose another`);
      taken.push(name.toLowerCase());
    }
    settings.push({ ...address, input, at });
  }
  return settings;
}

function shown(value: unknown, domain: Domain, bits: number): number | string | undefined {
  if (value === undefined) return undefined;
  return bits > 48 && !isReal(domain.type)
    ? String(toInteger(value) ?? value)
    : Number(toInteger(value) ?? value);
}

/** What the `sdo` list writes to an object, which its RPDO must not undo. The boot steps report any flaw. */
function bootBits(device: Device, address: Address, domain: Domain, bits: number): bigint | undefined {
  let last: bigint | undefined;
  for (const write of device.input.sdo) {
    try {
      if (sameAddress(device.dictionary.resolve(write.object), address))
        last = toBits(write.value, domain, bits);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
    }
  }
  return last;
}

/** CiA 402: 6040h, and 800h further for each of up to eight axes. Some drives' files give 1000h no value. */
export function isControlword({ dictionary }: Device, { index, sub }: Address, bits: number): boolean {
  const profile = (dictionary.initial(Index.DeviceType, 0) ?? 0) & 0xffff;
  const placed = index >= 0x6040 && index < 0xa000 && index % 0x800 === 0x40 && sub === 0;
  return placed && bits === 16 && (profile === 402 || profile === 0);
}

const planned = new WeakMap<Device, MappedSignal[]>();

/** The boot and the tables both need them, and each flaw is to be reported once. */
export function planSignals(device: Device): MappedSignal[] {
  const signals = planned.get(device) ?? mapSignals(device);
  planned.set(device, signals);
  return signals;
}

function mapSignals(device: Device): MappedSignal[] {
  const settings = readSettings(device);
  const signals: MappedSignal[] = [];
  for (const pdo of device.pdos) {
    let end = 0;
    for (const { index, sub, bits, domain } of pdo.entries) {
      end += bits;
      if (!domain) continue;
      const setting = settings.find((other) => sameAddress(other, { index, sub }));
      const { safe, initial } = pdo.direction === "output" && setting ? setting.input : {};
      const encode = (key: string, value: unknown): bigint | undefined =>
        value === undefined
          ? undefined
          : setting?.at
              .at(key)
              .attempt(() => toBits(toDeviceValue(value, setting.input, domain), domain, bits));
      const [safeBits, initialBits] = [encode("safe", safe), encode("initial", initial)];
      if (safeBits !== undefined && initialBits !== undefined && safeBits !== initialBits) {
        setting?.at
          .at("initial")
          .warn("an output starts from its safe value where it has one; remove initial");
      }
      const stops = pdo.direction === "output" && isControlword(device, { index, sub }, bits);
      const whole = bits === typeBits(domain.type) && typeName(domain.type);
      const raw: NetworkSignal = {
        id: `${device.input.name}.${formatAddress({ index, sub })}`,
        name: setting?.input.name ?? device.dictionary.find(index, sub)?.name ?? "",
        direction: pdo.direction,
        type: whole || `${isSigned(domain.type) ? "i" : "u"}${bits}`,
        canId: pdo.cobId & Id.ExtendedMask,
        extended: (pdo.cobId & Id.Extended) !== 0,
        bitOffset: end - bits,
        bits,
        safe: shown(safe ?? (stops ? Number(QUICK_STOP) : undefined), domain, bits),
        initial: shown(initial, domain, bits),
      };
      const [report, ...parts] = setting ? inUserTerms(raw, setting.input, setting.at) : [raw];
      const given = safeBits ?? initialBits ?? bootBits(device, { index, sub }, domain, bits);
      signals.push({
        index,
        sub,
        pdo,
        domain,
        start: given ?? 0n,
        given: given !== undefined,
        safe: safeBits ?? (stops ? QUICK_STOP : undefined),
        report,
        parts,
      });
    }
  }
  return signals;
}
