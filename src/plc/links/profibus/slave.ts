import { Control } from "../../../block/layout.js";
import { Table } from "../../../config/format.js";
import { PlcSetting, ProfibusSetting } from "../../../config/plc-tables.js";
import type { BytesPort } from "../../../ports/bytes.js";
import type { LinkImage, LinkParts } from "../link.js";
import { Watchdog } from "../watchdog.js";
import { Address, Command, Dp, Parameter, Sap, StationStatus, Status1, Status2 } from "./codes.js";
import { configurationData } from "./configuration.js";
import { Diagnosis } from "./diagnosis.js";
import { Fdl, Reply, ReplyAt, type Services } from "./fdl.js";
import { DpOutputs } from "./outputs.js";
import { Timing } from "./timing.js";
import { DpTransmitter } from "./transmitter.js";

/** The DP-V0 slave. It waits for parameters while it has no master, then for its configuration, then exchanges data. */
export class DpSlave implements Services {
  private master: number = Address.NoMaster;
  private exchanging: boolean = false;
  /** Status1 bits: why the last start-up has failed. */
  private faults: number = 0;
  /** From Set_Prm. */
  private status: number = 0;
  private groups: number = 0;
  /** From Global_Control. */
  private cleared: boolean = false;
  private frozen: boolean = false;

  private readonly image: LinkImage;
  private readonly bytes: BytesPort;
  private readonly transmitter: DpTransmitter;
  /** The link that the firmware calls. */
  readonly fdl: Fdl;
  private readonly outputs: DpOutputs;
  private readonly diagnosis: Diagnosis;
  private readonly frozenInputs: Uint8Array;
  private readonly configuration: Uint8Array;
  private readonly ident: number;
  /** For a master that asks for no watchdog. */
  private readonly ownWatchdogUs: number;
  /** Slave_Diag does not renew it: a master that cannot hear us asks for that for ever, and its outputs would hold. */
  private readonly watchdog: Watchdog;

  constructor({ image, port, bytes, config, host }: LinkParts) {
    const settings = config.table(Table.Plc);
    this.image = image;
    this.bytes = bytes;
    image.convertAhead();
    host.core.words[Control.Batch] = Timing.FramesPerStep;
    const timers = host.core.timers;
    timers.batch = Timing.TimersPerStep;
    this.watchdog = new Watchdog(timers, () => this.leave("the PLC's PROFIBUS watchdog has run out"));
    const answerUs = config.table(Table.Profibus).get(0, ProfibusSetting.AnswerUs);
    this.transmitter = new DpTransmitter(port, timers, settings.get(0, PlcSetting.Baud), answerUs);
    this.fdl = new Fdl(port, bytes, this.transmitter, settings.get(0, PlcSetting.Address), this);
    this.outputs = new DpOutputs(image, bytes, timers);
    this.frozenInputs = new Uint8Array(image.inputBytes);
    this.configuration = configurationData(image.inputBytes, image.outputBytes);
    this.ident = config.table(Table.Profibus).get(0, ProfibusSetting.Ident);
    this.diagnosis = new Diagnosis(host, bytes, this.ident);
    this.ownWatchdogUs = settings.get(0, PlcSetting.WatchdogUs);
  }

  serve(master: number, sap: Sap, at: number, length: number): number {
    switch (sap) {
      case Sap.Diagnosis:
        return this.diagnose(master);
      case Sap.SetParameters:
        if (master === this.master || this.master === Address.NoMaster)
          this.setParameters(master, at, length);
        return 0;
      case Sap.CheckConfiguration:
        if (master === this.master) this.checkConfiguration(at, length);
        return 0;
      case Sap.GetConfiguration:
        this.fdl.response.set(this.configuration, ReplyAt.Sap);
        return this.configuration.length;
      case Sap.ReadInputs:
        return this.exchanging ? this.readInputs(ReplyAt.Sap) : Reply.NoService;
      case Sap.ReadOutputs:
        if (!this.exchanging) return Reply.NoService;
        this.image.readOutputs(0, this.image.outputBytes, this.fdl.response, ReplyAt.Sap);
        return this.image.outputBytes;
      default:
        return Reply.NoService;
    }
  }

