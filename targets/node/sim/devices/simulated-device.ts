import { BYTES } from "../../host/bytes.js";
import { packWord } from "../../../../src/base/frame.js";
import { Id } from "../../../../src/base/id.js";
import { Rec } from "../../../../src/block/layout.js";
import type { DeviceHost } from "../../../../src/canopen/device/context.js";
import { CanopenDevice } from "../../../../src/canopen/device/device.js";
import { Dictionary } from "../../../../src/canopen/device/dictionary.js";
import { ErrorCode } from "../../../../src/canopen/device/emcy-producer.js";
import { Lss, Outcome } from "../../../../src/canopen/lss/codes.js";
import { type LssDevice, LssSlave } from "../../../../src/canopen/lss/slave.js";
import { objectText } from "../../../../src/canopen/sdo-error.js";
import { Abort } from "../../../../src/canopen/wire/abort-codes.js";
import { CobId, NmtState } from "../../../../src/canopen/wire/codes.js";
import { DataType } from "../../../../src/canopen/wire/data-types.js";
import { Index } from "../../../../src/canopen/wire/objects.js";
import { Attribute } from "../../../../src/config/dictionary-tables.js";
import type { Mechanics } from "../../compiler/network.js";
import type { DeviceDescription, Value } from "../../eds/description.js";
import { buildDictionaryTables, type DictionaryOptions, USUAL_ROOM } from "../../eds/dictionary-tables.js";
import { bytesToValue, valueToBytes } from "../../eds/value-bytes.js";
import { typeName } from "../../eds/values.js";
import { UserError } from "../../user-error.js";
import type { Bus, WireFrame } from "../bus/bus.js";
import { Station } from "../bus/station.js";
import { Alarm, type Clock } from "../clock.js";
import type { Random } from "../random.js";
import { ClockTimers } from "./clock-timers.js";
import { SimulatedDrive } from "./drive/drive.js";
import { withDriveValues } from "./drive/objects.js";
import { applyErrorValues } from "./error-values.js";
import { GenericDictionary } from "./generic-dictionary.js";
import { encoderMotions, inputMotions, Lively } from "./lively.js";
import { Misbehaviour } from "./misbehaviour.js";
import { Outbox } from "./outbox.js";
import type { Profile } from "./profile.js";
import type { Quirks } from "./quirks.js";
import { StoredSettings } from "./stored-settings.js";

export interface SimulatedDeviceOptions {
  readonly clock: Clock;
  readonly bus: Bus;
  readonly random: Random;
  readonly name: string;
  readonly nodeId: number;
  /** Without one the device is generic: it has whatever is mapped or written. */
  readonly description?: DeviceDescription;
  /** An encoder turns, and an I/O module's inputs move. */
  readonly lively?: boolean;
  readonly mechanics?: Mechanics;
  /** 1005h can make it the SYNC producer. */
  readonly producesSync?: boolean;
  readonly quirks?: Quirks;
  /** It starts without a node number, and waits for LSS. */
  readonly unconfigured?: boolean;
  /** An earlier device has the same identity in its file. */
  readonly twin?: boolean;
}

export type SimulatedDeviceState = "unplugged" | "booting" | "pre-operational" | "operational" | "stopped";

/** Each time is drawn between its value and three times that. */
const BOOT_NS = 1_500_000;
const LATENCY_NS = 100_000;

const PROGRAM_DATA = 0x1f50;
/** For all domains together. A dictionary holds 256 KiB. */
const PROGRAM_BYTES = 192 * 1024;

/** A device that takes programs needs more room in its domains than others. */
function roomFor({ objects }: DeviceDescription): DictionaryOptions | undefined {
  const takesPrograms = objects.some(({ index }) => index === PROGRAM_DATA);
  const domains = objects.filter(({ type }) => type === DataType.Domain).length;
  return takesPrograms
    ? { ...USUAL_ROOM, domainBytes: Math.floor(PROGRAM_BYTES / (domains || 1)) }
    : undefined;
}

/** Equal for files that give their devices the same LSS address. */
export function identityText(description: DeviceDescription | undefined): string {
  const identity = description?.objects.filter(({ index, sub }) => index === Index.Identity && sub > 0);
  return identity?.map(({ defaultValue }) => String(defaultValue)).join() ?? "";
}

