import { execFileSync } from "node:child_process";

/** The names in an ELF file. */
export class Symbols {
  readonly addresses = new Map<string, number>();
  readonly sizes = new Map<string, number>();
  private readonly sorted: [name: string, address: number][] = [];

  constructor(private readonly path: string) {
    const listing = execFileSync("xtensa-esp32-elf-nm", ["-n", "-S", path], {
      encoding: "utf8",
      maxBuffer: 1e8,
    });
    for (const [, address, size, name] of listing.matchAll(/^([\da-f]+)(?: ([\da-f]{8}))? \w (\S+)$/gm)) {
      if (size) this.sizes.set(name, parseInt(size, 16));
      this.sorted.push([name, parseInt(address, 16)]);
      this.addresses.set(name, parseInt(address, 16));
    }
  }

  address(name: string): number {
    const address = this.addresses.get(name);
    if (address === undefined) throw new Error(`${this.path} has no symbol ${name}`);
    return address;
  }

  /** Of the function or variable that the address lies in. */
  name(address: number): string {
    return this.sorted.findLast((symbol) => symbol[1] <= address)?.[0] ?? address.toString(16);
  }
}
