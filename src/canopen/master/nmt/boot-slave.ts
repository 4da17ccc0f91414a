import { packWord } from "../../../base/frame.js";
import { hex } from "../../../base/text.js";
import { BootStep, Device, InputPdo, Place, Rule, SignalRow, Step } from "../../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../../config/config.js";
import { Table } from "../../../config/format.js";
import { objectText } from "../../sdo-error.js";
import { Abort, abortText } from "../../wire/abort-codes.js";
import { CobIdBit, Index, PdoSub } from "../../wire/objects.js";
import { ConfigurationChanges, Extra } from "../dictionary/configuration-changes.js";
import type { OutputPdos } from "../pdo/output-pdos.js";
import type { SdoClient } from "../sdo/client.js";
import { multiplexer } from "../sdo/job.js";
import { SdoSource } from "../sdo/source.js";
import type { DeviceList } from "./device-list.js";
import type { Pacer } from "./pacer.js";
import { Flag, type RemoteDevice } from "./remote-device.js";
import { Cause } from "./status.js";

/** `RemoteDevice.step` during the read of 1000h. Each time-out after a boot-up message takes it one lower. */
const enum Probe {
  Unannounced = -1,
  Announced = -2,
}

/** Some devices answer no SDO for seconds after their boot-up message, and a reset makes them begin again. */
const WAKING_US = 10_000_000;
const FIRST_PROFILE_INDEX = 0x6000;

export interface BootOutcomes {
  configured(device: RemoteDevice): void;
  /** It is asked again, since it has sent a boot-up message. */
  unanswered(device: RemoteDevice): void;
  /** Its defaults are back once it has been reset. */
  restored(device: RemoteDevice): void;
  absent(device: RemoteDevice, cause: Cause, reason: string): void;
  failed(device: RemoteDevice, cause: Cause, reason: string): void;
  /** An optional step was refused. */
  noted(device: RemoteDevice, text: string): void;
}

/** Carries out the boot steps of all devices side by side. Each holds its SDO channel meanwhile. */
export class BootSlave {
  changes: ConfigurationChanges | undefined = undefined;
  private readonly steps: ConfigTable;
  /** Rows before this one have BootStep.Chained. */
  private readonly chainedRows: number;

  constructor(
    private readonly config: Config,
    private readonly devices: DeviceList,
    private readonly sdo: SdoClient,
    private readonly pacer: Pacer,
    private readonly outputs: OutputPdos,
    private readonly outcomes: BootOutcomes,
  ) {
    const steps = (this.steps = config.table(Table.BootSteps));
    this.chainedRows = steps.columns > BootStep.Chained ? steps.rows : 0;
  }

  amend(): ConfigurationChanges {
    return (this.changes ??= new ConfigurationChanges(this.devices, this.steps));
  }

  /** After a boot-up message, or after waiting for one in vain. */
  configure(device: RemoteDevice, announced: boolean): void {
    this.sdo.reserve(device);
    device.step = announced ? Probe.Announced : Probe.Unannounced;
    this.request(device);
  }

  expired(device: RemoteDevice): void {
    if (device.multiplexer === 0) this.request(device);
    else this.sdo.expire(device, device.step >= 0);
  }

  /** Most of a boot is one plain write after another, for which the compiler has prepared the requests. */
  confirmed(device: RemoteDevice): void {
    const steps = this.steps;
    const at = steps.at + ++device.step * steps.columns;
    if (device.step < this.chainedRows && (device.request0 = steps.words[at + BootStep.Chained])) {
      device.request1 = steps.words[at + BootStep.Value];
      if ((this.pacer.credit -= 2) >= 0) return this.sdo.sendChained(device);
      device.flags |= Flag.Chained;
      this.pacer.defer(device);
    } else {
      device.step--;
      // Not straight to `transferred`: the write may be that of a safe value, whose `step` is beyond any row.
      device.finish(Abort.None, 0, 0);
    }
  }