/** A CANopen device on the simulated bus, running the same stack as the board's device role. */
export class SimulatedDevice {
  readonly name: string;
  /** As in the network file. LSS may give it another on the bus. */
  readonly nodeId: number;
  readonly quirks: Quirks;
  readonly station: Station;
  private readonly clock: Clock;
  private readonly random: Random;
  private readonly outbox: Outbox;
  private readonly timers: ClockTimers;
  private readonly misbehaviour: Misbehaviour;
  private readonly profile: Profile | undefined;
  private readonly stack: CanopenDevice;
  private readonly lss: LssSlave;
  /** What LSS has stored. A bit rate of 0 is that of the bus, whatever it is. */
  private stored: { nodeId: number; bitrate: number };
  private readonly generic: GenericDictionary | undefined;
  /** How many subscriptions share each identifier's low eleven bits: most frames end here. */
  private readonly wanted = new Uint16Array(Id.StandardMask + 1);
  private readonly record = new Int32Array(Rec.Words);
  /** The rows that `set` has written. */
  private readonly held = new Set<number>();
  /** The codes that `emergency` has raised. */
  private readonly errors = new Set<number>();
  private settings: StoredSettings | undefined;
  private needsSerial: boolean;
  private readonly twin: boolean;
  private readonly fileSerial: number;
  private powered: boolean = true;
  private wired: boolean = true;
  private nmtState: NmtState = NmtState.BootUp;
  private bootedNs: number = 0;
  /** Until then it is busy with a reset, and hears nothing. */
  private readyNs: number = 0;
  // The application's values have been at their defaults since the power went, and `set` may have changed them.
  private readonly bootAlarm = new Alarm(() => {
    this.lss.selected = false;
    this.lss.pendingNodeId = this.stored.nodeId;
    this.lss.pendingBitrate = this.station.bitrate = this.stored.bitrate;
    this.stack.reset(true);
    this.profile?.start();
  });

  constructor(options: SimulatedDeviceOptions) {
    const { clock, nodeId, description } = options;
    this.name = options.name;
    this.nodeId = nodeId;
    this.clock = clock;
    this.random = options.random;
    const wanted = this.wanted;
    this.station = new Station(options.bus, (frame) => {
      if (wanted[frame.id & Id.StandardMask]) this.receive(frame);
    });
    this.outbox = new Outbox(clock, this.station);
    const dictionary = description
      ? new Dictionary(buildDictionaryTables(withDriveValues(description), nodeId, roomFor(description)))
      : (this.generic = new GenericDictionary(nodeId, options.producesSync));
    this.quirks = { ...options.quirks };
    this.timers = ClockTimers.of(clock);
    this.misbehaviour = new Misbehaviour(
      this.quirks,
      nodeId,
      this.outbox,
      (id) => this.stack.pdos.transmits(id),
      (index, value) => this.profile?.refusal?.(index, value) ?? Abort.None,
    );
    this.stored = { nodeId: options.unconfigured ? Lss.Unconfigured : nodeId, bitrate: 0 };
    this.needsSerial = options.unconfigured ?? false;
    this.twin = description !== undefined && options.twin === true;
    this.fileSerial = dictionary.get(Index.Identity, 4);
    this.lss = this.createLss(description?.bitrates ?? []);
    const host: DeviceHost = {
      bytes: BYTES,
      producesSync: options.producesSync,
      listen: (id, listening) => void (wanted[id & Id.StandardMask] += listening ? 1 : -1),
      reset: (communicationOnly) => this.restart(communicationOnly),
      stateChanged: (state) => {
        const previous = this.nmtState;
        this.nmtState = state;
        if (previous === NmtState.BootUp) this.bootedNs = clock.nowNs;
        this.profile?.entered?.(state, previous);
        if (state === NmtState.Stopped) this.loseMaster();
      },
      raised: (code) => {
        this.profile?.raised?.(code);
        if (code === ErrorCode.LifeGuardOrHeartbeat) this.loseMaster();
      },
      store: (_sub, restore) => {
        const keeps = !restore && !this.quirks.forgetsSettings;
        this.settings = keeps ? new StoredSettings(dictionary) : undefined;
        return Abort.None;
      },
      written: () => this.profile?.written?.(),
      received: () => this.profile?.written?.(),
      sync: () => this.profile?.sync?.(),
    };
    this.stack = new CanopenDevice(nodeId, dictionary, this.timers, this.misbehaviour, host, this.lss);
    this.profile = this.createProfile(options);
    this.clock.set(this.bootAlarm, clock.nowNs + this.draw(BOOT_NS));
  }

