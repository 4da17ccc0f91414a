// A device's life, after the boot and the error handler of CiA 302-2. Each box is a Phase.
//
//                 reset, on command or by the network
//        +------------------+
//        |                  v         boot-up message,          two boot-up messages
//      Idle   Absent --> Resetting --- or none in time --> Configuring ----------> Counting
//        ^      ^  1 s, or heard                             |   |                   |  |
//        |      |                                            |   +--- configured <---+  |
//        |      +------------- no answer --------------------+           |              |
//        |      |                                            |           v              |
//        |      +-- lost -- Supervised <--- Starting <-------|------ Securing           |
//        |                      |  ^                         |        ^   |             |
//        |                      |  +------------ held -------|--------|---+             |
//        |                      +-- halted, or another try --|--------+                 |
//        |                                                   |                          |
//        +------ Abandoning <-- failed, detached or off -----+--------------------------+
//
// Securing and Abandoning bring it to its safe values, and are passed over where it has confirmed them. A boot-up
// message leads to Configuring from any phase, unless the device is detached or the network is off.
import { Handlers } from "../../../base/handlers.js";
import { CallbackTimer } from "../../../base/timers.js";
import type { Core } from "../../../block/core.js";
import { Info } from "../../../block/layout.js";
import type { TransmitRing } from "../../../block/transmit-ring.js";
import { Device, Manager } from "../../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../../config/config.js";
import { Table } from "../../../config/format.js";
import type { Host } from "../../../protocol.js";
import type { NodeState } from "../../api.js";
import { CobId, NmtCommand, NodeId } from "../../wire/codes.js";
import { InputPdos } from "../pdo/input-pdos.js";
import { OutputPdos, type SafeFrame } from "../pdo/output-pdos.js";
import { SdoClient } from "../sdo/client.js";
import { BootSlave, type BootOutcomes } from "./boot-slave.js";
import { DeviceList } from "./device-list.js";
import { ErrorControlConsumer, type SupervisionOutcomes } from "./error-control.js";
import { NmtInhibitor } from "./inhibitor.js";
import { Pacer, roundFrames } from "./pacer.js";
import { type DeviceEvents, Flag, Phase, type RemoteDevice } from "./remote-device.js";
import { type SafeOutcomes, SafeStep, SafeWriter } from "./safe-writer.js";
import { StartLog } from "./start-log.js";
import { Cause, NetworkState } from "./status.js";
import { TwinCount } from "./twin-count.js";

const enum Wait {
  /** Between attempts to reach a missing device, or to have safe values confirmed. */
  RetryUs = 1_000_000,
  /** Before the second of the latter, and between looks at a device that is not ready for the next. */
  SoonUs = 150_000,
  /** Before a device that has failed is tried again. */
  FailedUs = 3_000_000,
  /** A device that sends no boot-up message is asked after this time, unless the network file says otherwise. */
  BootUpUs = 200_000,
  /** For a device that is made pre-operational rather than reset. */
  ObeyUs = 10_000,
  RoomUs = 2000,
  /** After NMT start, before a device can be expected to take PDOs. */
  StartUs = 1000,
}

const MOST_OUTPUTS_LOGGED = 3;
const HALTS_PER_STEP = 4;

function isReady(device: RemoteDevice): boolean {
  return device.phase === Phase.Supervised && !device.operational && !(device.flags & Flag.Held);
}

/** It will be ready or out of the running soon. */
function isUnderWay(device: RemoteDevice): boolean {
  return device.phase === Phase.Securing || (device.state === "booting" && !device.configured);
}

/** Whether a start command to all may reach this device. */
function mayHearStart(device: RemoteDevice): boolean {
  return isReady(device) || device.operational || device.cause === Cause.NoAnswer;
}

/** The machine must not start without a mandatory device that waits for a command to rejoin. */
function holdsOthersUp({ flags }: RemoteDevice): boolean {
  return (~flags & (Flag.Mandatory | Flag.ManualRejoin | Flag.Parked)) === 0;
}

