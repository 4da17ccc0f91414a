import { NodeId, TransmissionType } from "../../../../src/canopen/wire/codes.js";
import { idOf, isRestricted, PdoSub } from "../../../../src/canopen/wire/objects.js";
import { formatDuration } from "../../duration.js";
import { formatId } from "../bus-plan.js";
import type { Location } from "../location.js";
import { disablingWord, enablingWord, isValid, NO_REMOTE, predefinedId } from "./cob-ids.js";
import type { DeviceDictionary } from "./dictionary.js";
import {
  entryFromFile,
  entryFromInput,
  entryObstacle,
  isInitialMapping,
  mappingWords,
  recordObstacle,
} from "./mapping.js";
import {
  type Device,
  isRemote,
  isSynchronous,
  type MapEntry,
  mappingIndex,
  type Master,
  needsSync,
  parameterIndex,
  type Pdo,
  pdoName,
  type PdoSlot,
} from "./model.js";
import type { PdoInput } from "./schema.js";

const DEFAULT_POLL_US = 100_000;

/** Reports why a PDO cannot be used. */
export function refusePdo(
  device: Device,
  pdo: PdoSlot & Pick<Pdo, "asked">,
  at: Location,
  flaw: string,
): void {
  const name = `${pdoName(pdo)} of ${device.input.name}`;
  if (pdo.asked) at.error(`${name}: ${flaw}`);
  else at.warn(`${name} is not used: ${flaw}`);
}

/** Works one PDO out from the network file and the description. */
export class PdoPlanner {
  private readonly dictionary: DeviceDictionary;
  private readonly index: number;
  /** A PDO that cannot be switched off cannot be set up as a DCF asks either. */
  private readonly source: "initial" | "configured";
  private failed: boolean = false;

  constructor(
    private readonly device: Device,
    private readonly master: Master,
    private readonly slot: PdoSlot,
    private readonly asked: PdoInput | undefined,
    private readonly at: Location,
  ) {
    this.dictionary = device.dictionary;
    this.index = parameterIndex(slot);
    const switchable = disablingWord(this.dictionary, slot, device.input.nodeId) !== undefined;
    this.source = switchable ? "configured" : "initial";
  }

  plan(): Pdo | undefined {
    const { slot, asked, at } = this;
    if (!asked) {
      const word = this.fromFile(PdoSub.CobId) ?? predefinedId(slot, this.device.input.nodeId);
      if (word === undefined || !isValid(word)) return undefined;
      if (mappingWords(this.dictionary, slot, this.source).length === 0) return undefined;
    }
    const type = this.asked?.type ?? this.fromFile(PdoSub.Type) ?? TransmissionType.EventProfile;
    const pollUs = this.pollUs(type);
    const cobId = this.cobId(pollUs > 0);
    this.checkType(type);
    const entries = this.entries();
    const bits = entries.reduce((sum, entry) => sum + entry.bits, 0);
    if (bits > 64)
      this.refuse("map", `${bits} bits are mapped, and a frame holds 64; move objects to another PDO`);
    const remap = this.canRemap(entries);
    const timers = this.timers(type);
    this.checkInhibit(timers, pollUs);
    if (this.failed && !asked) return undefined;
    return {
      ...slot,
      asked,
      at,
      cobId,
      type,
      entries,
      remap,
      length: Math.ceil(bits / 8),
      pollUs,
      ...timers,
    };
  }

  private fromFile(sub: PdoSub): number | undefined {
    return this.dictionary[this.source](this.index, sub);
  }

  private refuse(where: string | Location, flaw: string): void {
    const at = typeof where === "string" ? this.at.at(where) : where;
    if (this.asked || !this.failed) refusePdo(this.device, { ...this.slot, asked: this.asked }, at, flaw);
    this.failed = true;
  }

