import { NmtState, TransmissionType } from "../wire/codes.js";
import { CobIdBit, idOf, Index, isRestricted, PdoSub } from "../wire/objects.js";
import type { Context } from "./context.js";
import type { Dictionary } from "./dictionary.js";
import type { EmcyProducer } from "./emcy-producer.js";
import { PdoMapping } from "./pdo-mapping.js";
import { Rpdo } from "./rpdo.js";
import { Tpdo } from "./tpdo.js";

/** A PDO's communication index, and the word of the dictionary that holds its COB-ID. */
const enum Place {
  IndexMask = 0xffff,
  WordShift = 16,
  /** The COB-ID has a wrong size. */
  NoWord = 0xffff,
}

/** Most of a dictionary's PDOs are not valid, and a reset has no time to look each one up. */
function findPlaces(dictionary: Dictionary): Int32Array {
  const places: number[] = [];
  for (const first of [Index.RpdoCommunication, Index.TpdoCommunication]) {
    const end = first + Index.MappingBit;
    for (let index = dictionary.nextIndex(first); index < end; index = dictionary.nextIndex(index + 1)) {
      const row = dictionary.find(index, PdoSub.CobId);
      if (row < 0) continue;
      const word = dictionary.size(row) === 4 ? dictionary.offset(row) >> 2 : Place.NoWord;
      places.push((word << Place.WordShift) | index);
    }
  }
  return Int32Array.from(places);
}

/**
 * The valid PDOs. Each is built when it is configured, not when the device starts: that would take long, and an
 * RPDO that follows the start command at once would not be listened for yet.
 */
export class Pdos {
  /** By their number. */
  readonly rpdos: Rpdo[] = [];
  readonly tpdos: Tpdo[] = [];
  /** Changes whenever a PDO does. */
  version: number = 0;
  /** These three are empty unless the device is operational. */
  private syncRpdos: Rpdo[] = [];
  private syncTpdos: Tpdo[] = [];
  private eventTpdos: Tpdo[] = [];
  private readonly places: Int32Array;
  /** By communication index. To make a mapping takes milliseconds, and each reset needs the same ones again. */
  private readonly defaultMappings: Map<number, PdoMapping> = new Map();

  constructor(
    private readonly context: Context,
    private readonly emcy: EmcyProducer,
    dictionary: Dictionary,
  ) {
    this.places = findPlaces(dictionary);
  }

  /** Before the first reset, while no dead-man is counting. */
  prepare(): void {
    const { dictionary } = this.context;
    this.visitValid((index) => {
      const mapping = new PdoMapping(dictionary, index | Index.MappingBit);
      if (mapping.isDefault(dictionary)) this.defaultMappings.set(index, mapping);
    });
  }

  /** After a reset. */
  open(): void {
    this.visitValid((index) => this.add(index));
  }

  close(): void {
    this.version++;
    for (const pdo of this.rpdos.splice(0)) this.context.unsubscribe(pdo);
    for (const pdo of this.tpdos.splice(0)) this.context.unsubscribe(pdo);
  }

  /** The device has become operational, or no longer is. No old data outlasts that state. */
  setActive(active: boolean): void {
    for (const pdo of this.rpdos) pdo.setActive(active);
    for (const pdo of this.tpdos) pdo.setActive(active);
    this.select();
  }

  /** After a write to a PDO's communication or mapping parameters. */
  configure(index: number): void {
    index &= ~Index.MappingBit;
    const list: (Rpdo | Tpdo)[] = index < Index.TpdoCommunication ? this.rpdos : this.tpdos;
    const at = list.findIndex((pdo) => pdo.index === index);
    if (at >= 0) {
      list[at].setActive(false);
      this.context.unsubscribe(list.splice(at, 1)[0]);
      this.version++;
    }
    const pdo = this.add(index);
    if (this.context.state !== NmtState.Operational || (!pdo && at < 0)) return;
    pdo?.setActive(true);
    this.select();
  }

  sync(counter: number): void {
    const { syncRpdos, syncTpdos } = this;
    for (let i = 0, n = syncRpdos.length; i < n; i++) if (syncRpdos[i].pending) syncRpdos[i].apply();
    this.context.host.sync();
    // The host may have left the operational state.
    if (syncTpdos !== this.syncTpdos) return;
    for (let i = 0, n = syncTpdos.length; i < n; i++) syncTpdos[i].sync(counter);
  }

  /** The SYNC window has closed: what has not been sent is too late. */
  closeWindow(): void {
    const { syncTpdos, context } = this;
    for (let i = 0; i < syncTpdos.length; i++) context.host.withdraw?.(syncTpdos[i].id);
  }

  syncLost(): void {
    for (const rpdo of this.syncRpdos) rpdo.overdue = true;
  }

  changed(row: number): void {
    const { eventTpdos, context } = this;
    if (row < 0 || eventTpdos.length === 0) return;
    const offset = context.dictionary.offset(row);
    const size = context.dictionary.size(row);
    for (let i = 0, n = eventTpdos.length; i < n; i++)
      if (eventTpdos[i].mapping.coverage(offset, size)) eventTpdos[i].trigger();
  }

  transmits(id: number): boolean {
    return this.tpdos.some((pdo) => pdo.id === id);
  }

  private visitValid(visit: (index: number) => unknown): void {
    const { words } = this.context.dictionary;
    const places = this.places;
    for (let i = 0, n = places.length; i < n; i++) {
      const word = places[i] >>> Place.WordShift;
      if (word === Place.NoWord || !(words[word] & CobIdBit.Invalid)) visit(places[i] & Place.IndexMask);
    }
  }

  private add(index: number): Rpdo | Tpdo | undefined {
    const context = this.context;
    const cobId = context.dictionary.get(index, PdoSub.CobId, CobIdBit.Invalid);
    if (cobId & CobIdBit.Invalid || !isUsable(idOf(cobId))) return undefined;
    const kept = this.defaultMappings.get(index);
    const mapping = kept?.isDefault(context.dictionary)
      ? kept
      : new PdoMapping(context.dictionary, index | Index.MappingBit);
    if (mapping.length === 0) return undefined;
    this.version++;
    return index >= Index.TpdoCommunication
      ? insert(this.tpdos, new Tpdo(context, index, mapping))
      : insert(this.rpdos, new Rpdo(context, this.emcy, index, mapping));
  }

  private select(): void {
    const active = this.context.state === NmtState.Operational;
    const tpdos = active ? this.tpdos : [];
    this.syncRpdos = active ? this.rpdos.filter((pdo) => pdo.synchronous) : [];
    this.syncTpdos = tpdos.filter(
      ({ type }) => type <= TransmissionType.SyncCyclicHighest || type === TransmissionType.RemoteSync,
    );
    const events = (this.eventTpdos = tpdos.filter(
      ({ type }) => type === TransmissionType.SyncAcyclic || type >= TransmissionType.EventManufacturer,
    ));
    if (active) for (const rpdo of this.rpdos) rpdo.watch(events);
  }
}

function insert<T extends Rpdo | Tpdo>(list: T[], pdo: T): T {
  let at = list.length;
  while (at > 0 && list[at - 1].index > pdo.index) at--;
  list.splice(at, 0, pdo);
  return pdo;
}

/** A client cannot write a restricted identifier, but a default can be one. Files give 180h for "180h + node". */
function isUsable(id: number): boolean {
  return id === 0x180 || !isRestricted(id);
}