/** The state machine of all devices. Nothing else changes a device's phase or state. */
export class Lifecycle implements DeviceEvents, BootOutcomes, SupervisionOutcomes, SafeOutcomes {
  readonly core: Core;
  readonly devices: DeviceList;
  readonly inputs: InputPdos;
  readonly outputs: OutputPdos;
  readonly changes: Handlers<RemoteDevice>;
  /** The ring that NMT commands go through. */
  readonly nmt: TransmitRing;
  readonly sdo: SdoClient;
  // These three do the work within a phase, and report its outcome.
  readonly boot: BootSlave;
  readonly supervision: ErrorControlConsumer;
  readonly safeWriter: SafeWriter;
  /** No device is started while this holds. */
  safe: boolean = false;
  /** `haltRunning` is at work, and `safe` must hold until it has finished. */
  halting: boolean = false;
  /** What devices are taken to once they are configured. */
  network: NetworkState = NetworkState.Operational;
  /** Mandatory devices that are not configured. Until there are none, no device is started. */
  awaited: number;
  /** Nobody is started until all have booted, and then all at once. */
  gathering: boolean = false;
  /** Some device may be one that `holdsOthersUp`. */
  private rejoinAwaited: boolean = false;
  private readonly pacer: Pacer;
  private readonly twins: TwinCount;
  private readonly startLog: StartLog;
  private readonly retryTimer: CallbackTimer = new CallbackTimer(() => this.secureAgain());

  constructor(
    private readonly host: Host,
    config: Config,
    settings: ConfigTable,
    private readonly mandatoryLost: (reason: string) => void,
  ) {
    const core = (this.core = host.core);
    const devices = (this.devices = new DeviceList(config, this));
    const inhibitUs = settings.get(0, Manager.NmtInhibitUs);
    const nmt = (this.nmt = inhibitUs ? new NmtInhibitor(core, inhibitUs).ring : core.transmit);
    const sdo = (this.sdo = new SdoClient(host, roundFrames(core, devices)));
    const pacer = (this.pacer = new Pacer(core, devices, sdo));
    this.inputs = new InputPdos(core, config.table(Table.InputPdos), devices);
    this.outputs = new OutputPdos(host, config.table(Table.OutputPdos), devices);
    this.changes = new Handlers(host);
    this.boot = new BootSlave(config, devices, sdo, pacer, this.outputs, this);
    this.supervision = new ErrorControlConsumer(core, nmt, devices, this);
    this.safeWriter = new SafeWriter(config, core, nmt, devices, sdo, pacer, this);
    this.twins = new TwinCount(core.timers, devices, sdo, (device, twice) => this.counted(device, twice));
    this.startLog = new StartLog(host, devices);
    this.awaited = devices.all.filter((device) => device.flags & Flag.Mandatory).length;
    // The user's first transfers wait for the boot, rather than be lost in the reset.
    for (const device of devices.all) sdo.reserve(device);
  }

  /** A device that can be reached may still hold set-points of ours. */
  get makingSafe(): boolean {
    if (this.halting) return true;
    return this.devices.all.some(
      (device) =>
        device.flags & Flag.Driven &&
        (device.securing || (device.state === "booting" && device.phase >= Phase.Resetting)),
    );
  }

  /** We do not drive its outputs, and it has not said that it holds their safe values. */
  isUnconfirmed(device: RemoteDevice): boolean {
    return (device.flags & Flag.Unconfirmed) !== 0 && (this.safe || !device.operational);
  }

  // The device's timer, and the answers to its SDO requests.

  expired(device: RemoteDevice): void {
    const phase = device.phase;
    if (phase === Phase.Supervised) this.supervision.expired(device);
    else if (phase === Phase.Configuring) this.boot.expired(device);
    else if (phase === Phase.Starting) this.followStart(device);
    else if (phase === Phase.Resetting) this.followReset(device);
    else if (phase === Phase.Absent) this.returned(device);
    else if (phase === Phase.Idle) this.retry(device);
    else if (phase === Phase.Counting) this.twins.expired(device);
    else this.safeWriter.expired(device);
  }

  transferred(device: RemoteDevice, code: number, word: number, size: number): void {
    if (device.phase === Phase.Configuring) this.boot.transferred(device, code, word);
    else if (device.phase === Phase.Counting) this.twins.transferred(device);
    else this.safeWriter.transferred(device, code, word, size);
  }

