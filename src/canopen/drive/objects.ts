import { freezeGenerators } from "../../base/frozen.js";
import type { InputSignal, OutputSignal } from "../../image/signal.js";
import type { CanopenNode } from "../api.js";
import { objectText } from "../sdo-error.js";
import { awaited, type Sequence } from "./sequencer.js";

/** The part of the user's `Controller` that a drive needs. */
export interface DriveController {
  readonly nowUs: number;
  readonly cycleUs: number;
  node(nameOrId: string | number): CanopenNode;
  input(name: string): InputSignal;
  output(name: string): OutputSignal;
  onCycle(handler: () => void): () => void;
}

export const enum DriveObject {
  Controlword = 0x6040,
  Statusword = 0x6041,
  Mode = 0x6060,
  ModeDisplay = 0x6061,
  Position = 0x6064,
  TargetPosition = 0x607a,
  ProfileVelocity = 0x6081,
  HomingMethod = 0x6098,
  TargetVelocity = 0x60ff,
}

/** A drive's objects: by PDO where the network file maps them, and else by SDO. */
export class DriveObjects {
  constructor(
    private readonly controller: DriveController,
    readonly node: CanopenNode,
  ) {}

  input(index: DriveObject): InputSignal | undefined {
    return mapped(() => this.controller.input(this.signalName(index)));
  }

  output(index: DriveObject): OutputSignal | undefined {
    return mapped(() => this.controller.output(this.signalName(index)));
  }

  missing(index: DriveObject, key: "rpdo" | "tpdo"): never {
    throw new RangeError(`${this.signalName(index)} is not mapped; add it under ${key} in the network file`);
  }

  *write(index: DriveObject, type: "i8" | "i32" | "u32", value: number): Sequence {
    const signal = this.output(index);
    if (signal) signal.write(value);
    else yield* awaited(this.node.write(index, 0, type, value));
  }

  private signalName(index: DriveObject): string {
    return `${this.node.name}.${objectText(index, 0)}`;
  }
}
freezeGenerators(DriveObjects);

function mapped<T>(find: () => T): T | undefined {
  try {
    return find();
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