  /** 0 where there is none to be had. */
  private cobId(polled: boolean): number {
    const { dictionary, slot, asked } = this;
    const predefined = predefinedId(slot, this.device.input.nodeId);
    const own = idOf(this.fromFile(PdoSub.CobId) ?? 0);
    const movable = this.source === "configured" && predefined !== undefined;
    // A file that was saved for another node holds that node's predefined identifier.
    const foreign = movable && own !== predefined && (own | NodeId.Highest) === (predefined | NodeId.Highest);
    const noRemote = (asked?.cobId ?? 0) & NO_REMOTE;
    if (noRemote && polled)
      this.refuse("cobId", "bit 30 of its COB-ID forbids the remote frames that poll it; clear that bit");
    const id = asked?.cobId !== undefined ? asked.cobId - noRemote : foreign || own === 0 ? predefined : own;
    if (id === undefined) {
      this.refuse("cobId", "it has no COB-ID of its own; add a free one, as in cobId: 0x680");
      return 0;
    }
    if (isRestricted(id)) {
      this.refuse("cobId", `CiA 301 restricts COB-ID ${formatId(id)}; give it a cobId from 0x181 to 0x57F`);
      return 0;
    }
    const unlisted = !dictionary.has(this.index, PdoSub.CobId) || this.fromFile(PdoSub.CobId) === undefined;
    const obstacle = dictionary.obstacle(
      this.index,
      PdoSub.CobId,
      enablingWord(dictionary, slot, id | noRemote, polled),
    );
    if (obstacle && !(unlisted && id === predefined)) {
      this.refuse(
        "cobId",
        `it cannot be enabled on COB-ID ${formatId(id)}${polled ? " for remote requests" : ""}, since ${obstacle}; keep its own COB-ID or use another PDO`,
      );
    }
    return id;
  }

  private pollUs(type: number): number {
    const { asked, master } = this;
    if (asked?.poll && isSynchronous({ type }))
      this.at.at("poll").error(`a PDO of type ${type} comes on SYNC; remove poll`);
    if (!asked || this.slot.direction === "output" || isSynchronous({ type })) return 0;
    const syncUs = type === TransmissionType.RemoteSync ? master.syncUs : 0;
    return asked.poll ?? (isRemote({ type }) ? syncUs || DEFAULT_POLL_US : 0);
  }

  private checkType(type: number): void {
    const polled = isRemote({ type }) && this.pollUs(type) > 0;
    if (this.asked?.syncStart !== undefined) this.checkSyncStart(type, this.asked.syncStart);
    const obstacle =
      this.asked?.type !== undefined && this.dictionary.obstacle(this.index, PdoSub.Type, type);
    if (obstacle) {
      this.refuse("type", `it cannot have type ${type}, since ${obstacle}; change the type or leave it out`);
    } else if (isSynchronous({ type }) || polled) {
      if (this.master.lacksSync && needsSync({ type })) {
        this.refuse("type", `type ${type} needs a SYNC; set canopen's sync, or give the PDO type 254 or 255`);
      }
    } else if (type !== TransmissionType.EventManufacturer && type !== TransmissionType.EventProfile) {
      this.refuse(
        "type",
        `its file gives it type ${type}, which is reserved or for remote requests; give it another type`,
      );
    }
  }

  private checkSyncStart(type: number, start: number): void {
    const obstacle = this.dictionary.obstacle(this.index, PdoSub.SyncStart, start);
    if (type === TransmissionType.SyncAcyclic || !isSynchronous({ type }))
      this.refuse("syncStart", "syncStart is for types 1 to 240; remove it");
    else if (start > this.master.syncCounter)
      this.refuse(
        "syncStart",
        `the SYNC counter never reaches ${start}; set canopen's syncCounter to at least that`,
      );
    else if (obstacle) this.refuse("syncStart", `syncStart cannot be set, since ${obstacle}; remove it`);
  }