  // Commands. `nodeId` may be NodeId.All, and `nmt` has room.

  /** Resets, one by one where some must be spared. A parked device stays so. */
  reset(command: NmtCommand, nodeId: number): void {
    const targets = this.targets(nodeId);
    if (nodeId === NodeId.All && targets.some((device) => device.flags & (Flag.Detached | Flag.NoReset))) {
      for (const device of targets)
        if (!(device.flags & Flag.Detached)) this.reboot(device, command, undefined);
    } else if (this.send(command, nodeId)) {
      const ticket = this.nmt.position;
      for (let i = 0; i < targets.length; i++) this.reboot(targets[i], command, ticket);
    }
  }

  /** Boots the device again, and writes its configuration even where it has stored it. */
  reconfigure(device: RemoteDevice): void {
    device.flags = (device.flags | Flag.Reconfigure) & ~Flag.Parked;
    this.reboot(device, NmtCommand.ResetCommunication, undefined);
  }

  start(nodeId: number): void {
    if (!this.send(NmtCommand.Start, nodeId)) return;
    const ticket = this.nmt.position;
    for (const device of this.targets(nodeId)) {
      device.flags &= ~Flag.Holds;
      if (isReady(device)) this.beginStart(device, ticket);
      // It must not run before it is configured.
      else if (!device.configured && device.phase !== Phase.Absent && device.phase !== Phase.Resetting)
        this.send(NmtCommand.EnterPreOperational, device.nodeId);
    }
    if (this.rejoinAwaited) this.review();
  }

  /** Each is started when it may be, or with `together` all at once. */
  startAll(together: boolean): void {
    const all = this.devices.all;
    for (let row = 0; row < all.length; row++) all[row].flags &= ~Flag.Holds;
    this.gathering = together;
    this.review();
  }

  /** The next reset may lead to a start again. */
  unpark(nodeId: number = NodeId.All): void {
    const targets = this.targets(nodeId);
    for (let i = 0; i < targets.length; i++) targets[i].flags &= ~Flag.Parked;
  }

  /** The boot time is over. */
  giveUp(): void {
    for (const device of this.devices.all) {
      device.flags |= Flag.Held;
      if (device.configured) device.setState(device.state, Cause.BootTimeOver, "the boot time is over");
    }
  }

  // Taking devices out of operation has three steps: `silence` or `enterSafeState` gives the PDOs with the safe
  // values; the Network sends them; and `halt` sends the NMT command, and has the values confirmed.

  silence(nodeId: number): SafeFrame[] {
    const { outputs } = this;
    const frames: SafeFrame[] = [];
    for (const device of this.targets(nodeId)) {
      if (this.safe || !device.operational) continue;
      outputs.collectSafeFrames(device, frames);
      outputs.stop(device);
      if (device.flags & Flag.HasSafeValues) outputs.revertSafeSignals(device);
    }
    return frames;
  }

  enterSafeState(): SafeFrame[] {
    this.safe = true;
    this.nmt.cancelOutputs();
    return this.outputs.closeAll();
  }

  /** A command wants them stopped or pre-operational. */
  hold(command: NmtCommand, nodeId: number): void {
    const flags =
      Flag.Held |
      (command === NmtCommand.Stop ? Flag.Stopped : 0) |
      (nodeId === NodeId.All ? 0 : Flag.Parked);
    for (const device of this.targets(nodeId)) {
      device.flags = (device.flags & ~Flag.Stopped) | flags;
      this.rejoinAwaited ||= holdsOthersUp(device);
    }
  }

  /** They show the state that they are held in, though the command has yet to follow the safe values. */
  expectHalt(nodeId: number): void {
    const targets = this.targets(nodeId).filter((device) => device.configured);
    for (const device of targets) {
      this.occupy(device, Phase.Securing);
      device.step = SafeStep.AwaitHalt;
    }
    // The user's handler for one of them may give the next command.
    for (const device of targets)
      if (device.securing && device.step === SafeStep.AwaitHalt) this.showHeld(device);
  }

