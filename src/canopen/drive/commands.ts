// The motions of one axis, in the drive's own units.
import { freezeGenerators } from "../../base/frozen.js";
import { type DriveAxis, POSITIONS } from "./axis.js";
import { openInterpolationBuffer, setInterpolationPeriod } from "./interpolation.js";
import { isCyclic } from "./objects.js";
import { type DriveError, nextTurn, type Sequence } from "./sequencer.js";
import { Control, DriveObject, Mode, modeObject, Status } from "./words.js";

/** A homing that takes no time shows no change in its bits. One that has shown none after this long was such. */
const HOMING_START_US = 500_000;
const HOMING_BITS = Status.TargetReached | Status.ModeSpecific | Status.ModeError;
/** In 6067h. */
const NO_WINDOW = 0xffffffff;

export function* homing(axis: DriveAxis, method: number | undefined): Sequence {
  const { link, objects } = axis;
  axis.checkPowered();
  axis.stream = undefined;
  yield nextTurn;
  if ((method ?? (yield* objects.read(DriveObject.HomingMethod))) === 0) {
    yield* axis.supported.choose([Mode.Homing]);
    const object = objects.text(DriveObject.HomingMethod);
    throw objects.error(`the homing method (${object}) is 0, which means none; pass one, as in home(37)`);
  }
  yield* axis.select([Mode.Homing]);
  if (method !== undefined && method !== (yield* objects.read(DriveObject.HomingMethod)))
    yield* objects.write(DriveObject.HomingMethod, method);
  yield* link.settle();
  const before = link.statusword.read() & HOMING_BITS;
  const ended = (): boolean =>
    link.has(Status.ModeError) || link.has(Status.ModeSpecific | Status.TargetReached);
  const endedBefore = ended();
  axis.moving = true;
  axis.operate(Control.NewSetPoint);
  // Until they change, the bits are those of the last homing.
  if (endedBefore)
    yield* link.briefly(HOMING_START_US, () => (link.statusword.read() & HOMING_BITS) !== before);
  yield* link.settle();
  if (!(yield* link.whileChanging(POSITIONS, ended)))
    throw yield* stalled(axis, "before it is homed", DriveObject.HomingSpeed);
  axis.operate(0);
  if (link.has(Status.ModeError)) throw objects.error("homing has failed");
  axis.moving = false;
  yield* link.catchUp(DriveObject.Position);
}
freezeGenerators(homing);

export function* moving(
  axis: DriveAxis,
  position: number,
  velocity: number | undefined,
  relative: boolean,
): Sequence {
  const { link, objects } = axis;
  if ((velocity ?? objects.output(DriveObject.ProfileVelocity)?.read()) === 0) {
    axis.checkPowered();
    const object = objects.text(DriveObject.ProfileVelocity);
    throw objects.error(`the profile velocity (${object}) is 0, so the axis would not move; pass a velocity`);
  }
  yield* axis.select([Mode.ProfilePosition]);
  if (velocity !== undefined) yield* objects.write(DriveObject.ProfileVelocity, velocity);
  const goal = relative ? position + (axis.actual?.read() ?? NaN) : position;
  axis.moving = true;
  yield* axis.giveSetPoint(position, relative ? Control.Relative : 0);
  // While the acknowledgement lasts, a slow drive may still show the last target as reached.
  const reached = (): boolean => link.has(Status.TargetReached) && !link.has(Status.ModeSpecific);
  if (!(yield* link.whileChanging(POSITIONS, reached)))
    throw yield* stalled(axis, "short of its target", DriveObject.ProfileVelocity);
  axis.moving = axis.hasSetPoint = false;
  yield* link.catchUp(DriveObject.Position);
  // A drive that a limit has stopped calls that reached too.
  if (!link.has(Status.InternalLimit)) return;
  const window = (yield* objects.read(DriveObject.PositionWindow)) ?? NO_WINDOW;
  const distance = Math.abs(((yield* objects.read(DriveObject.Position)) ?? NaN) - goal);
  if (!(distance <= (window === NO_WINDOW ? 0 : window)))
    throw objects.error("a limit has stopped the axis short of its target");
}
freezeGenerators(moving);

/** At a velocity or with a torque, in the first of `modes` that the drive has. */
export function* running(axis: DriveAxis, modes: readonly Mode[], target: number): Sequence {
  const { link, objects } = axis;
  yield* axis.select(modes);
  const wasHalted = link.controlword.read() & Control.Halt;
  axis.moving = true;
  yield* objects.write(modeObject(axis.mode), target);
  // The target from before the halt must be gone when that ends.
  if (wasHalted) yield link.echo();
  axis.operate(0);
  yield* link.settle();
  if (yield* axis.reaching(target)) return;
  axis.operate(Control.Halt);
  const limit = link.has(Status.InternalLimit) ? ", since a limit of the drive is active" : "";
  const what = axis.mode === Mode.ProfileTorque ? "torque" : "velocity";
  throw objects.error(`the ${what} stays short of its target${limit}; the axis is halted`);
}
freezeGenerators(running);

/** In the first of these cyclic modes that the drive has and whose target is mapped. */
export function* following(axis: DriveAxis, modes: readonly Mode[]): Sequence {
  const { link, objects, supported } = axis;
  const usable = modes.filter((mode) => objects.output(modeObject(mode)));
  const positions = modes.includes(Mode.InterpolatedPosition);
  if (positions && !axis.actual) objects.missing(DriveObject.Position, "tpdo");
  if (usable.length === 0) objects.missing(modeObject(modes[0]), "rpdo");
  axis.checkPowered();
  // Without a period, a synchronous PDO means that the user's code sends each SYNC.
  if (link.controller.manager.syncUs === 0 && !isCyclic(objects.rpdo(modeObject(usable[0]))))
    throw objects.error("a drive takes cyclic targets on SYNC; set canopen's sync in the network file");
  if (axis.stream && modes.includes(axis.mode)) return;
  axis.stream = undefined;
  yield nextTurn;
  const offered = yield* supported.choose(modes);
  const remedy = `; map ${objects.text(modeObject(offered))} under rpdo to use that`;
  const mode = yield* supported.choose(usable, remedy);
  const pdo = objects.rpdo(modeObject(mode));
  yield* setInterpolationPeriod(objects, link.controller.cycleUs * (isCyclic(pdo) ? (pdo?.type ?? 1) : 1));
  if (mode === Mode.InterpolatedPosition) yield* openInterpolationBuffer(objects);
  yield* axis.select([mode]);
  if (mode === Mode.InterpolatedPosition) {
    axis.operate(Control.NewSetPoint);
    yield* link.settle();
    yield* link.within("begin to interpolate", () => link.has(Status.ModeSpecific));
  } else axis.operate(0);
  axis.moving = !positions;
  axis.stream = objects.output(modeObject(mode));
}
freezeGenerators(following);

/** Halts an axis that stands though it should move, so that it does not start by itself later. */
function* stalled(axis: DriveAxis, where: string, speed: DriveObject): Sequence<DriveError> {
  const { link, objects } = axis;
  let cause = "";
  if (link.has(Status.InternalLimit)) cause = ", since a limit of the drive is active";
  else if (link.has(Status.ModeError)) cause = ", with a following error";
  axis.operate(Control.Halt);
  if ((yield* objects.read(speed)) === 0) cause = `, since its speed (${objects.text(speed)}) is 0`;
  return objects.error(
    `the axis has not been seen to move for ${link.timeoutUs / 1000} ms, ${where}${cause}`,
  );
}
freezeGenerators(stalled);
