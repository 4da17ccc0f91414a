import { freezeGenerators } from "../../base/frozen.js";
import { Id } from "../../base/id.js";
import type { Indicators } from "../../base/indicators.js";
import type { TableSizes } from "../../block/block.js";
import type { InputFrame } from "../../block/inputs.js";
import { Track } from "../../block/layout.js";
import { Device, InputPdo, Manager } from "../../config/canopen-tables.js";
import type { Config, ConfigTable } from "../../config/config.js";
import { Table } from "../../config/format.js";
import type { InputSignal, OutputSignal } from "../../image/signal.js";
import type { BytesPort } from "../../ports/bytes.js";
import type { Host, Protocol } from "../../protocol.js";
import type { Peer, RecordingReader } from "../../reports.js";
import type { CanopenManager, CanopenNode, NmtAction } from "../api.js";
import { nmtCommand } from "../nmt-actions.js";
import { CobId, NmtCommand, NodeId } from "../wire/codes.js";
import { LocalTransfer, serveDictionary } from "./dictionary/access.js";
import { ManagerDictionary } from "./dictionary/manager-dictionary.js";
import { Emergencies } from "./emergencies.js";
import { MasterLights } from "./lights.js";
import { LikelyCauses } from "./likely-causes.js";
import { ManagerHandle } from "./manager.js";
import { BusWatch } from "./nmt/bus-watch.js";
import type { Lifecycle } from "./nmt/lifecycle.js";
import { Network } from "./nmt/network.js";
import { Flag, type RemoteDevice } from "./nmt/remote-device.js";
import { Cause, DEVICE_STATES, type DeviceState, NetworkState } from "./nmt/status.js";
import { Node, type NodeServices } from "./node.js";
import { awaitedRows } from "./pdo/input-pdos.js";
import { Resender } from "./pdo/resender.js";
import { PdoSignals } from "./pdo/signals.js";
import { synchronousCount } from "./pdo/synchronous-pdo.js";
import { type Transfer, UserTransfer } from "./sdo/user-transfer.js";
import { TimeOfDay } from "./time-of-day.js";

/** The CANopen master: puts its services together, and answers to the host. */
export class CanopenMaster implements Protocol, NodeServices {
  readonly emergencies: Emergencies;
  readonly watch: BusWatch;
  readonly time: TimeOfDay;
  readonly manager: CanopenManager = new ManagerHandle(this);
  private readonly settings: ConfigTable;
  private readonly network: Network;
  private readonly lifecycle: Lifecycle;
  private readonly dictionary: ManagerDictionary;
  private readonly signalTable: PdoSignals;
  private readonly resender: Resender;
  private readonly singleSync: Resender;
  declare private lights?: MasterLights;
  private readonly nodes: Map<number, Node> = new Map();

  static isConfigured(config: Config): boolean {
    return config.table(Table.Manager).rows > 0;
  }

  static addNeeds(config: Config, sizes: TableSizes): void {
    const extended = (table: ConfigTable, column: number): number =>
      Array.from({ length: table.rows }, (_, row) => table.get(row, column)).filter((id) => id & Id.Extended)
        .length;
    const inputs = config.table(Table.InputPdos);
    sizes.inputs += inputs.rows + config.table(Table.Devices).rows;
    const synchronous = synchronousCount(config.table(Table.OutputPdos));
    sizes.staged += 1;
    sizes.cycleFrames += synchronous;
    sizes.tracks += Math.min(2 * synchronous, Track.Most);
    sizes.awaited += awaitedRows(inputs).length;
    sizes.entries += 2;
    sizes.ranges +=
      extended(inputs, InputPdo.CobId) + extended(config.table(Table.Devices), Device.EmcyCobId);
  }