  /** Sends NMT stop or pre-operational. `gradually` is for the safe state's own command to all. */
  halt(command: NmtCommand, nodeId: number, gradually: boolean = false): void {
    const stops = command === NmtCommand.Stop;
    this.send(command, nodeId);
    const ticket = this.nmt.position;
    const targets = this.targets(nodeId);
    const held = stops ? Flag.Held | Flag.Stopped : Flag.Held;
    const spreads = gradually && targets.length > HALTS_PER_STEP;
    for (let i = 0, count = targets.length; i < count; i++) {
      const device = targets[i];
      const flags = device.flags;
      device.flags = flags & Flag.Parked ? flags | Flag.Held : (flags & ~Flag.Stopped) | held;
      if (!spreads || device.state !== "operational") this.followHalt(device, stops, ticket);
    }
    if (spreads) this.haltRunning(stops, ticket);
  }

  /**
   * Takes the operational devices through `followHalt`, a few in each step. None is started in the safe state, so
   * one that is no longer operational at its turn has been dealt with by a later event or command.
   */
  private haltRunning(stops: boolean, ticket: number): void {
    const { all } = this.devices;
    const { timers } = this.core;
    let row = 0;
    const timer = new CallbackTimer(() => {
      for (let left = HALTS_PER_STEP; left > 0 && row < all.length; row++) {
        if (!all[row].operational) continue;
        this.followHalt(all[row], stops, ticket);
        left--;
      }
      if (row < all.length) timers.start(timer, 1);
      else this.halting = false;
    });
    this.halting = true;
    timers.start(timer, 1);
  }

  /** `ticket` is that of the NMT command. */
  private followHalt(device: RemoteDevice, stops: boolean, ticket: number): void {
    if (!device.configured && device.phase !== Phase.Abandoning) return;
    if (device.flags & Flag.Unconfirmed) {
      this.occupy(device, device.configured ? Phase.Securing : Phase.Abandoning);
      device.ticket = ticket;
      this.safeWriter.beginWith(device, stops ? SafeStep.Wake : SafeStep.AwaitCommand);
      if (device.configured) this.showHeld(device);
    } else {
      this.settle(device, stops, ticket);
    }
  }

  detach(device: RemoteDevice): void {
    device.flags = (device.flags | Flag.Detached) & ~Flag.Holds;
    this.abandon(device, Cause.Detached, "detached until it is reset");
    this.review();
  }

  switchOff(): void {
    for (const device of this.devices.all) {
      if (this.network !== NetworkState.Off) return;
      if (!(device.flags & Flag.Detached)) this.abandon(device, Cause.NetworkOff, "the network is off");
    }
  }

  // Absent and Resetting.

  /** Whatever it has been doing meanwhile, it starts from a reset. That also reaches a device that is stopped. */
  returned(device: RemoteDevice): void {
    if (this.nmtMoves) this.requestReset(device, NmtCommand.ResetCommunication);
    else this.core.timers.start(device, Wait.RetryUs);
  }

  restored(device: RemoteDevice): void {
    this.requestReset(device, NmtCommand.ResetNode);
  }

  bootedUp(device: RemoteDevice, timeUs: number): void {
    if (this.network === NetworkState.Off || device.flags & Flag.Detached) return;
    if (device.phase === Phase.Resetting) {
      // Where it came before our reset went out, another will follow.
      const sinceUs = this.sinceCommandUs(device);
      if (sinceUs < 0 || sinceUs < ((this.core.timers.nowUs - timeUs) | 0)) return;
    } else if (device.phase === Phase.Configuring) {
      device.flags |= Flag.BootedTwice;
    }
    const lost = this.drop(device);
    this.configure(device, true);
    if (lost) this.report(device, "booting", Cause.Restarted, "it has restarted", true);
    else this.setState(device, "booting", Cause.None, undefined);
  }

  /** On a dead bus the commands would pile up. */
  private get nmtMoves(): boolean {
    return this.nmt.level === 0 || this.nmt.movedWithin(Wait.RetryUs, this.core.timers.nowUs);
  }

