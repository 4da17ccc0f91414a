import { LinkKind } from "../../../../src/config/plc-tables.js";
import { Move } from "../../../../src/image/copy-plan.js";
import { Most, Station } from "../../../../src/plc/links/modbus/codes.js";
import { formatDuration } from "../../duration.js";
import type { LinkCompiler } from "./link.js";

const enum Baud {
  Lowest = 9600,
  /** The standard's. */
  Default = 19_200,
  Highest = 921_600,
}

const DEFAULT_WATCHDOG_US = 1_000_000;
/** Function 23's bytes beside its data, both ways. */
const EXCHANGE_OVERHEAD_BYTES = 18;

export const modbusRtu: LinkCompiler = {
  name: "modbus-rtu",
  kind: LinkKind.ModbusRtu,
  mostBytes: Move.MostImageBytes,
  unitBytes: 2,

  locate({ direction, byte, bit, bytes }) {
    if (bytes === 0) return `${direction === "input" ? "DI" : "coil"} ${8 * byte + bit}`;
    const [first, last] = [byte >> 1, (byte + bytes - 1) >> 1];
    const part = bytes === 1 ? (byte & 1 ? " low" : " high") : last > first ? `-${last}` : "";
    return `${direction === "input" ? "IR" : "HR"} ${first}${part}`;
  },

  compile({ address, baud = Baud.Default, watchdog = DEFAULT_WATCHDOG_US }, map, at) {
    if (address < 1 || address > Station.Highest)
      at.at("address").error(
        `a Modbus server cannot have address ${address}; write one from 1 to ${Station.Highest}`,
      );
    if (baud < Baud.Lowest || baud > Baud.Highest)
      at.at("baud").error(
        `${baud} baud is out of range; write a rate from ${Baud.Lowest} to ${Baud.Highest}`,
      );

    const data =
      Math.min(map.inputBytes, 2 * Most.ReadRegisters) +
      Math.min(map.outputBytes, 2 * Most.WrittenRegistersWithRead);
    const characterUs = 11e6 / baud;
    const exchangeUs = (data + EXCHANGE_OVERHEAD_BYTES) * characterUs + 2 * Math.max(3.5 * characterUs, 1750);
    const exchange = formatDuration(Math.ceil(exchangeUs / 1000) * 1000);
    if (watchdog === 0)
      at.at("watchdog").warn("without a watchdog the outputs hold when the PLC stops; give it a time");
    else if (watchdog < 2 * exchangeUs)
      at.at("watchdog").warn(
        `one exchange takes ${exchange}, so one lost request would trip the watchdog; lengthen it`,
      );
    const guard = watchdog === 0 ? "no watchdog" : `watchdog ${formatDuration(watchdog)}`;
    return {
      baud,
      watchdogUs: watchdog,
      lines: [`Modbus RTU server ${address}, ${baud} baud, 8E1, ${guard}, ${exchange} per exchange`],
    };
  },
};
