/** In your units and seconds, along the path. */
export interface MotionLimits {
  readonly velocity: number;
  readonly acceleration: number;
  /** Without it the acceleration changes in steps. */
  readonly jerk?: number;
}

/** A stretch of time with constant jerk, and how it begins. */
interface Phase {
  readonly startS: number;
  readonly endS: number;
  readonly distance: number;
  readonly velocity: number;
  readonly acceleration: number;
  readonly jerk: number;
}

/** A distance over time that ends at rest. Looking at it in the order of time is cheapest, and allocates nothing. */
export class MotionProfile {
  durationS: number = 0;
  /** Where it ends. */
  distance: number = 0;
  private readonly phases: Phase[] = [];
  private current: number = 0;

  /** `velocity` is that at the start, and then that at the end of the phases so far. */
  private constructor(private velocity: number) {}

  /** The quickest from rest to rest. */
  static move(distance: number, limits: MotionLimits): MotionProfile {
    const { acceleration, jerk = Infinity } = limits;
    // A change of speed below this never reaches the full acceleration.
    const knee = (acceleration * acceleration) / jerk;
    const withFullAcceleration = (Math.sqrt(knee * knee + 4 * acceleration * distance) - knee) / 2;
    const reachable =
      withFullAcceleration >= knee ? withFullAcceleration : Math.cbrt((distance * distance * jerk) / 4);
    const top = Math.min(limits.velocity, reachable);
    const profile = new MotionProfile(0);
    if (!(top > 0)) return profile;
    profile.changeSpeed(top, 0, acceleration, jerk);
    profile.add((distance - 2 * profile.distance) / top, 0, 0);
    profile.changeSpeed(-top, 0, acceleration, jerk);
    profile.distance = distance;
    return profile;
  }

  /** The quickest stop from this velocity, which is not negative, and this acceleration. */
  static brake(velocity: number, acceleration: number, limits: MotionLimits): MotionProfile {
    const profile = new MotionProfile(velocity);
    profile.changeSpeed(-velocity, acceleration, limits.acceleration, limits.jerk ?? Infinity);
    return profile;
  }

  distanceAt(timeS: number): number {
    if (timeS >= this.durationS) return this.distance;
    const phase = this.phaseAt(timeS);
    const t = timeS - phase.startS;
    return phase.distance + t * (phase.velocity + t * (phase.acceleration / 2 + (t * phase.jerk) / 6));
  }

  velocityAt(timeS: number): number {
    if (timeS >= this.durationS) return 0;
    const phase = this.phaseAt(timeS);
    const t = timeS - phase.startS;
    return phase.velocity + t * (phase.acceleration + (t * phase.jerk) / 2);
  }

  accelerationAt(timeS: number): number {
    if (timeS >= this.durationS) return 0;
    const phase = this.phaseAt(timeS);
    return phase.acceleration + (timeS - phase.startS) * phase.jerk;
  }

  private phaseAt(timeS: number): Phase {
    let phase = this.phases[this.current];
    if (timeS < phase.startS) this.current = 0;
    else if (timeS < phase.endS) return phase;
    phase = this.phases[this.current];
    while (timeS >= phase.endS) phase = this.phases[++this.current];
    return phase;
  }

  /** From the acceleration `initial` to a peak, perhaps on at that, and back to none. */
  private changeSpeed(change: number, initial: number, most: number, jerk: number): void {
    const sign = change > 0 ? 1 : -1;
    const size = Math.abs(change);
    if (jerk === Infinity) return this.add(size / most, sign * most, 0);
    const from = sign * initial;
    const peak = Math.min(most, Math.sqrt(size * jerk + (from * from) / 2));
    if (peak === 0) return;
    this.add((peak - from) / jerk, initial, sign * jerk);
    this.add((size - (2 * peak * peak - from * from) / (2 * jerk)) / peak, sign * peak, 0);
    this.add(peak / jerk, sign * peak, -sign * jerk);
  }

  private add(t: number, acceleration: number, jerk: number): void {
    if (!(t > 0)) return;
    const { durationS, distance, velocity } = this;
    this.phases.push({ startS: durationS, endS: durationS + t, distance, velocity, acceleration, jerk });
    this.durationS += t;
    this.distance += t * (velocity + t * (acceleration / 2 + (t * jerk) / 6));
    this.velocity += t * (acceleration + (t * jerk) / 2);
  }
}