  get state(): SimulatedDeviceState {
    if (!this.powered) return "unplugged";
    if (this.clock.nowNs < this.readyNs) return "booting";
    if (this.stack.state === NmtState.Operational) return "operational";
    if (this.stack.state === NmtState.PreOperational) return "pre-operational";
    return this.stack.state === NmtState.Stopped ? "stopped" : "booting";
  }

  /** False while its bus cable is cut. It keeps running. */
  get connected(): boolean {
    return this.wired;
  }

  set connected(wired: boolean) {
    this.wired = wired;
    this.station.connected = wired && this.powered;
  }

  get(index: number, sub: number): Value {
    const dictionary = this.stack.dictionary;
    const row = this.rowOf(index, sub);
    return bytesToValue(dictionary.attributes(row) & Attribute.TypeMask, dictionary.read(row));
  }

  /** Ignores access rights and limits, and sets off event-driven PDOs. */
  set(index: number, sub: number, value: Value): void {
    const dictionary = this.stack.dictionary;
    this.generic?.prepareValue(index, sub, value);
    const row = this.rowOf(index, sub);
    const type = dictionary.attributes(row) & Attribute.TypeMask;
    const bytes = valueToBytes(type, value);
    if (!bytes || dictionary.checkLength(row, bytes.length)) {
      const kind = bytes ? `holds ${dictionary.size(row)} bytes` : `is ${typeName(type)}`;
      throw new UserError(`${this.name}: the value does not fit ${objectText(index, sub)}, which ${kind}`);
    }
    this.stack.write(row, bytes);
    this.held.add(row);
    if (this.stack.state !== NmtState.BootUp) this.profile?.written?.();
  }

  /** Powers the device on. */
  plug(): void {
    if (this.powered) return;
    this.powered = true;
    this.station.connected = this.wired;
    this.clock.set(this.bootAlarm, this.clock.nowNs + this.draw(BOOT_NS));
  }

  /** Powers the device off and on, with no node number: it is as new, and waits for LSS. */
  unconfigure(): void {
    this.unplug();
    this.stored = { nodeId: Lss.Unconfigured, bitrate: 0 };
    this.settings = undefined;
    this.needsSerial = true;
    this.plug();
  }

  /** Powers the device off. Its values go back to their defaults. */
  unplug(): void {
    this.clock.cancel(this.bootAlarm);
    this.stack.close();
    this.profile?.stop();
    this.stack.dictionary.reset(false);
    this.held.clear();
    this.outbox.clear();
    this.station.connected = this.powered = false;
  }

  /**
   * Sends an EMCY with up to five bytes of the manufacturer's, and puts a drive into its fault state. Code 0 ends
   * the errors that were raised so.
   */
  emergency(code: number, data: ArrayLike<number> = []): void {
    if ((code & 0xffff) !== code || data.length > 5)
      throw new UserError(`${this.name}: an emergency is a code up to 0xFFFF and at most five bytes`);
    if (this.stack.state === NmtState.BootUp) throw new UserError(`${this.name} is ${this.state}`);
    if (code === 0) return this.clearErrors();
    const bytes = Uint8Array.from(data);
    this.errors.add(code);
    this.stack.emcy.raise(code, 0, bytes[0] ?? 0, packWord(bytes, 1));
    this.profile?.fault?.(code);
  }

  /** Writes one to four bytes to another node's dictionary, as an SDO client that ignores the reply. */
  writeTo(nodeId: number, index: number, sub: number, data: ArrayLike<number>): void {
    if (data.length < 1 || data.length > 4) throw new UserError(`${this.name} can write one to four bytes`);
    if (this.stack.state === NmtState.BootUp) throw new UserError(`${this.name} is ${this.state}`);
    this.misbehaviour.write(nodeId, index, sub, Uint8Array.from(data));
  }

