// Reads what one device is, and what its PDOs carry.
import { packWord } from "../../../src/base/frame.js";
import { TransmissionType } from "../../../src/canopen/wire/codes.js";
import { CobIdBit, idOf, Index, MapEntry, PdoSub } from "../../../src/canopen/wire/objects.js";
import { MODULE_LIST } from "../eds/modules.js";
import { type BusAccess, SILENT } from "./bus-access.js";

const enum Limit {
  /** Numbers of PDOs have gaps: drives go on from 4 to 21. */
  PdoGap = 20,
  /** Reads in a row without an answer, after which a device is taken to be gone. */
  Silences = 3,
}

export interface MappedObject {
  readonly index: number;
  readonly sub: number;
  readonly bits: number;
}

export interface FoundPdo {
  readonly key: "tpdo" | "rpdo";
  readonly number: number;
  /** Of its communication parameters. */
  readonly index: number;
  readonly cobId: number;
  readonly type: number;
  /** A TPDO's, as in the device: in units of 100 µs, and in ms. */
  readonly inhibit?: number;
  readonly eventTimer?: number;
  readonly map: readonly MappedObject[];
}

export interface FoundDevice {
  readonly nodeId: number;
  readonly deviceType?: number;
  /** 1018h:01 to 04. */
  readonly identity: readonly (number | undefined)[];
  /** 1008h, or empty. It is the device's text: make it printable before showing it. */
  readonly name: string;
  /** The best that it has the objects for. */
  readonly supervision: "heartbeat" | "guarding" | "none";
  /** 1006h, or 0. */
  readonly cycleUs: number;
  /** Those that are valid and map something. */
  readonly pdos: readonly FoundPdo[];
  /** 1027h, where it has that. */
  readonly modules?: readonly number[];
  /** What could not be read. */
  readonly problems: readonly string[];
}

class Survey {
  private readonly problems: string[] = [];
  private silences: number = 0;
  private unanswered: number = 0;

  constructor(
    private readonly bus: BusAccess,
    private readonly nodeId: number,
  ) {}

  async run(): Promise<FoundDevice> {
    const deviceType = await this.number(Index.DeviceType, 0, 4);
    const identity: (number | undefined)[] = [];
    for (const sub of [1, 2, 3, 4]) identity.push(await this.number(Index.Identity, sub, 4));
    const supervision = await this.supervision();
    const cycleUs = (await this.number(Index.CyclePeriod, 0, 4)) ?? 0;
    const pdos = [...(await this.pdos("tpdo")), ...(await this.pdos("rpdo"))];
    const modules = await this.modules();
    const text = Buffer.from((await this.bytes(Index.DeviceName, 0)) ?? []).toString("latin1");
    const { nodeId, problems, unanswered } = this;
    if (unanswered > 0)
      problems.push(`it left ${unanswered} reads unanswered, so PDOs may be missing; try a longer --timeout`);
    return {
      nodeId,
      deviceType,
      identity,
      name: text.split("\0")[0].trim(),
      supervision,
      cycleUs,
      pdos,
      modules,
      problems,
    };
  }

  private async supervision(): Promise<FoundDevice["supervision"]> {
    if (await this.bytes(Index.ProducerHeartbeat, 0)) return "heartbeat";
    return (await this.bytes(Index.GuardTime, 0)) && (await this.bytes(Index.LifeTimeFactor, 0))
      ? "guarding"
      : "none";
  }

  private async modules(): Promise<number[] | undefined> {
    const count = await this.number(MODULE_LIST, 0, 1);
    if (count === undefined) return undefined;
    const modules: number[] = [];
    for (let slot = 1; slot <= count; slot++) {
      const module = await this.number(MODULE_LIST, slot, 2);
      if (module === undefined) {
        this.problems.push(`its module ${slot} cannot be read from 1027h`);
        return undefined;
      }
      modules.push(module);
    }
    return modules;
  }

  private async pdos(key: FoundPdo["key"]): Promise<FoundPdo[]> {
    const first = key === "tpdo" ? Index.TpdoCommunication : Index.RpdoCommunication;
    const pdos: FoundPdo[] = [];
    for (let number = 1, last = 0; number <= Math.min(last + Limit.PdoGap, Index.MappingBit); number++) {
      const index = first + number - 1;
      const cobId = await this.number(index, PdoSub.CobId, 4);
      if (cobId === undefined) continue;
      last = number;
      if (cobId & CobIdBit.Invalid) continue;
      const map = await this.mapping(index | Index.MappingBit);
      if (!map) this.problems.push(`the mapping of ${key.toUpperCase()} ${number} cannot be read`);
      if (!map?.length) continue;
      const type = (await this.number(index, PdoSub.Type, 1)) ?? TransmissionType.EventProfile;
      const timed = key === "tpdo" && type >= TransmissionType.EventManufacturer;
      const inhibit = timed ? await this.number(index, PdoSub.InhibitTime, 2) : undefined;
      const eventTimer = timed ? await this.number(index, PdoSub.EventTimer, 2) : undefined;
      pdos.push({ key, number, index, cobId: idOf(cobId), type, inhibit, eventTimer, map });
    }
    return pdos;
  }

  /** Undefined unless all of it can be read: with a part missing, the rest would be in the wrong place. */
  private async mapping(index: number): Promise<MappedObject[] | undefined> {
    const count = await this.number(index, 0, 1);
    if (count === undefined || count > MapEntry.MostBits) return undefined;
    const map: MappedObject[] = [];
    for (let sub = 1; sub <= count; sub++) {
      const entry = await this.number(index, sub, 4);
      if (entry === undefined) return undefined;
      const bits = entry & MapEntry.BitsMask;
      if (bits > 0) map.push({ index: entry >>> 16, sub: (entry >> 8) & 0xff, bits });
    }
    return map;
  }

  /** Devices pad small values, so only `size` bytes count. */
  private async number(index: number, sub: number, size: number): Promise<number | undefined> {
    const bytes = await this.bytes(index, sub);
    return bytes?.length ? packWord(bytes, 0, Math.min(size, bytes.length)) >>> 0 : undefined;
  }

  private async bytes(index: number, sub: number): Promise<Uint8Array | undefined> {
    if (this.silences >= Limit.Silences) return undefined;
    for (let tries = 2; tries > 0; tries--) {
      const value = await this.bus.upload(this.nodeId, index, sub);
      if (value === SILENT) continue;
      this.silences = 0;
      return value;
    }
    this.silences++;
    this.unanswered++;
    return undefined;
  }
}

export function surveyDevice(bus: BusAccess, nodeId: number): Promise<FoundDevice> {
  return new Survey(bus, nodeId).run();
}
