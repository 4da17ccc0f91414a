import type { ReceivedPdo } from "../canopen/device/context.js";
import type { CanopenDevice } from "../canopen/device/device.js";
import type { DictionaryGuest } from "../canopen/device/role/guest.js";
import { DeviceRole } from "../canopen/device/role/role.js";
import type { Tpdo } from "../canopen/device/tpdo.js";
import { VariableRow } from "../config/variable-tables.js";
import type { Host } from "../protocol.js";
import { type NumberArray, numbersOf } from "../variables/types.js";
import type { DeclaredVariable, Mirror } from "../variables/variable.js";
import { Variables } from "../variables/variables.js";

interface Shared {
  readonly host: Host;
  readonly device: CanopenDevice;
  /** The bytes of all variables. */
  readonly memory: Uint8Array;
  readonly scratch: Uint8Array<ArrayBuffer>;
}

/** One variable's objects, which are neighbours in the dictionary's table. */
class VariableObjects implements Mirror {
  /** Reads the scratch bytes, where the master is the writer. */
  private readonly reader: NumberArray | undefined;
  /** The first `carrierCount` are the TPDOs that carry the element at `carriedAt`, as of `version`. */
  private readonly carriers: Tpdo[] = [];
  private carrierCount: number = 0;
  private carriedAt: number = -1;
  private version: number = -1;

  constructor(
    private readonly shared: Shared,
    readonly variable: DeclaredVariable,
    readonly firstRow: number,
  ) {
    this.reader = variable.writer === "master" ? numbersOf(variable.type, shared.scratch.buffer) : undefined;
  }

  changed(index: number): void {
    const { device, host, memory } = this.shared;
    const size = this.variable.type.bytes;
    const offset = device.dictionary.offset(this.firstRow + index);
    host.ports.bytes.copy(memory, (this.variable.at + index) * size, size, device.dictionary.bytes, offset);
    if (this.version !== device.pdos.version || this.carriedAt !== offset) this.findCarriers(offset, size);
    for (let i = 0; i < this.carrierCount; i++) this.carriers[i].trigger();
    if (this.carrierCount > 0) host.requestFlush();
  }

  /** The master has written this element. */
  take(index: number): void {
    const { device, host, scratch } = this.shared;
    const { variable, reader } = this;
    if (!reader) return;
    const offset = device.dictionary.offset(this.firstRow + index);
    host.ports.bytes.copy(device.dictionary.bytes, offset, variable.type.bytes, scratch, 0);
    // An RPDO is not held to the dictionary's limits.
    if (!variable.accept(reader[0], index)) this.changed(index);
  }

  /** What the master writes, and is not retained, follows a reset of the node. The rest outlasts it. */
  reset(): void {
    const { variable, reader, firstRow } = this;
    const { device, host, memory } = this.shared;
    const size = variable.type.bytes;
    const start = variable.at * size;
    if (reader && !variable.retained) {
      for (let index = 0; index < variable.length; index++) {
        host.ports.bytes.copy(
          device.dictionary.bytes,
          device.dictionary.offset(firstRow + index),
          size,
          this.shared.scratch,
          0,
        );
        if (variable.fits(reader[0])) variable.store(reader[0], index);
        else this.changed(index);
      }
      return;
    }
    // Elements of one type follow one another without gaps.
    const offset = device.dictionary.offset(firstRow);
    host.ports.bytes.copy(memory, start, size * variable.length, device.dictionary.bytes, offset);
  }

  private findCarriers(offset: number, size: number): void {
    const { tpdos, version } = this.shared.device.pdos;
    this.version = version;
    this.carriedAt = offset;
    this.carrierCount = 0;
    for (let i = 0; i < tpdos.length; i++)
      if (tpdos[i].mapping.coverage(offset, size)) this.carriers[this.carrierCount++] = tpdos[i];
  }
}

/** Keeps the variables and their objects in the device role's dictionary the same. */
class DeviceVariables implements DictionaryGuest {
  private readonly all: VariableObjects[] = [];
  /** Filled as frames come, and emptied when a PDO changes. */
  private readonly byRpdo: Map<ReceivedPdo, { objects: VariableObjects; index: number }[]> = new Map();
  private version: number = -1;

  constructor(
    host: Host,
    private readonly device: CanopenDevice,
    variables: Variables,
  ) {
    const shared = { host, device, memory: new Uint8Array(variables.buffer), scratch: new Uint8Array(8) };
    for (let row = 0; row < variables.table.rows; row++) {
      const key = variables.table.get(row, VariableRow.Object);
      const firstRow = key === 0 ? -1 : device.dictionary.find(key >> 8, key & 0xff);
      if (firstRow < 0) continue;
      const objects = new VariableObjects(shared, variables.at(row), firstRow);
      objects.reset();
      objects.variable.addMirror(objects);
      this.all.push(objects);
    }
  }

  written(row: number): void {
    const objects = this.all.find(
      ({ firstRow, variable }) => row >= firstRow && row < firstRow + variable.length,
    );
    objects?.take(row - objects.firstRow);
  }

  received(rpdo: ReceivedPdo): void {
    if (this.version !== this.device.pdos.version) this.byRpdo.clear();
    this.version = this.device.pdos.version;
    const list = this.byRpdo.get(rpdo) ?? this.findCarried(rpdo);
    for (let i = 0; i < list.length; i++) list[i].objects.take(list[i].index);
  }

  reset(): void {
    for (const objects of this.all) objects.reset();
  }

  masterLost(): void {
    for (const { variable } of this.all) if (variable.writer === "master") variable.markStale();
  }

  private findCarried(rpdo: ReceivedPdo): { objects: VariableObjects; index: number }[] {
    const list = [];
    for (const objects of this.all) {
      const { variable, firstRow } = objects;
      if (variable.writer !== "master") continue;
      const size = variable.type.bytes;
      const offset = this.device.dictionary.offset(firstRow);
      for (let index = 0; index < variable.length; index++)
        if (rpdo.mapping.coverage(offset + index * size, size)) list.push({ objects, index });
    }
    this.byRpdo.set(rpdo, list);
    return list;
  }
}

/** Does nothing unless the board is a CANopen device that has variables. */
export function joinDictionary(host: Host): void {
  const role = host.protocols.find((each) => each instanceof DeviceRole);
  const variables = host.protocols.find((each) => each instanceof Variables);
  if (role && variables) role.guest = new DeviceVariables(host, role.device, variables);
}
