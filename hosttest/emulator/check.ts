import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { Flash } from "../../src/ports/flash.js";
import { SlotStore } from "../../src/storage/slot-store.js";
import { compileNetwork, compileNetworkText } from "../../targets/node/compiler/compile.js";
import type { Network } from "../../targets/node/compiler/network.js";
import { boardLimits } from "../../targets/node/flash/limits.js";
import { BYTES } from "../../targets/node/host/bytes.js";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { EmulatedBoard } from "./board.js";
import type { Image } from "./images.js";

/** The figures of a check are those from its last `board.meter.restart()`, or else from power-on. */
export interface Check {
  readonly title: string;
  readonly image: Image;
  /** In the flash as after a load, in place of the image's own. */
  readonly network?: () => Network | Promise<Network>;
  /** The board has just been switched on. Any text that it returns or resolves with is printed. */
  run(board: EmulatedBoard): unknown;
}

/** A network file of the project's, with more keys at its end. */
export function networkAt(path: string, more: string = ""): Network {
  const file = join(PACKAGE_ROOT, path);
  return more ? compileNetworkText(`${readFileSync(file, "utf8")}\n${more}`, file) : compileNetwork(file);
}

/** As in targets/esp32/partitions.csv. */
const CONFIG_AT = 0x300000;
const stamps = new Map<string, number | undefined>();

/** A load over the console takes seconds. So only one small one is made for each image, to learn its stamp. */
async function store(board: EmulatedBoard, image: Image): Promise<void> {
  const bytes = board.esp32.machine.flash.subarray(CONFIG_AT, CONFIG_AT + 2 * boardLimits().configSlotBytes);
  const erase = (at: number): unknown => bytes.fill(0xff, at, at + Flash.SectorBytes);
  const slots = new SlotStore({ bytes, erase, write: (at, written) => bytes.set(written, at) }, BYTES);
  if (!stamps.has(image.name)) {
    board.cutPower();
    await board.load(compileNetworkText("bitrate: 500k", "empty.yaml"));
    stamps.set(image.name, slots.read()?.tag);
  }
  const draft = slots.begin();
  draft.append(board.network.config);
  draft.commit(crc32(board.network.config), stamps.get(image.name));
}

export async function startBoard({ image, network }: Check, folder: string): Promise<EmulatedBoard> {
  const board = await EmulatedBoard.create(
    join(folder, image.name),
    (await network?.()) ?? networkAt(image.network),
  );
  if (network) await store(board, image);
  board.cutPower();
  board.addDevices();
  board.forget();
  return board;
}

export function untilOperational(board: EmulatedBoard, withinMs: number = 2000): void {
  board.until("start of all devices", withinMs, () =>
    board.devices.every(({ state }) => state === "operational"),
  );
}

/** Nothing has gone wrong since the check began. Returns what `status json` gives. */
export async function assertHealthy(board: EmulatedBoard) {
  const status = JSON.parse(await board.command("status json"));
  assert.doesNotMatch(board.console.text, /^(safe state|off the bus|restarted after)/m);
  assert.deepEqual(board.esp32.exceptions, []);
  assert.equal(board.esp32.resets, 0);
  assert.equal(status.state, "error-active");
  assert.equal(board.chip.lostFrames, 0);
  assert.deepEqual(
    Object.entries(board.chip.hazards).filter(([, count]) => count),
    [],
  );
  assert.deepEqual(
    Object.entries(status.lost).filter(([, count]) => count),
    [],
  );
  return status;
}
