import { freezeGenerators } from "../../base/frozen.js";
import type { InputSignal, OutputSignal } from "../../image/signal.js";
import type { CanopenNode, PdoMapping } from "../api.js";
import { objectText, SdoError } from "../sdo-error.js";
import { Abort } from "../wire/abort-codes.js";
import { TransmissionType } from "../wire/codes.js";
import type { DriveController } from "./controller.js";
import { awaited, DriveError, nextTurn, type Sequence } from "./sequencer.js";
import { Axes, DriveObject } from "./words.js";

const FIRST_INDEX = 0x6000;

type ObjectType = "i8" | "u8" | "i16" | "u16" | "i32" | "u32";

function typeOf(object: DriveObject): ObjectType {
  switch (object) {
    case DriveObject.Mode:
    case DriveObject.ModeDisplay:
    case DriveObject.HomingMethod:
    case DriveObject.InterpolationExponent:
      return "i8";
    case DriveObject.InterpolationPeriod:
    case DriveObject.InterpolationBuffer:
      return "u8";
    case DriveObject.VlTargetVelocity:
    case DriveObject.VlVelocity:
    case DriveObject.TargetTorque:
    case DriveObject.Torque:
      return "i16";
    case DriveObject.ErrorCode:
    case DriveObject.Statusword:
      return "u16";
    case DriveObject.PositionWindow:
    case DriveObject.ProfileVelocity:
    case DriveObject.HomingSpeed:
    case DriveObject.SupportedModes:
      return "u32";
    default:
      return "i32";
  }
}

/** The drive has answered, and has said no. */
export function isRefusal(error: unknown): error is SdoError {
  return error instanceof SdoError && error.code !== Abort.Timeout;
}

const isAbsence = (error: unknown): boolean =>
  isRefusal(error) && (error.code === Abort.NoObject || error.code === Abort.NoSubIndex);

export function isCyclic(pdo: PdoMapping | undefined): boolean {
  const type = pdo?.type ?? TransmissionType.EventProfile;
  return type !== TransmissionType.SyncAcyclic && type <= TransmissionType.SyncCyclicHighest;
}

/** The objects of one axis: by PDO where the network file maps them, and else by SDO. */
export class DriveObjects {
  /** As errors name the axis. */
  readonly label: string;
  /** The most cycles between two frames of one of its cyclic PDOs. */
  readonly slowestCycles: number = 1;
  private readonly offset: number;
  /** Each mapped object's PDO. An output has its key negated. */
  private readonly pdos: Map<number, PdoMapping> = new Map();
  private readonly inputs: Map<DriveObject, InputSignal> = new Map();
  private readonly outputs: Map<DriveObject, OutputSignal> = new Map();

  constructor(
    controller: DriveController,
    readonly node: CanopenNode,
    axis: number,
  ) {
    this.label = axis === 1 ? node.name : `${node.name}, axis ${axis}`;
    this.offset = (axis - 1) * Axes.IndexStep;
    // A look-up by name is slow, so all are done before the network runs.
    for (const pdo of controller.pdos(node.id)) {
      for (const { index, sub } of pdo.objects) {
        const own = index - this.offset;
        if (own < FIRST_INDEX || own >= FIRST_INDEX + Axes.IndexStep) continue;
        const object = (own << 8) | sub;
        const key = pdo.kind === "TPDO" ? object : -object;
        if (this.pdos.has(key) || !this.lookUp(controller, object, pdo)) continue;
        this.pdos.set(key, pdo);
        if (isCyclic(pdo)) this.slowestCycles = Math.max(this.slowestCycles, pdo.type ?? 1);
      }
    }
  }

  input(object: DriveObject): InputSignal | undefined {
    return this.inputs.get(object);
  }

  output(object: DriveObject): OutputSignal | undefined {
    return this.outputs.get(object);
  }

  tpdo(object: DriveObject): PdoMapping | undefined {
    return this.pdos.get(object);
  }

  rpdo(object: DriveObject): PdoMapping | undefined {
    return this.pdos.get(-object);
  }

  /** As this axis has it: `6840:00`. */
  text(object: DriveObject): string {
    return objectText((object >> 8) + this.offset, object & 0xff);
  }

  /** A drive works in its own units, whatever scale the network file gives the signal. */
  signalName(object: DriveObject): string {
    return `${this.node.name}.${this.text(object)}.raw`;
  }

  missing(object: DriveObject, key: "rpdo" | "tpdo"): never {
    throw new RangeError(
      `${this.node.name}.${this.text(object)} is not mapped; add it under ${key} in the network file`,
    );
  }

  error(reason: string): DriveError {
    return new DriveError(`${this.label}: ${reason}`);
  }

  /** Always by SDO. Undefined where the drive refuses. */
  upload(object: DriveObject): Promise<number | undefined> {
    return this.transferIn(object).catch((error: unknown) => {
      if (isRefusal(error)) return undefined;
      throw error;
    });
  }

  /** Undefined where the drive refuses. */
  *read(object: DriveObject): Sequence<number | undefined> {
    const input = this.input(object);
    if (input && !input.stale) return input.read();
    return this.output(object)?.read() ?? (yield* this.ask(object));
  }

  /** The same, always by SDO. Starting a transfer is enough for one step. */
  *ask(object: DriveObject): Sequence<number | undefined> {
    yield nextTurn;
    return yield* awaited(this.upload(object));
  }

  *exists(object: DriveObject): Sequence<boolean> {
    if (this.output(object)) return true;
    yield nextTurn;
    try {
      yield* awaited(this.transferIn(object));
    } catch (error) {
      if (!isRefusal(error)) throw error;
      return !isAbsence(error);
    }
    return true;
  }

  *write(object: DriveObject, value: number): Sequence {
    if (!(yield* this.writeIfPresent(object, value)))
      throw this.error(`the drive lacks ${this.text(object)}`);
  }

  /** False where the drive lacks the object. */
  *writeIfPresent(object: DriveObject, value: number): Sequence<boolean> {
    const signal = this.output(object);
    const type = typeOf(object);
    // Some files call a signed target unsigned.
    if (signal) signal.write(signal.kind === "unsigned" && type === "i32" && value < 0 ? value >>> 0 : value);
    else yield nextTurn;
    try {
      if (!signal) yield* awaited(this.node.write((object >> 8) + this.offset, object & 0xff, type, value));
    } catch (error) {
      if (isAbsence(error)) return false;
      throw error;
    }
    return true;
  }

  private transferIn(object: DriveObject): Promise<number> {
    return this.node.read((object >> 8) + this.offset, object & 0xff, typeOf(object));
  }

  /** False for an RPDO that another device sends, which has no signals. */
  private lookUp(controller: DriveController, object: DriveObject, { kind }: PdoMapping): boolean {
    try {
      if (kind === "TPDO") this.inputs.set(object, controller.input(this.signalName(object)));
      else this.outputs.set(object, controller.output(this.signalName(object)));
      return true;
    } catch (error) {
      if (error instanceof RangeError) return false;
      throw error;
    }
  }
}
freezeGenerators(DriveObjects);