  transferred(device: RemoteDevice, code: number, word: number): void {
    const step = device.step;
    if (step < 0) {
      if (!this.takeProbe(device, code, word)) return;
    } else if (code === Abort.None && !(this.get(device, step, BootStep.Object) & Step.Expect)) {
      device.step = step + 1;
      if (this.get(device, step, BootStep.Rule) === Rule.Restore) {
        device.flags |= Flag.Restored;
        this.outcomes.restored(device);
        return;
      }
    } else if (this.flipRemoteBit(device, code) || !this.judge(device, code, word)) {
      return;
    }
    let more = this.findStep(device);
    if (
      more &&
      device.flags & Flag.Restored &&
      this.get(device, device.step, BootStep.Rule) === Rule.Restore
    ) {
      device.step++;
      more = this.findStep(device);
    }
    if (more) {
      this.request(device);
    } else {
      device.flags &= ~Flag.OfOneBoot;
      this.outcomes.configured(device);
    }
  }

  /** Moves past what is not to be carried out. Returns whether a step is left. */
  private findStep(device: RemoteDevice): boolean {
    if (device.flags & Flag.Amended) return (device.step = this.amend().next(device)) !== Extra.Done;
    const { table } = this.devices;
    return device.step < table.get(device.row, Device.FirstStep) + table.get(device.row, Device.StepCount);
  }

  private get(device: RemoteDevice, step: number, column: BootStep): number {
    return step < Extra.Check ? this.steps.get(step, column) : this.amend().get(device, step, column);
  }

  private request(device: RemoteDevice): void {
    device.flags &= ~Flag.Chained;
    if (!this.pacer.admit(device, 2)) return;
    const { steps, sdo } = this;
    const step = device.step;
    device.timeoutUs =
      (step >= 0 && steps.get(step, BootStep.TimeoutUs)) ||
      this.devices.table.get(device.row, Device.SdoTimeoutUs);
    if (step < 0) {
      sdo.upload(device, multiplexer(Index.DeviceType, 0));
      return;
    }
    const object = this.get(device, step, BootStep.Object);
    const target = ((object >> 8) & 0xffff00) | ((object & 0xff00) << 16) | 0xff;
    const size = object & Step.SizeMask;
    if (object & Step.Expect) sdo.upload(device, target);
    else if (step >= Extra.Write)
      sdo.downloadFrom(device, target, SdoSource.of(this.amend().data(device)), false);
    else if (size !== 0) sdo.download(device, target, steps.get(step, BootStep.Value), size);
    else
      sdo.downloadFrom(
        device,
        target,
        SdoSource.of(this.config.blob(steps.get(step, BootStep.Value))),
        false,
      );
  }

  /** Any answer shows that the device is there. Returns whether the boot goes on. */
  private takeProbe(device: RemoteDevice, code: number, word: number): boolean {
    if (code === Abort.Timeout) {
      this.probeTimedOut(device);
      return false;
    }
    device.step = device.flags & Flag.Amended ? Extra.Check : this.devices.setting(device, Device.FirstStep);
    if (!this.findStep(device)) return true;
    // A check of the device type needs no second read.
    const object = this.get(device, device.step, BootStep.Object);
    const checked = object >> 8 === Index.DeviceType << 8 && object & Step.Expect;
    return !checked || this.judge(device, code, word);
  }

  private probeTimedOut(device: RemoteDevice): void {
    if (device.step === Probe.Unannounced) return this.outcomes.absent(device, Cause.NoAnswer, "no answer");
    const text = "no answer to SDO since its boot-up message";
    const waitedUs = (Probe.Unannounced - device.step) * device.timeoutUs;
    if (waitedUs >= Math.max(WAKING_US, this.devices.setting(device, Device.BootUpUs)))
      return this.outcomes.absent(device, Cause.NoAnswer, `${text}; if it needs longer, raise bootUpTimeout`);
    if (device.step === Probe.Announced) this.outcomes.noted(device, `${text}; waiting`);
    device.step--;
    this.outcomes.unanswered(device);
    this.request(device);
  }

  /**
   * Some devices take a TPDO's COB-ID only with remote frames forbidden, and some only with them allowed, whatever
   * their files say. Returns whether a refused write is being tried the other way.
   */
  private flipRemoteBit(device: RemoteDevice, code: number): boolean {
    const lacking = code === Abort.NoObject || code === Abort.NoSubIndex || code === Abort.Timeout;
    if (code === Abort.None || lacking || device.step >= Extra.Check) return false;
    const object = this.steps.get(device.step, BootStep.Object);
    const value = this.steps.get(device.step, BootStep.Value);
    const index = object >>> 16;
    const writesCobId = (object & (0xff00 | Step.Expect | Step.SizeMask)) === ((PdoSub.CobId << 8) | 4);
    if (!writesCobId || index < Index.TpdoCommunication || index >= Index.TpdoMapping) return false;
    if (device.request1 !== value || this.isPolled(device, value)) return false;
    this.sdo.download(device, multiplexer(index, PdoSub.CobId), value ^ CobIdBit.NoRemote, 4);
    return true;
  }

