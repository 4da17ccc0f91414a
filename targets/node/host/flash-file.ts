// A board's flash in a file. It is an image of the partitions from 300000h on, as esptool would read them.
import { closeSync, constants, fstatSync, ftruncateSync, openSync, readSync, writeSync } from "node:fs";
import { errorText } from "../../../src/base/text.js";
import type { FlashModel } from "../sim/board/flash.js";
import { UserError } from "../user-error.js";
import { lockFile } from "./file-lock.js";

const IMAGE_BYTES = 0x10_0000;

/** Where each region begins in the image. As in targets/esp32/partitions.csv. */
const OFFSETS = { configFlash: 0, parameterFlash: 0x8_0000, variableFlash: 0x9_0000 } as const;

export type FlashRegions = Readonly<Record<keyof typeof OFFSETS, FlashModel>>;

/** Two users would each write over the other's journal, so the file is locked. */
function openImage(path: string): { file: number; unlock: () => void } {
  let file: number | undefined;
  try {
    file = openSync(path, constants.O_RDWR | constants.O_CREAT);
    const stats = fstatSync(file);
    if (!stats.isFile() || (stats.size !== 0 && stats.size !== IMAGE_BYTES))
      throw new UserError(`${path}: this is not an image of a board's flash; give --flash a file of its own`);
    if (stats.size === 0) fillBlank(file);
    return { file, unlock: lockFile(path) };
  } catch (error) {
    if (file !== undefined) closeSync(file);
    if (error instanceof UserError) throw error;
    throw new UserError(`${path}: the flash cannot be kept there (${errorText(error)}); check the path`);
  }
}

function fillBlank(file: number): void {
  if (writeSync(file, Buffer.alloc(IMAGE_BYTES, 0xff)) === IMAGE_BYTES) return;
  ftruncateSync(file);
  throw new Error("the disk is full");
}

/**
 * Fills the regions from the file, which need not exist, and writes each change through to it at once. So however
 * the process ends, that is a power cut. Call it before power-on. Returns what closes the file.
 */
export function keepFlashInFile(regions: FlashRegions, path: string): () => void {
  const { file, unlock } = openImage(path);
  const names = Object.keys(OFFSETS) as (keyof FlashRegions)[];
  for (const name of names) {
    const region = regions[name];
    readSync(file, region.bytes, 0, region.bytes.length, OFFSETS[name]);
    region.onChange = (offset, length) =>
      writeSync(file, region.bytes, offset, length, OFFSETS[name] + offset);
  }
  let open = true;
  return () => {
    for (const name of names) regions[name].onChange = undefined;
    if (!open) return;
    open = false;
    closeSync(file);
    unlock();
  };
}
