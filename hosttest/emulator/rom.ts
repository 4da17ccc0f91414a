// Compiles rom.c with the ESP32's compiler, and sends each call of the ROM to the function of the same name there.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { cached } from "../../targets/xs/cache.js";
import { Address, EMULATOR_FOLDER, type Machine } from "./addon.js";
import { Symbols } from "./symbols.js";

/** What the ROM has of libgcc and newlib, as far as the image uses it. One name brings in the rest of its file. */
const LIBRARY = `
  __adddf3 __addsf3 __ashldi3 __ashrdi3 __bswapdi2 __bswapsi2 __clzdi2 __ctzdi2 __divdf3 __divdi3 __eqdf2 __extendsfdf2
  __ffsdi2 __ffssi2 __fixdfdi __fixdfsi __fixsfdi __fixunsdfsi __fixunssfdi __floatdidf __floatdisf __floatsidf
  __floatundidf __floatunsidf __lshrdi3 __moddi3 __muldf3 __popcountdi2 __popcountsi2 __truncdfsf2 __udivdi3
  __udivmoddi4 __umoddi3 __umulsidi3 _ctype_ abs bzero div isalnum isalpha isdigit isspace itoa labs longjmp memchr
  memcmp memcpy memmove memset qsort setjmp strcasecmp strcat strchr strcmp strcpy strcspn strlcat strlcpy strlen
  strncat strncmp strncpy strnlen strrchr strspn strstr tolower toupper utoa`;

/** ESP-IDF has its own start of `longjmp`, and then enters the ROM's here. */
const LONGJMP_RESUMES_AT = 20;
const CTYPE_BYTES = 257;

export interface Rom {
  readonly bytes: Buffer;
  readonly symbols: Symbols;
}

export async function buildRom(): Promise<Rom> {
  const [source, script] = ["rom.c", "rom.ld"].map((name) => join(EMULATOR_FOLDER, name));
  const flags = ["-std=gnu17", "-O2", "-mlongcalls", "-mtext-section-literals", "-fno-builtin", "-nostdlib"];
  const wanted = LIBRARY.trim()
    .split(/\s+/)
    .map((name) => `-Wl,-u,${name}`);
  const version = execFileSync("xtensa-esp32-elf-gcc", ["--version"]);
  const inputs = [version, ...flags, ...wanted, readFileSync(source), readFileSync(script)];
  const folder = await cached("esp32-rom", inputs, async (cwd) => {
    execFileSync(
      "xtensa-esp32-elf-gcc",
      [...flags, ...wanted, "-T", script, source, "-lc", "-lgcc", "-o", "rom.elf"],
      { cwd },
    );
    execFileSync("xtensa-esp32-elf-objcopy", ["-O", "binary", "rom.elf", "rom.bin"], { cwd });
  });
  return { bytes: readFileSync(join(folder, "rom.bin")), symbols: new Symbols(join(folder, "rom.elf")) };
}

/** `image` knows where the real ROM has each name. */
export function installRom(machine: Machine, { bytes, symbols }: Rom, image: Symbols): void {
  bytes.copy(machine.standIn);
  const redirect = (from: number, to: number): number =>
    machine.romEntries.writeUInt32LE(to, 4 * (from - Address.RomCode));
  for (const [name, standIn] of symbols.addresses) {
    const real = image.addresses.get(name) ?? 0;
    if (real >= Address.RomCode && real < Address.Iram) redirect(real, standIn);
  }
  redirect(image.address("longjmp") + LONGJMP_RESUMES_AT, symbols.address("longjmp") + LONGJMP_RESUMES_AT);
  const table = image.address("_ctype_") - Address.RomData;
  const from = symbols.address("_ctype_") - Address.StandIn;
  if (table >= 0 && table < machine.romData.length)
    bytes.copy(machine.romData, table, from, from + CTYPE_BYTES);
}
