import type { ChipDriver } from "../../src/boot.js";
import type { SpiPort } from "../../src/ports/can.js";
import { ChipSpi } from "./chip-spi.js";
import { Mcp2515 } from "./mcp2515.js";
import { Op } from "./registers.js";
import { Mcp2515Test } from "./selftest.js";

export function mcp2515Driver(spi: SpiPort): ChipDriver {
  return {
    create: (_, config) => new Mcp2515(spi, config),
    reset: () => new ChipSpi(spi).instruct(Op.Reset),
    createTest: (ports, config, sleep) => new Mcp2515Test(ports, spi, config, sleep),
  };
}