  /** `ticket` is that of the command, where it has been queued. */
  private reboot(device: RemoteDevice, command: NmtCommand, ticket: number | undefined): void {
    const holds = device.flags & Flag.Parked ? 0 : Flag.Holds;
    device.flags &= ~(holds | Flag.TimeoutsMask | Flag.RetriesMask | Flag.Detached);
    if (this.network !== NetworkState.Operational) device.flags |= Flag.Held;
    const gone =
      device.state === "missing" && device.phase !== Phase.Idle && device.phase !== Phase.Abandoning;
    this.drop(device);
    if (ticket === undefined) this.requestReset(device, command);
    else this.beginReset(device, command, ticket);
    if (!gone) this.setState(device, "booting", Cause.None, undefined);
  }

  /** Sends the command as soon as there is room. A device that must not be reset is made pre-operational. */
  private requestReset(device: RemoteDevice, command: NmtCommand): void {
    this.beginReset(
      device,
      device.flags & Flag.NoReset ? NmtCommand.EnterPreOperational : command,
      undefined,
    );
  }

  private beginReset(device: RemoteDevice, command: NmtCommand, ticket: number | undefined): void {
    const { core } = this;
    this.occupy(device, Phase.Resetting);
    device.step = command;
    device.ticket = ticket ?? (this.send(command, device.nodeId) ? this.nmt.position : undefined);
    this.pacer.endRound();
    const wireUs = (this.devices.all.length + core.transmit.level) * core.frameUs;
    core.timers.start(
      device,
      device.ticket === undefined ? Wait.RoomUs : this.bootUpPatienceUs(device) + wireUs,
    );
  }

  private followReset(device: RemoteDevice): void {
    const timers = this.core.timers;
    const sinceUs = this.sinceCommandUs(device);
    const patienceUs = this.bootUpPatienceUs(device);
    // On a dead bus there may never be room, and the user's transfers are waiting for the channel.
    if (device.ticket === undefined && !this.nmtMoves) this.absent(device, Cause.NoAnswer, "no answer");
    else if (device.ticket === undefined) this.beginReset(device, device.step, undefined);
    // On a dead bus the read of 1000h then fails, which says so.
    else if (sinceUs < 0 ? !this.nmt.movedWithin(Wait.BootUpUs, timers.nowUs) : sinceUs >= patienceUs)
      this.configure(device, false);
    else timers.start(device, patienceUs - Math.max(sinceUs, 0));
  }

  private bootUpPatienceUs(device: RemoteDevice): number {
    if (device.step === NmtCommand.EnterPreOperational) return Wait.ObeyUs;
    return this.devices.setting(device, Device.BootUpUs) || Wait.BootUpUs;
  }

  // Configuring and Counting.

  configured(device: RemoteDevice): void {
    if (device.flags & Flag.BootedTwice) {
      device.enter(Phase.Counting);
      return this.twins.begin(device);
    }
    device.flags &= ~Flag.RetriesMask;
    if (this.network === NetworkState.Stopped) device.flags |= Flag.Stopped;
    this.outputs.setOpen(device, !this.safe);
    const last = device.flags & Flag.Mandatory && --this.awaited === 0;
    if (device.flags & Flag.Unconfirmed) {
      device.enter(Phase.Securing);
      this.safeWriter.begin(device);
    } else {
      this.settle(device, false, undefined);
    }
    if (last || this.gathering || this.rejoinAwaited) this.review();
  }

  failed(device: RemoteDevice, cause: Cause, reason: string): void {
    this.outputs.setOpen(device, false);
    // Another kind of device may mean anything by those objects.
    if (device.flags & Flag.Unconfirmed && cause !== Cause.WrongIdentity) {
      this.occupy(device, Phase.Abandoning);
      this.safeWriter.beginWith(device, SafeStep.Wake);
    } else {
      this.idle(device, true);
    }
    this.report(device, "failed", cause, reason, false);
  }

  /** It may be stopped, by a command to all since its boot-up message, or because that was not its own, and have outputs on. */
  unanswered(device: RemoteDevice): void {
    if (device.flags & Flag.Unconfirmed && this.nmt.level === 0)
      this.send(NmtCommand.EnterPreOperational, device.nodeId);
  }

