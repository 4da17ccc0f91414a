import { frozen } from "../../src/base/frozen.js";
import type { ChipDriver } from "../../src/boot.js";
import { ChipSpi } from "./chip-spi.js";
import { Mcp2515 } from "./mcp2515.js";
import { Op } from "./registers.js";
import { Mcp2515Test } from "./selftest.js";

export const MCP2515: ChipDriver = frozen({
  create: (ports, config) => new Mcp2515(ports.spi, config),
  reset: (ports) => new ChipSpi(ports.spi).instruct(Op.Reset),
  createTest: (ports, config, sleep) => new Mcp2515Test(ports, config, sleep),
});
