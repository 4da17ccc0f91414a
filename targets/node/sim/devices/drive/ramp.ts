/** Where a drive wants its axis to be. Units are counts and seconds; a rate of 0 means no limit. */
export class RampGenerator {
  position: number = 0;
  velocity: number = 0;

  /** One step of a ramp towards `velocity`. Returns whether it has been reached. */
  ramp(velocity: number, acceleration: number, deceleration: number, seconds: number): boolean {
    const difference = velocity - this.velocity;
    const most = ((difference * this.velocity < 0 ? deceleration : acceleration) || Infinity) * seconds;
    const reached = Math.abs(difference) <= most;
    this.velocity = reached ? velocity : this.velocity + Math.sign(difference) * most;
    this.position += this.velocity * seconds;
    return reached;
  }

  /** One step of a trapezoid towards `target`. Returns whether the axis stands there. */
  approach(
    target: number,
    speed: number,
    acceleration: number,
    deceleration: number,
    seconds: number,
  ): boolean {
    const distance = target - this.position;
    const braking = deceleration || Infinity;
    const stoppable = (away: number): number =>
      deceleration ? Math.sqrt(2 * deceleration * away) : Infinity;
    const wanted = Math.sign(distance) * Math.min(speed, stoppable(Math.abs(distance)));
    this.ramp(wanted, acceleration, deceleration, seconds);
    // Steps of finite length cross the target with a little speed left. More than that is a true overshoot.
    const slow =
      !deceleration ||
      Math.abs(this.velocity) <= Math.max(Math.sqrt(braking * speed * seconds) * 2, braking * seconds);
    if ((target - this.position) * distance > 0 || !slow) return false;
    this.position = target;
    this.velocity = 0;
    return true;
  }
}