  noted(device: RemoteDevice, text: string): void {
    this.host.log(`${this.devices.label(device)}: ${text}`);
  }

  /** After a reset its outputs may be anything, so each boot ends with the safe values. */
  private configure(device: RemoteDevice, announced: boolean): void {
    if (device.flags & Flag.HasSafeValues) device.flags |= Flag.Unconfirmed;
    device.enter(Phase.Configuring);
    this.boot.configure(device, announced);
  }

  private counted(device: RemoteDevice, twice: boolean): void {
    if (twice) return this.failed(device, Cause.WrongIdentity, `node number ${device.nodeId} is used twice`);
    device.flags &= ~Flag.BootedTwice;
    this.configured(device);
  }

  // Securing and Abandoning.

  secured(device: RemoteDevice, confirmed: boolean): void {
    if (confirmed) {
      if (device.flags & Flag.Reported) this.noted(device, "its safe values are confirmed");
      device.flags &= ~(Flag.Unconfirmed | Flag.Driven | Flag.Reported);
    } else {
      const first = !(device.flags & Flag.Reported);
      this.doubt(device);
      if (first || !this.retryTimer.running)
        this.core.timers.start(this.retryTimer, first ? Wait.SoonUs : Wait.RetryUs);
    }
    this.settle(device, false, undefined);
    if (this.gathering) this.review();
  }

  /** Tells the user, once until they are confirmed. */
  doubt(device: RemoteDevice): void {
    if ((device.flags & (Flag.Unconfirmed | Flag.Reported)) !== Flag.Unconfirmed) return;
    device.flags |= Flag.Reported;
    const ids = this.safeWriter.outputIds(device, MOST_OUTPUTS_LOGGED + 1);
    if (ids.length > MOST_OUTPUTS_LOGGED) ids[MOST_OUTPUTS_LOGGED] = "...";
    this.noted(device, `safe value not confirmed: ${ids.join(", ")}`);
  }

  /** For those that no boot will reach. Supervision gets the time to find that a device has gone. */
  private secureAgain(): void {
    const all = this.devices.all;
    for (let row = 0; row < all.length; row++) {
      const device = all[row];
      if (!(device.flags & Flag.Reported) || !this.isUnconfirmed(device)) continue;
      const supervised = device.phase === Phase.Supervised;
      const abandoned =
        device.phase === Phase.Idle && device.flags & Flag.Driven && device.cause !== Cause.WrongIdentity;
      if (!supervised && !abandoned) continue;
      if (this.nmtMoves && (!device.running || (supervised && device.flags & Flag.Heard))) {
        this.occupy(device, supervised ? Phase.Securing : Phase.Abandoning);
        this.safeWriter.beginWith(device, SafeStep.Wake);
      } else {
        this.core.timers.start(this.retryTimer, Wait.SoonUs);
      }
    }
  }

  /** Lets go of the device until it is reset. `halt` follows. */
  private abandon(device: RemoteDevice, cause: Cause, reason: string): void {
    this.drop(device);
    this.outputs.setOpen(device, false);
    if (device.flags & Flag.Driven) {
      this.occupy(device, Phase.Abandoning);
      device.step = SafeStep.AwaitHalt;
    } else {
      this.idle(device, false);
    }
    this.setState(device, "missing", cause, reason);
  }

  /** Takes the device to the state that it is wanted in. `ticket` is that of an NMT command on its way to it. */
  private settle(device: RemoteDevice, stopped: boolean, ticket: number | undefined): void {
    if (device.phase !== Phase.Abandoning && this.mayStart(device)) {
      // A start is much work for the engine and little for the bus, so starts must not pile up behind the boots.
      this.pacer.extendTurn(device);
      this.beginStart(device, undefined);
      this.pacer.extendTurn(undefined);
      return;
    }
    const stops = !stopped && (device.flags & Flag.Stopped) !== 0 && device.state !== "failed";
    const sent = stops && this.nmtMoves && this.send(NmtCommand.Stop, device.nodeId);
    if (device.phase === Phase.Abandoning) return this.idle(device, device.state === "failed");
    this.release(device, Phase.Supervised);
    device.ticket = sent ? this.nmt.position : ticket;
    this.supervise(device, stopped || sent ? "stopped" : "pre-operational");
  }