  constructor(
    private readonly host: Host,
    private readonly config: Config,
  ) {
    const core = host.core;
    const settings = (this.settings = config.table(Table.Manager));
    this.emergencies = new Emergencies(host);
    // Nodes outside the network file are heard too, unless a PDO takes their identifier.
    for (let nodeId = 1; nodeId <= NodeId.Highest; nodeId++)
      this.emergencies.listen(CobId.Emcy + nodeId, nodeId);
    const ownId = settings.get(0, Manager.NodeId);
    this.time = new TimeOfDay(
      core,
      settings.get(0, Manager.TimeUs),
      settings.get(0, Manager.TakesTime) !== 0,
      () => this.networkState !== NetworkState.Off,
    );
    const network = (this.network = new Network(host, config, settings));
    const { devices, inputs, outputs } = (this.lifecycle = network.lifecycle);
    for (const device of devices.all) {
      const cobId = devices.setting(device, Device.EmcyCobId);
      if (cobId !== 0) this.emergencies.listen(cobId, device.nodeId);
    }
    host.cycle.awaitInputs(inputs.awaitedTimesAt());
    this.signalTable = new PdoSignals(host, config, devices, inputs, outputs);
    this.resender = new Resender(outputs, undefined);
    this.singleSync = new Resender(outputs, network.sync);
    this.watch = new BusWatch(host, ownId, devices.all);
    this.dictionary = new ManagerDictionary(config, settings, network);
    if (!network.guest) serveDictionary(host, ownId, this.dictionary);
  }

  get bytes(): BytesPort {
    return this.host.ports.bytes;
  }

  start(firstCycleUs: number): void {
    this.network.start(firstCycleUs);
  }

  flush(): void {
    this.lifecycle.outputs.flush();
  }

  enterSafeState(): void {
    this.network.enterSafeState();
  }

  get makingSafe(): boolean {
    return this.network.makingSafe;
  }

  leaveSafeState(commanded: boolean): void {
    this.network.leaveSafeState(commanded);
  }

  get drivesSafeOutputs(): boolean {
    return this.lifecycle.devices.all.some((device) => device.operational && device.flags & Flag.Driven);
  }

  *unconfirmedOutputs(): Iterable<readonly string[]> {
    const { lifecycle } = this;
    for (const device of lifecycle.devices.all)
      if (lifecycle.isUnconfirmed(device)) yield lifecycle.safeWriter.outputIds(device);
  }

  /** The numbers that the boot has found two nodes to have. */
  sharedNodeIds(): number[] {
    const shared = (device: RemoteDevice): unknown =>
      device.flags & Flag.BootedTwice && device.state === "failed";
    return this.lifecycle.devices.all.filter(shared).map(({ nodeId }) => nodeId);
  }

  // From here to `sendSync`, for callers that must not throw or allocate. A command returns false where it is refused.

  get networkState(): NetworkState {
    return this.lifecycle.network;
  }

  deviceState(nodeId: number): DeviceState {
    return DEVICE_STATES.indexOf(this.lifecycle.devices.byNodeId[nodeId]?.state ?? "unknown");
  }

  /** The node whose TPDO has this Id word, or 0. */
  pdoSender(id: number): number {
    return this.lifecycle.inputs.sender(id)?.nodeId ?? 0;
  }

  deviceCause(nodeId: number): Cause {
    return this.lifecycle.devices.byNodeId[nodeId]?.cause ?? Cause.None;
  }

  /** During the safe state it takes effect when that ends. Refused while the transmit queue is full. */
  setNetworkState(state: NetworkState): boolean {
    return this.network.setState(state);
  }

  /** Resets a device of the network file, boots it, and takes it to the network's state. */
  restartDevice(nodeId: number): boolean {
    if (!this.lifecycle.devices.byNodeId[nodeId] || this.network.obstacle(NmtCommand.ResetNode, nodeId))
      return false;
    this.network.command(NmtCommand.ResetNode, nodeId);
    return true;
  }

  /** Sends the outputs of all operational devices again, changed or not. */
  resendOutputs(): void {
    this.resender.begin();
    this.host.requestFlush();
  }

  resendOutputsOf(nodeId: number): boolean {
    const { devices, outputs } = this.lifecycle;
    const device = devices.byNodeId[nodeId];
    return device !== undefined && device.operational && outputs.resendAll(device);
  }

