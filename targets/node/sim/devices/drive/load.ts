import type { Mechanics } from "../../../compiler/network.js";

/** The bits of 60FDh. */
export const enum Switch {
  NegativeLimit = 1 << 0,
  PositiveLimit = 1 << 1,
  Home = 1 << 2,
}

/** What a drive moves. It has no mass, but a top speed, switches and end stops. */
export class Load {
  /** As the drive counts it. */
  position: number = 0;
  velocity: number = 0;
  /** What has held it back in the last step. */
  heldBy: "speed limit" | "limit switch" | undefined = undefined;
  /** What the drive counts at the machine's 0. Homing changes it. */
  private origin: number = 0;

  constructor(private readonly mechanics: Mechanics) {}

  /** This and the next are as the drive counts. */
  get homeSwitch(): number {
    return this.origin + (this.mechanics.homeSwitch ?? 0);
  }

  limitSwitch(side: 0 | 1): number {
    return this.origin + (this.mechanics.limitSwitches?.[side] ?? (side ? Infinity : -Infinity));
  }

  /** Undefined where the network file gives it none. */
  get switches(): number | undefined {
    const { position, mechanics } = this;
    if (mechanics.homeSwitch === undefined && !mechanics.limitSwitches) return undefined;
    return (
      (position <= this.limitSwitch(0) ? Switch.NegativeLimit : 0) |
      (position >= this.limitSwitch(1) ? Switch.PositiveLimit : 0) |
      (position >= this.homeSwitch ? Switch.Home : 0)
    );
  }

  /** It stays where it is, and the drive counts on from this value. */
  rename(position: number): void {
    this.origin += position - this.position;
    this.position = position;
  }

  /** As near to `wanted` as it can get in that time. It may always move away from a switch or a stop. */
  follow(wanted: number, speedLimit: number, seconds: number): void {
    const { position, origin } = this;
    const between = (value: number, lowest: number, highest: number): number =>
      Math.min(Math.max(value, Math.min(lowest, position)), Math.max(highest, position));
    // The margin is for rounding, where it moves at just the limit.
    const most = speedLimit * seconds + 1e-6;
    const reachable = between(wanted, position - most, position + most);
    const allowed = between(reachable, this.limitSwitch(0), this.limitSwitch(1));
    const [lowest, highest] = this.mechanics.endStops ?? [-Infinity, Infinity];
    this.position = between(allowed, origin + lowest, origin + highest);
    this.heldBy = undefined;
    if (allowed !== wanted && this.position === allowed)
      this.heldBy = allowed === reachable ? "speed limit" : "limit switch";
    this.velocity = (this.position - position) / seconds;
  }
}