  // Starting.

  /** Starts all that have been waiting, where the wait is over. */
  review(): void {
    const all = this.devices.all;
    this.rejoinAwaited &&= all.some(holdsOthersUp);
    if (this.safe || this.awaited > 0 || this.rejoinAwaited) return;
    let ticket: number | undefined;
    if (this.gathering) {
      if (this.network !== NetworkState.Operational || all.some(isUnderWay)) return;
      this.gathering = false;
      if (!this.nmt.full && all.some(isReady) && all.every(mayHearStart)) ticket = this.sendStart(NodeId.All);
    }
    for (let row = 0; row < all.length; row++) if (isReady(all[row])) this.beginStart(all[row], ticket);
  }

  private mayStart(device: RemoteDevice): boolean {
    return !(
      this.safe ||
      this.awaited > 0 ||
      this.gathering ||
      this.rejoinAwaited ||
      device.flags & Flag.Held
    );
  }

  /** `ticket` is that of a start command that is queued already. */
  private beginStart(device: RemoteDevice, ticket: number | undefined): void {
    this.release(device, Phase.Starting);
    if (ticket !== undefined) this.inputs.invalidate(device);
    device.ticket = ticket;
    device.step = this.core.timers.nowUs;
    this.followStart(device);
  }

  /** The device counts as operational, and gets its outputs, only once the command has reached it. */
  private followStart(device: RemoteDevice): void {
    const { core, devices, nmt } = this;
    const timers = core.timers;
    if (this.safe) {
      this.release(device, Phase.Supervised);
      return this.supervise(device, "pre-operational");
    }
    if (device.ticket === undefined && !nmt.full) {
      const pdos = devices.setting(device, Device.InputCount) + devices.setting(device, Device.OutputCount);
      if (!this.pacer.admit(device, 1 + pdos)) return;
      this.inputs.invalidate(device);
      device.step = timers.nowUs;
      device.ticket = this.sendStart(device.nodeId);
    }
    const sinceUs = this.sinceCommandUs(device);
    const patienceUs = devices.setting(device, Device.SdoTimeoutUs);
    if (sinceUs >= Wait.StartUs) {
      if (device.flags & Flag.HasSafeValues)
        device.flags = (device.flags | Flag.Unconfirmed | Flag.Driven) & ~Flag.Reported;
      this.outputs.start(device);
      this.startLog.add(device);
      this.release(device, Phase.Supervised);
      this.supervise(device, "operational");
    } else if (sinceUs >= 0) {
      timers.start(device, Wait.StartUs - sinceUs);
    } else if (((timers.nowUs - device.step) | 0) < patienceUs || nmt.movedWithin(patienceUs, timers.nowUs)) {
      timers.start(device, Wait.StartUs + ((nmt.level * core.frameUs) >> 1));
    } else {
      if (device.ticket !== undefined) nmt.cancel(device.ticket);
      this.absent(device, Cause.StartNotSent, "the start command could not be sent");
    }
  }

  /** As an output, so that the safe state takes it back. Returns its ticket. */
  private sendStart(nodeId: number): number {
    this.nmt.send(CobId.Nmt, 2 | Info.Output, NmtCommand.Start | (nodeId << 8), 0);
    return this.nmt.position;
  }

  // Supervised, and how it ends.

  absent(device: RemoteDevice, cause: Cause, reason: string): void {
    const lost = this.drop(device);
    this.outputs.setOpen(device, false);
    this.release(device, Phase.Absent);
    // A device that is declared lost may be alive, with its outputs on.
    if (lost && device.flags & Flag.Driven) this.returned(device);
    else this.core.timers.start(device, Wait.RetryUs);
    // The first cause says more than the silence that follows it.
    if (device.state !== "missing") this.report(device, "missing", cause, reason, lost);
  }

  strayed(device: RemoteDevice, reason: string): void {
    // Devices react to the same fault as we do, and the restart resets them anyway.
    if (this.safe) return;
    const lost = this.drop(device);
    this.release(device, Phase.Absent);
    this.returned(device);
    this.report(device, "booting", Cause.WrongState, reason, lost);
  }