  private isPolled(device: RemoteDevice, cobId: number): boolean {
    const inputs = this.config.table(Table.InputPdos);
    const first = this.devices.setting(device, Device.FirstInput);
    for (let row = first; row < first + this.devices.setting(device, Device.InputCount); row++)
      if (inputs.get(row, InputPdo.CobId) === cobId) return inputs.get(row, InputPdo.PollUs) !== 0;
    return false;
  }

  /** For a read or an abort. Moves on and returns true, or ends the boot. */
  private judge(device: RemoteDevice, code: number, word: number): boolean {
    const step = device.step++;
    const object = this.get(device, step, BootStep.Object);
    const rule: Rule = this.get(device, step, BootStep.Rule);
    const size = object & Step.SizeMask;
    const whole = device.continuation ? packWord(device.continuation.bytes, 0) : word;
    const compared = (size === 4 ? -1 : ~(-1 << (8 * size))) & ~this.get(device, step, BootStep.Ignored);
    const actual = whole & compared;
    const expected = this.get(device, step, BootStep.Value) & compared;

    if ((rule === Rule.SkipIfEqual || rule === Rule.SkipIfDifferent) && code !== Abort.Timeout) {
      const equal = code === Abort.None && actual === expected && !(device.flags & Flag.Reconfigure);
      if (equal === (rule === Rule.SkipIfEqual)) device.step += this.get(device, step, BootStep.Skip);
      return true;
    }
    if (rule === Rule.Hold) {
      // A lost reply must not cost the device its value.
      if (code === Abort.Timeout) return this.refused(device, object & ~Step.Optional, code);
      this.hold(device, object >>> 8, code === Abort.None ? whole : this.get(device, step, BootStep.Value));
    }
    if (code !== Abort.None) return this.refused(device, object, code);
    if (rule === Rule.Revision ? actual >> 16 === expected >> 16 && actual >= expected : actual === expected)
      return true;
    const index = object >>> 16;
    const values = `is 0x${hex(actual, 2 * size)}, expected 0x${hex(expected, 2 * size)}`;
    const cause = index < Index.RpdoCommunication ? Cause.WrongIdentity : Cause.WrongMapping;
    this.fail(device, cause, `${objectText(index, (object >> 8) & 0xff)} ${values}`);
    return false;
  }

  private hold(device: RemoteDevice, object: number, value: number): void {
    const signals = this.config.table(Table.Signals);
    const first = this.devices.setting(device, Device.FirstSignal);
    for (let row = first, end = first + this.devices.setting(device, Device.SignalCount); row < end; row++) {
      if (signals.get(row, SignalRow.Object) !== object) continue;
      const place = signals.get(row, SignalRow.Place);
      // A maker's object that has been written here may be a set-point, and must not come back.
      if (place & Place.Output) this.outputs.hold(place, value, object >> 8 < FIRST_PROFILE_INDEX);
    }
  }

  /** Returns whether the boot goes on. */
  private refused(device: RemoteDevice, object: number, code: number): boolean {
    const name = objectText(object >>> 16, (object >> 8) & 0xff);
    const text = `${object & Step.Expect ? "reading" : "writing"} ${name}: ${abortText(code)} (0x${hex(code, 8)})`;
    if (object & Step.Optional) {
      this.outcomes.noted(device, text);
      return true;
    }
    if (code !== Abort.Timeout) this.fail(device, Cause.StepRefused, text);
    // It may have been the cable, so it gets another boot; but a slow write to flash is not repeated for ever.
    else if (((device.flags += Flag.OneTimeout) & Flag.TimeoutsMask) !== Flag.TimeoutsMask)
      this.outcomes.absent(device, Cause.StepTimedOut, text);
    else this.fail(device, Cause.StepTimedOut, text);
    return false;
  }

  private fail(device: RemoteDevice, cause: Cause, reason: string): void {
    device.flags &= ~Flag.OfOneBoot;
    this.outcomes.failed(device, cause, reason);
  }
}