  private entries(): MapEntry[] {
    const { dictionary, slot } = this;
    const at = this.at.at("map");
    const read = (place: Location, entry: () => MapEntry): MapEntry[] => {
      try {
        return [entry()];
      } catch (error) {
        if (!(error instanceof RangeError)) throw error;
        this.refuse(place, error.message);
        return [];
      }
    };
    const map = this.asked?.map;
    if (!map) {
      const words = mappingWords(dictionary, slot, this.source);
      if (words.length === 0) this.refuse(at, "nothing is mapped; add a map");
      return words.flatMap((word) => read(at, () => entryFromFile(dictionary, slot, word)));
    }
    const lists = map.map((input, i) => read(at.at(i), () => entryFromInput(dictionary, slot, input)));
    if (isInitialMapping(dictionary, slot, lists.flat())) return lists.flat();
    for (const [i, [entry]] of lists.entries()) {
      const obstacle = entry && entryObstacle(dictionary, slot, entry);
      if (obstacle) this.refuse(at.at(i), obstacle);
    }
    return lists.flat();
  }

  /** The device may hold a stored mapping, so even its own is written again where that is sure to work. */
  private canRemap(entries: readonly MapEntry[]): boolean {
    const { dictionary, slot } = this;
    if (this.failed || this.at.at("map").flawed) return false;
    const obstacle =
      recordObstacle(dictionary, slot, entries) ??
      entries.map((entry) => entryObstacle(dictionary, slot, entry)).find(Boolean);
    if (isInitialMapping(dictionary, slot, entries)) {
      return !obstacle && this.source === "configured" && dictionary.accepts(mappingIndex(slot), 0, 0);
    }
    if (obstacle) this.refuse("map", obstacle);
    return true;
  }

  private timers(type: number): Pick<Pdo, "inhibitUs" | "eventUs"> {
    const { asked } = this;
    if (isSynchronous({ type }) || isRemote({ type })) {
      for (const key of ["inhibit", "eventTimer"] as const) {
        if (asked?.[key]) this.at.at(key).warn(`${key} has no effect on a PDO of type ${type}; remove it`);
      }
      return { inhibitUs: 0, eventUs: 0 };
    }
    if (asked?.from)
      return { inhibitUs: 0, eventUs: this.deviceTimerUs("eventTimer", PdoSub.EventTimer, 1000) };
    if (this.slot.direction === "output") {
      // An RPDO's own event timer is how long the device waits for the next frame, so repeat it well within that.
      const deadlineUs = (this.fromFile(PdoSub.EventTimer) ?? 0) * 1000;
      return { inhibitUs: asked?.inhibit ?? 0, eventUs: asked?.eventTimer ?? deadlineUs / 2 };
    }
    return {
      inhibitUs: this.deviceTimerUs("inhibit", PdoSub.InhibitTime, 100),
      eventUs: this.deviceTimerUs("eventTimer", PdoSub.EventTimer, 1000),
    };
  }

  /** Only for a period that the network file asks for. */
  private checkInhibit({ inhibitUs, eventUs }: Pick<Pdo, "inhibitUs" | "eventUs">, pollUs: number): void {
    const { asked } = this;
    const source = asked?.inhibit === undefined ? "its file's inhibit time" : "its inhibit time";
    const periods = [
      ["eventTimer", eventUs],
      ["poll", pollUs],
    ] as const;
    for (const [key, periodUs] of periods) {
      const chosen = asked?.[key] !== undefined || (key === "eventTimer" && asked?.inhibit !== undefined);
      if (!chosen || periodUs === 0 || periodUs >= inhibitUs) continue;
      const [period, inhibit] = [periodUs, inhibitUs].map(formatDuration);
      this.at
        .at(asked?.[key] === undefined ? "inhibit" : key)
        .warn(
          `the PDO comes every ${inhibit}, ${source}, and not every ${period}; set inhibit to ${period} or less`,
        );
    }
  }

  private deviceTimerUs(key: "inhibit" | "eventTimer", sub: PdoSub, unitUs: number): number {
    const us = this.asked?.[key];
    if (us === undefined) return (this.fromFile(sub) ?? 0) * unitUs;
    const moot = us === 0 && !this.dictionary.has(this.index, sub);
    const obstacle = !moot && this.dictionary.obstacle(this.index, sub, us / unitUs);
    if (obstacle) this.refuse(key, `${key} cannot be set, since ${obstacle}; change or remove it`);
    return us;
  }
}