  private createLss(bitrates: readonly number[]): LssSlave {
    const device: LssDevice = {
      sender: this.outbox,
      nodeId: () => this.stack.nodeId,
      address: (part) => this.stack.address(part),
      numbered: () => this.stack.reset(true),
      supports: (bitrate) => bitrates.length === 0 || bitrates.includes(bitrate),
      activate: (bitrate, delayUs) =>
        this.outbox.later(delayUs * 1000, () => (this.station.bitrate = bitrate)),
      store: (nodeId, bitrate) => {
        this.stored = { nodeId, bitrate };
        return Outcome.Done;
      },
    };
    return new LssSlave(device, this.stored.nodeId, 0);
  }

  private createProfile({ lively, mechanics = {} }: SimulatedDeviceOptions): Profile | undefined {
    const { stack, held, timers, quirks } = this;
    const has = (index: number): boolean => stack.dictionary.find(index, 0) >= 0;
    // Some drives' files give 1000h no value.
    const number =
      stack.dictionary.get(Index.DeviceType, 0) & 0xffff || (has(0x6040) && has(0x6041) ? 402 : 0);
    if (number === 402) {
      const raise = (code: number): void => {
        this.errors.add(code);
        stack.emcy.raise(code);
      };
      const clearErrors = (): void => this.clearErrors();
      return new SimulatedDrive(stack, { timers, quirks, mechanics, held, raise, clearErrors });
    }
    if (!lively || (number !== 401 && number !== 406)) return undefined;
    return new Lively(stack, held, number === 401 ? inputMotions(stack) : encoderMotions(stack));
  }

  private restart(communicationOnly: boolean): void {
    this.settings?.load(communicationOnly);
    this.errors.clear();
    this.misbehaviour.reset();
    this.misbehaviour.nodeId = this.stack.nodeId;
    // Files give all devices of a kind one serial number, mostly 0, and LSS could not tell them apart.
    if (this.fileSerial === 0 ? this.needsSerial : this.twin)
      this.stack.dictionary.put(Index.Identity, 4, (this.fileSerial + this.nodeId) | 0);
    this.outbox.clear();
    // At power-on the boot time has passed already; after a command it is yet to come.
    if (this.outbox.delayNs > 0) this.readyNs = this.clock.nowNs + (this.outbox.delayNs = this.draw(BOOT_NS));
    if (communicationOnly) return;
    this.held.clear();
    this.profile?.start();
  }

  /** It has been stopped, or the master's heartbeat or guarding has stayed out. */
  private loseMaster(): void {
    if (!(this.profile instanceof SimulatedDrive)) applyErrorValues(this.stack);
  }

  private clearErrors(): void {
    for (const code of this.errors) this.stack.emcy.clear(code);
    this.errors.clear();
  }

  private receive(frame: WireFrame): void {
    if (this.clock.nowNs < this.readyNs) return;
    const { record, outbox } = this;
    record[Rec.Id] = frame.id;
    record[Rec.Data0] = frame.data0;
    record[Rec.Data1] = frame.data1;
    record[Rec.TimeUs] = this.timers.catchUp();
    outbox.delayNs = this.draw(LATENCY_NS);
    if (frame.id !== CobId.SdoRequest + this.stack.nodeId || this.admitRequest(frame))
      this.stack.receive(frame.length, record, 0);
    outbox.delayNs = 0;
  }

  private admitRequest({ data0, data1, length }: WireFrame): boolean {
    const { sdo, state } = this.stack;
    if (this.clock.nowNs < this.bootedNs + (this.quirks.deafAfterBootUpUs ?? 0) * 1000) return false;
    if (length === 0 || state === NmtState.Stopped || this.misbehaviour.intercept(data0, data1, sdo.inBlock))
      return false;
    if (!sdo.inBlock) this.generic?.prepareRequest(data0, data1);
    return true;
  }

  private draw(leastNs: number): number {
    return leastNs + this.random.below(2 * leastNs);
  }

  private rowOf(index: number, sub: number): number {
    const row =
      (index & 0xffff) === index && (sub & 0xff) === sub ? this.stack.dictionary.find(index, sub) : -1;
    if (row < 0) throw new UserError(`${this.name} has no object ${objectText(index, sub)}`);
    return row;
  }
}