  private supervise(device: RemoteDevice, state: NodeState): void {
    const changed = this.describe(device, state);
    this.supervision.begin(device);
    if (changed) this.changes.emit(device);
  }

  private showHeld(device: RemoteDevice): void {
    if (this.describe(device, device.flags & Flag.Stopped ? "stopped" : "pre-operational"))
      this.changes.emit(device);
  }

  /** Sets the state of a configured device, with the reason for it. Returns whether it has changed. */
  private describe(device: RemoteDevice, state: NodeState): boolean {
    if (this.safe) return device.setState(state, Cause.SafeState, "safe state");
    if (state === "pre-operational" && this.network === NetworkState.Operational) {
      if (this.awaited > 0 || (this.rejoinAwaited && !(device.flags & Flag.Parked)))
        return device.setState(state, Cause.WaitingForOthers, "waiting for a mandatory device");
      if (this.gathering)
        return device.setState(state, Cause.WaitingForOthers, "waiting for the other devices");
    }
    return device.setState(state, Cause.None, undefined);
  }

  /** The device's configuration no longer holds. Returns whether it had one. */
  private drop(device: RemoteDevice): boolean {
    if (!device.configured) return false;
    if (device.flags & Flag.Mandatory) this.awaited++;
    if (device.operational) this.outputs.stop(device);
    this.outputs.setOpen(device, false);
    return true;
  }

  private report(device: RemoteDevice, state: NodeState, cause: Cause, reason: string, lost: boolean): void {
    if (lost && device.flags & Flag.ManualRejoin) {
      device.flags |= Flag.Held | Flag.Parked;
      this.rejoinAwaited ||= holdsOthersUp(device);
    }
    this.noted(device, `${state}, ${reason}`);
    this.doubt(device);
    if (lost) this.core.recorder.trigger("node-lost", `${this.devices.label(device)}: ${reason}`);
    this.setState(device, state, cause, reason);
    if (lost && device.flags & Flag.Mandatory)
      this.mandatoryLost(`mandatory device ${this.devices.label(device)} is lost: ${reason}`);
    if (this.gathering) this.review();
  }

  // Idle.

  private idle(device: RemoteDevice, failed: boolean): void {
    this.release(device, Phase.Idle);
    // One garbled answer must not cost a device for good, but nor must its flash be written for ever.
    if (failed && (device.flags & Flag.RetriesMask) !== Flag.RetriesMask)
      this.core.timers.start(device, Wait.FailedUs);
  }

  private retry(device: RemoteDevice): void {
    device.flags += Flag.OneRetry;
    this.release(device, Phase.Absent);
    this.returned(device);
  }

  // What all phases use.

  /** Ends whatever is being done with the device, and frees its SDO channel. */
  private release(device: RemoteDevice, phase: Phase): void {
    device.enter(phase);
    this.sdo.withdraw(device);
  }

  /** The same, for a phase that needs the channel. The user's transfers wait. */
  private occupy(device: RemoteDevice, phase: Phase): void {
    device.enter(phase);
    this.sdo.reserve(device);
  }

  /** Comes last in each change, since the user's handlers may do anything. */
  private setState(device: RemoteDevice, state: NodeState, cause: Cause, reason: string | undefined): void {
    if (device.setState(state, cause, reason)) this.changes.emit(device);
  }

  private targets(nodeId: number): readonly RemoteDevice[] {
    const one = this.devices.byNodeId[nodeId];
    return nodeId === NodeId.All ? this.devices.all : one ? [one] : [];
  }

  /** How long ago the NMT command of its `ticket` went out, or -1. */
  private sinceCommandUs(device: RemoteDevice): number {
    return device.ticket === undefined ? -1 : this.nmt.sinceSentUs(device.ticket, this.core.timers.nowUs);
  }

  /** Returns false where the ring is full. */
  private send(command: NmtCommand, nodeId: number): boolean {
    return !this.nmt.full && this.nmt.send(CobId.Nmt, 2, command | (nodeId << 8), 0);
  }
}