  notify(master: number, sap: Sap, at: number, length: number): void {
    if (sap !== Sap.GlobalControl || master !== this.master || length !== 2) return;
    const command = this.fdl.request[at];
    const groups = this.fdl.request[at + 1];
    if (groups !== 0 && !(groups & this.groups)) return;
    if (command & Command.Reserved)
      return this.refuse(Status1.NotSupported, "the PLC has sent an unknown command");
    this.cleared = (command & Command.Clear) !== 0;
    if (this.cleared) this.outputs.clear("the PLC has stopped");
    if (!this.exchanging) return;
    // Where a command has both bits of a pair, the one that ends the mode wins.
    if (this.status & StationStatus.Sync && command & (Command.Sync | Command.Unsync)) {
      this.outputs.synchronized = !(command & Command.Unsync);
      this.outputs.release();
    }
    if (this.status & StationStatus.Freeze && command & (Command.Freeze | Command.Unfreeze)) {
      this.frozen = !(command & Command.Unfreeze);
      if (this.frozen) this.image.readInputs(0, this.image.inputBytes, this.frozenInputs, 0);
    }
  }

  exchange(master: number, at: number, length: number): number {
    const image = this.image;
    if (!this.exchanging || master !== this.master) return Reply.NoService;
    if (length === image.outputBytes) {
      if (!this.cleared) this.outputs.take(this.fdl.request, at);
    } else if (length === 0) {
      // Fail_Safe: how a master in Clear says that it has no outputs.
      this.outputs.clear("the PLC has stopped");
    } else {
      this.refuse(Status1.ConfigurationFault, "the PLC has sent outputs of the wrong length");
      return Reply.NoService;
    }
    this.watchdog.renew();
    if (this.frozen) this.readInputs(ReplyAt.DataExchange);
    else image.readInputs(0, image.inputBytes, this.fdl.response, ReplyAt.DataExchange);
    return this.diagnosis.unread ? image.inputBytes | Reply.High : image.inputBytes;
  }

  private readInputs(at: ReplyAt): number {
    const length = this.image.inputBytes;
    if (this.frozen) this.bytes.copy(this.frozenInputs, 0, length, this.fdl.response, at);
    else this.image.readInputs(0, length, this.fdl.response, at);
    return length;
  }

  private diagnose(master: number): number {
    if (master === this.master) this.diagnosis.unread = false;
    const status1 = this.faults | (this.exchanging ? 0 : Status1.NotReady);
    const status2 =
      Status2.Always |
      (this.master === Address.NoMaster ? Status2.ParametersWanted : 0) |
      (this.status & StationStatus.Watchdog ? Status2.Watchdog : 0) |
      (this.frozen ? Status2.Freeze : 0) |
      (this.outputs.synchronized ? Status2.Sync : 0);
    return this.diagnosis.write(status1, status2, this.master, this.fdl.response, ReplyAt.Sap);
  }

  private setParameters(master: number, at: number, length: number): void {
    const request = this.fdl.request;
    const wrong = "the PLC has sent wrong parameters";
    if (length < Parameter.Bytes) return this.refuse(Status1.ParameterFault, wrong);
    const status = request[at + Parameter.Status];
    if (status & StationStatus.Unlock) return this.leave("the PLC has released this station");
    if (status & StationStatus.Lock) {
      const ident = (request[at + Parameter.Ident] << 8) | request[at + Parameter.Ident + 1];
      const units = request[at + Parameter.WatchdogFactor1] * request[at + Parameter.WatchdogFactor2];
      const watched = (status & StationStatus.Watchdog) !== 0;
      if (ident !== this.ident || length > Parameter.Bytes || (watched && units === 0))
        return this.refuse(Status1.ParameterFault, wrong);
      if (status & StationStatus.Reserved) return this.refuse(Status1.NotSupported, wrong);
      this.master = master;
      this.faults = 0;
      this.status = status;
      this.groups = request[at + Parameter.Groups];
      this.frozen &&= (status & StationStatus.Freeze) !== 0;
      this.outputs.synchronized &&= (status & StationStatus.Sync) !== 0;
      this.watchdog.set(watched ? units * Dp.WatchdogUnitUs : this.ownWatchdogUs);
      this.watchdog.renew();
    }
    // Zero keeps the last value.
    if (request[at + Parameter.MinTsdr] !== 0) this.transmitter.setMinTsdr(request[at + Parameter.MinTsdr]);
  }

  private checkConfiguration(at: number, length: number): void {
    const { configuration } = this;
    let same = length === configuration.length;
    for (let i = 0; same && i < length; i++) same = this.fdl.request[at + i] === configuration[i];
    if (!same) return this.refuse(Status1.ConfigurationFault, "the PLC has sent a wrong configuration");
    this.exchanging = this.diagnosis.unread = true;
    this.watchdog.renew();
  }

  private refuse(fault: Status1, reason: string): void {
    this.leave(reason);
    this.faults = fault;
  }

  /** Back to waiting for parameters. */
  private leave(reason: string): void {
    this.master = Address.NoMaster;
    this.exchanging = this.cleared = this.frozen = this.outputs.synchronized = false;
    this.status = 0;
    this.watchdog.stop();
    this.fdl.forget();
    this.outputs.clear(reason);
  }
}
