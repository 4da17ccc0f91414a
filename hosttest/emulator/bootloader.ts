// Does at once what the ROM and ESP-IDF's bootloader do in some tenths of a second. Neither of those runs here.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Address, type Machine } from "./addon.js";

/** ESP-IDF's "App Image Format". */
const enum Image {
  At = 0x10000,
  SegmentCount = 1,
  Entry = 4,
  HeadBytes = 24,
  SegmentHeadBytes = 8,
}

const enum Mmu {
  PageShift = 16,
  DataStart = 0x3f400000,
  FirstCodeEntry = 64,
}
const MMU_TABLES = [0x3ff10000, 0x3ff12000];

/** The ROM's own variables. */
const enum RomRam {
  LowEnd = 0x3ffae6e0,
  HighStart = 0x3ffe0000,
  HighEnd = 0x3ffe0440,
  FlashChip = 0x3ffae270,
  CpuMhz = 0x3ffe01e0,
  Stack = 0x3ffe3ee0,
}
/** Its identity, its size, those of a block, a sector and a page, and the mask of its status. */
const FLASH_CHIP = [0xc84016, 0x400000, 0x10000, 0x1000, 0x100, 0xffff];

/** As esptool does. */
export function writeImages(machine: Machine, folder: string): void {
  for (const [, address, file] of readFileSync(join(folder, "flash_args"), "utf8").matchAll(
    /^(0x\w+) (.+)$/gm,
  )) {
    readFileSync(join(folder, file.trim())).copy(machine.flash, Number(address));
  }
}

function mapSegment({ io }: Machine, address: number, offset: number, length: number): void {
  const start =
    address < Address.RomCode ? Mmu.DataStart : Address.RomCode - (Mmu.FirstCodeEntry << Mmu.PageShift);
  const first = (address - start) >> Mmu.PageShift;
  for (let entry = first; entry <= (address + length - 1 - start) >> Mmu.PageShift; entry++) {
    const page = (offset >> Mmu.PageShift) + entry - first;
    for (const table of MMU_TABLES) io.writeUInt32LE(page, table - Address.Io + 4 * entry);
  }
}

export function boot(machine: Machine): void {
  const { flash, dram } = machine;
  dram.fill(0, 0, RomRam.LowEnd - Address.Dram);
  dram.fill(0, RomRam.HighStart - Address.Dram, RomRam.HighEnd - Address.Dram);
  FLASH_CHIP.forEach((word, i) => dram.writeUInt32LE(word, RomRam.FlashChip - Address.Dram + 4 * i));
  dram.writeUInt32LE(80, RomRam.CpuMhz - Address.Dram);

  const rams: [number, Buffer][] = [
    [Address.Dram, dram],
    [Address.Iram, machine.iram],
    [Address.RtcSlow, machine.rtcSlow],
    [Address.RtcFast, machine.rtcFast],
  ];
  let offset = Image.At + Image.HeadBytes;
  for (let left = flash[Image.At + Image.SegmentCount]; left > 0; left--) {
    const [address, length] = [flash.readUInt32LE(offset), flash.readUInt32LE(offset + 4)];
    offset += Image.SegmentHeadBytes;
    const ram = rams.find(([start, bytes]) => address >= start && address < start + bytes.length);
    if (ram) flash.copy(ram[1], address - ram[0], offset, offset + length);
    // Padding has no address.
    else if (address) mapSegment(machine, address, offset, length);
    offset += length;
  }
  machine.start(flash.readUInt32LE(Image.At + Image.Entry), RomRam.Stack);
}
