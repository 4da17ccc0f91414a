import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../targets/node/package-root.js";
import { cached } from "../../targets/xs/cache.js";

export const EMULATOR_FOLDER = join(PACKAGE_ROOT, "hosttest/emulator");

/** As in esp32/esp32.h, with the two numbers that each brings. */
export const enum Event {
  /** Twice a Fault plus the core; an address. The machine has stopped. */
  Fault,
  /** The ROM's number for its reason. The machine waits for `start`. */
  Reset,
  /** The core; the hooked address. */
  Hook,
  /** The core; EXCCAUSE. */
  Exception,
  /** A bit for each pin that is driven low; the same for high. */
  Pins,
  /** How many of `spiBytes` to exchange. */
  Spi,
  /** The UART; a byte whose stop bit has ended. */
  UartByte,
  /** The address of a write or an erase that begins; its duration in µs. */
  FlashChange,
}

export const FAULTS = [
  "an access to flash while the cache is off",
  "an access to flash that is not mapped",
  "a call of a ROM function that rom.c lacks",
  "an instruction that the emulator lacks",
  "an access to a peripheral whose clock is off",
  "a store to a peripheral of less than a word",
  "the burning of an eFuse",
];

/** Where the buffers below are. */
export const enum Address {
  Io = 0x3ff00000,
  RtcFast = 0x3ff80000,
  RomData = 0x3ff90000,
  Dram = 0x3ffae000,
  RomCode = 0x40000000,
  Iram = 0x40070000,
  StandIn = 0x40400000,
  RtcSlow = 0x50000000,
}

type Memories = Record<
  | "flash"
  | "io"
  | "dram"
  | "iram"
  | "rtcFast"
  | "rtcSlow"
  | "romData"
  | "standIn"
  | "romEntries"
  | "hooks"
  | "spiBytes",
  Buffer
>;

/** esp32/addon.c. A process has one machine. */
export interface Machine extends Memories {
  /** Starts anew at time 0, with blank flash and the power off. */
  create(listener: (event: Event, atNs: number, a: number, b: number) => void): void;
  /** Cuts the power and restores it. */
  powerOn(): void;
  /** Starts core 0. */
  start(pc: number, stack: number): void;
  /** Returns the time reached. */
  run(untilNs: number): number;
  /** For the listener: shortens the run that is under way. */
  returnBy(atNs: number): void;
  pullPin(pin: number, low: 0 | 1): void;
  startBit(uart: number): void;
  receive(uart: number, byte: number): void;
  baud(uart: number): number;
  pc(core: number): number;
  waiting(core: number): 0 | 1;
  addressRegister(core: number, number: number): number;
  /** The function that the core entered last, or so many before that. */
  trail(core: number, back: number): number;
  instructions(core: number): number;
  cacheMisses(core: number): number;
  idleNs(core: number): number;
}

/** Builds the addon on first use. */
export async function loadMachine(): Promise<Machine> {
  const require = createRequire(import.meta.url);
  const files = readdirSync(join(EMULATOR_FOLDER, "esp32")).map((name) =>
    join(EMULATOR_FOLDER, "esp32", name),
  );
  const flags = [
    "-O2",
    "-Wall",
    "-Werror",
    "-fno-strict-aliasing",
    "-fvisibility=hidden",
    "-fPIC",
    "-shared",
  ];
  if (process.platform === "darwin") flags.push("-undefined", "dynamic_lookup");
  const inputs = [process.arch, ...flags, ...files.map((file) => readFileSync(file))];
  const folder = await cached("esp32-emulator", inputs, async (draft) => {
    const headers: string = require("node-api-headers").include_dir;
    const sources = files.filter((file) => file.endsWith(".c"));
    execFileSync("cc", [...flags, "-I", headers, ...sources, "-lm", "-o", join(draft, "esp32.node")]);
  });
  return require(join(folder, "esp32.node"));
}