  /** Before `start`: the network stays off until it is commanded. */
  beginOff(): void {
    this.network.setState(NetworkState.Off);
  }

  get syncUs(): number {
    return this.settings.get(0, Manager.SyncUs);
  }

  /** The SYNC of `sendSync` may not be on the wire yet. */
  get syncWaiting(): boolean {
    return this.singleSync.running || this.host.core.transmit.level > 0;
  }

  /** The synchronous outputs, then one SYNC. Refused while the last is on its way, where SYNC has a counter or is followed, and while off. */
  sendSync(): boolean {
    if (this.singleSync.running || this.settings.get(0, Manager.SyncCounterOverflow)) return false;
    if (this.networkState === NetworkState.Off || this.settings.get(0, Manager.FollowsSync)) return false;
    this.singleSync.begin();
    this.host.requestFlush();
    return true;
  }

  peers(): Iterable<Peer> {
    return this.devices();
  }

  onPeerFailure(handler: (id: number, failed: boolean) => void): void {
    this.lifecycle.changes.add(({ nodeId, state, cause }) => {
      // A device that is being booted again has not recovered yet.
      if (state !== "booting")
        handler(nodeId, state === "failed" || (state === "missing" && cause !== Cause.NetworkOff));
    });
  }

  reviewLights(lights: Indicators): void {
    (this.lights ??= new MasterLights(this.lifecycle.devices.all)).review(this.networkState, lights);
  }

  createRecordingReader(): RecordingReader {
    return new LikelyCauses(this.config, this.settings.get(0, Manager.SyncCobId), this);
  }

  onSenderChange(handler: (sender: InputFrame["source"]) => void): void {
    this.lifecycle.changes.add(handler);
  }

  findSignals(name: string): (InputSignal | OutputSignal)[] {
    return this.signalTable.find(name);
  }

  signals(): Iterable<InputSignal | OutputSignal> {
    return this.signalTable.all();
  }

  node(nameOrId: string | number): CanopenNode {
    const devices = this.lifecycle.devices;
    const id = typeof nameOrId === "string" ? devices.find(nameOrId)?.nodeId : nameOrId;
    if (id === undefined) throw new RangeError(`the network file has no device named ${nameOrId}`);
    if (!Number.isInteger(id) || id < 1 || id > NodeId.Highest)
      throw new RangeError(`a node is from 1 to 127, not ${id}`);
    const node = this.nodes.get(id) ?? new Node(this, id, devices.byNodeId[id]);
    this.nodes.set(id, node);
    return node;
  }

  *devices(): Iterable<CanopenNode> {
    for (const device of this.lifecycle.devices.all) yield this.node(device.nodeId);
  }

  onNodeChange(handler: (node: CanopenNode) => unknown): () => void {
    return this.lifecycle.changes.add((device) => handler(this.node(device.nodeId)));
  }

  nameOf(device: RemoteDevice): string {
    return this.lifecycle.devices.name(device);
  }

  transfer(
    nodeId: number,
    index: number,
    sub: number,
    timeoutUs: number | undefined,
    block: boolean,
  ): Transfer {
    const { devices, sdo } = this.lifecycle;
    if (nodeId === this.settings.get(0, Manager.NodeId)) {
      this.host.requestFlush();
      return new LocalTransfer(this.dictionary, nodeId, index, sub);
    }
    const device = devices.byNodeId[nodeId];
    timeoutUs ??= device
      ? devices.setting(device, Device.SdoTimeoutUs)
      : this.settings.get(0, Manager.SdoTimeoutUs);
    return new UserTransfer(sdo, nodeId, index, sub, timeoutUs, block);
  }

  nmt(action: NmtAction, nodeId: number): void {
    const command = nmtCommand(action);
    const obstacle = this.network.obstacle(command, nodeId);
    if (obstacle !== undefined) throw new Error(obstacle);
    this.network.command(command, nodeId);
  }

  detach(device: RemoteDevice): void {
    this.network.detach(device);
  }

  setTime(timeMs: number): void {
    this.time.set(timeMs);
    this.host.requestFlush();
  }
}
freezeGenerators(CanopenMaster);
