import { hex } from "../../base/text.js";
import { emcyText } from "../wire/emcy-codes.js";
import type { DriveController } from "./controller.js";
import type { DriveObjects } from "./objects.js";
import type { DriveError } from "./sequencer.js";
import { DriveObject } from "./words.js";

export interface DriveFault {
  /** 603Fh, or the code of the drive's last emergency where it lacks that object. */
  readonly code: number;
  /** The code in words. */
  readonly text: string;
}

/** Undefined where the drive tells of none. */
export async function readFault(
  controller: DriveController,
  objects: DriveObjects,
): Promise<DriveFault | undefined> {
  const code =
    (await objects.upload(DriveObject.ErrorCode)) ??
    controller
      .emergencies()
      .latest.filter(({ nodeId }) => nodeId === objects.node.id)
      .pop()?.code;
  return code ? { code, text: emcyText(code) } : undefined;
}

/** An error that names the fault too, where that can be had. */
export async function faultError(
  controller: DriveController,
  objects: DriveObjects,
  reason: string,
): Promise<DriveError> {
  const fault = await readFault(controller, objects).catch(() => undefined);
  const error = objects.error(fault ? `${reason}, ${fault.text} (0x${hex(fault.code, 4)})` : reason);
  error.code = fault?.code;
  return error;
}
