import { NmtCommand, NodeId } from "../../wire/codes.js";
import type { Lifecycle } from "./lifecycle.js";
import { Flag, Phase, type RemoteDevice } from "./remote-device.js";
import { Cause, NetworkState } from "./status.js";

export function isReset(command: NmtCommand): boolean {
  return command === NmtCommand.ResetNode || command === NmtCommand.ResetCommunication;
}

/** Sends NMT commands, and brings what the master knows of its devices into line with them. */
export class Commands {
  constructor(private readonly lifecycle: Lifecycle) {}

  /** Returns false where the ring is full. */
  send(command: NmtCommand, nodeId: number): boolean {
    const lifecycle = this.lifecycle;
    const { all, byNodeId } = lifecycle.devices;
    if (nodeId === NodeId.All && isReset(command) && this.sparesAny()) {
      for (const device of all) if (!(device.flags & Flag.Detached)) this.reset(device, command, undefined);
      return true;
    }
    if (lifecycle.nmt.full || !lifecycle.send(command, nodeId)) return false;
    const ticket = lifecycle.nmt.position;
    const one = byNodeId[nodeId];
    if (one) this.follow(one, command, ticket);
    else if (nodeId === NodeId.All)
      for (let row = 0; row < all.length; row++) this.follow(all[row], command, ticket);
    return true;
  }

  /** Boots the device again, and writes its configuration even where it has stored it. */
  reconfigure(device: RemoteDevice): void {
    device.flags |= Flag.Reconfigure;
    this.reset(device, NmtCommand.ResetCommunication, undefined);
  }

  /** Lets go of the device until it is reset: it is neither booted nor supervised. */
  abandon(device: RemoteDevice, cause: Cause, reason: string): void {
    const lifecycle = this.lifecycle;
    lifecycle.drop(device);
    lifecycle.outputs.setOpen(device, false);
    lifecycle.release(device, Phase.Idle);
    lifecycle.setState(device, "missing", cause, reason);
  }

  private sparesAny(): boolean {
    const devices = this.lifecycle.devices;
    for (let row = 0; row < devices.all.length; row++) {
      if (devices.all[row].flags & (Flag.Detached | Flag.NoReset)) return true;
    }
    return false;
  }

  private follow(device: RemoteDevice, command: NmtCommand, ticket: number): void {
    const lifecycle = this.lifecycle;
    if (isReset(command)) {
      this.reset(device, command, ticket);
    } else if (command === NmtCommand.Start) {
      device.flags &= ~Flag.Held;
      if (device.phase === Phase.Supervised && !device.operational) lifecycle.starter.begin(device, ticket);
      // It must not run before it is configured.
      else if (device.phase === Phase.Idle || device.phase === Phase.Configuring)
        lifecycle.send(NmtCommand.EnterPreOperational, device.nodeId);
    } else {
      device.flags |= Flag.Held;
      if (!device.configured) return;
      if (device.operational) lifecycle.outputs.stop(device, true);
      device.ticket = ticket;
      lifecycle.supervise(device, command === NmtCommand.Stop ? "stopped" : "pre-operational");
    }
  }

  /** `ticket` is that of the command, where it has been queued. */
  private reset(device: RemoteDevice, command: NmtCommand, ticket: number | undefined): void {
    const lifecycle = this.lifecycle;
    device.flags &= ~(Flag.Held | Flag.TimeoutsMask | Flag.RetriesMask | Flag.Detached);
    if (lifecycle.network !== NetworkState.Operational) device.flags |= Flag.Held;
    const gone = device.state === "missing" && device.phase !== Phase.Idle;
    lifecycle.drop(device);
    if (ticket === undefined) lifecycle.resets.request(device, command);
    else lifecycle.resets.follow(device, command, ticket);
    if (!gone) lifecycle.setState(device, "booting", Cause.None, undefined);
  }
}
