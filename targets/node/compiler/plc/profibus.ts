import { hex } from "../../../../src/base/text.js";
import { Table } from "../../../../src/config/format.js";
import { LinkKind, ProfibusSetting } from "../../../../src/config/plc-tables.js";
import { Pace } from "../../../../src/plc/image/conversions.js";
import { Address, Dp } from "../../../../src/plc/links/profibus/codes.js";
import { maxTsdrBits, Timing } from "../../../../src/plc/links/profibus/timing.js";
import { formatDuration } from "../../duration.js";
import { CPU_COSTS, instructionsNs } from "../../sim/board/cpu-costs.js";
import type { LinkCompiler, ReadWork } from "./link.js";

/** The standard's rates at which our max Tsdr is within the 1,023 bit times that masters can be set to. */
export const PROFIBUS_RATES: readonly number[] = [9600, 19_200, 45_450, 93_750, 187_500];

const DEFAULT_BAUD = 187_500;
/** Nobody has assigned it to us. */
const DEFAULT_IDENT = 0xca4d;
const DEFAULT_WATCHDOG_US = 1_000_000;
/** The bytes of a request and its answer beside their data. */
const EXCHANGE_OVERHEAD_BYTES = 18;
const SYNCHRONIZATION_BITS = 33;
/** Masters want the slot time to be at least 15 bit times above max Tsdr. */
const SLOT_MARGIN_BITS = 40;

/** The instructions of the step that answers, at most. hosttest/bench/workloads/profibus.ts holds them against counts. */
const enum Answer {
  Base = 72_000,
  PerInput = 200,
  PerWindow = 10_000,
  PerToggle = 4500,
}

/** The step that takes the outputs follows the answer. No request must come while it converts them. */
const CONVERTED_OUTPUT_INSTRUCTIONS = 35_000;

const answerInstructions = ({ inputs, windows, toggles }: ReadWork): number =>
  Answer.Base + inputs * Answer.PerInput + windows * Answer.PerWindow + toggles * Answer.PerToggle;

export const instructionsIn = (us: number): number => Math.floor((us * 1e9) / instructionsNs(CPU_COSTS, 1e6));

export const slotTimeBits = (baud: number): number => maxTsdrBits(baud) + SLOT_MARGIN_BITS;

export const profibusDp: LinkCompiler = {
  name: "profibus-dp",
  kind: LinkKind.ProfibusDp,
  mostBytes: Dp.MostBytes,
  unitBytes: 1,

  locate({ direction, byte, bit, bytes }) {
    const area = direction === "input" ? "%I" : "%Q";
    if (bytes === 0) return `${area}${byte}.${bit}`;
    return `${area}${bytes === 2 ? "W" : bytes === 4 ? "D" : "B"}${byte}`;
  },

  compile(input, map, at, { writer }) {
    const { address, baud = DEFAULT_BAUD, ident = DEFAULT_IDENT, watchdog = DEFAULT_WATCHDOG_US } = input;
    if (address > Address.HighestSlave)
      at.at("address").error(
        `a DP slave cannot have address ${address}; write one from 0 to ${Address.HighestSlave}`,
      );
    if (!PROFIBUS_RATES.includes(baud)) {
      const cause = baud > DEFAULT_BAUD ? "is too fast for this DP slave" : "is not a PROFIBUS rate";
      const rates = PROFIBUS_RATES.map((rate) => `${rate / 1000}k`).join(", ");
      at.at("baud").error(`${baud} baud ${cause}; write one of ${rates}`);
    }
    if (map.inputBytes + map.outputBytes === 0)
      at.error("a DP slave needs an input or an output; add a signal or a window");
    if (answerInstructions(map) > instructionsIn(Timing.ResponseUs - Timing.LeastWaitUs))
      at.error(
        `with ${map.inputs} inputs and ${map.toggles} toggle bits the slave could not answer within max Tsdr; set the handshake window to false, or list inputs under omit`,
      );
    const answerUs = Math.ceil(instructionsNs(CPU_COSTS, answerInstructions(map)) / 1000);
    writer.add(Table.Profibus, { [ProfibusSetting.Ident]: ident, [ProfibusSetting.AnswerUs]: answerUs });

    const characters = map.inputBytes + map.outputBytes + EXCHANGE_OVERHEAD_BYTES;
    const bits = characters * Timing.CharacterBits + SYNCHRONIZATION_BITS + maxTsdrBits(baud);
    const exchangeUs = Math.ceil((bits * 1000) / baud) * 1000;
    const exchange = formatDuration(exchangeUs);
    const convertingMs =
      instructionsNs(CPU_COSTS, map.convertedOutputs * CONVERTED_OUTPUT_INSTRUCTIONS) / 1e6;
    const intervalUs = Timing.LeastIntervalUs + Math.ceil(convertingMs) * 1000;
    const lag = formatDuration(map.converted * Pace.PerValueUs);
    if (watchdog === 0)
      at.at("watchdog").warn(
        "unless the PLC sets a watchdog, the outputs hold when the line is cut; give it a time",
      );
    else if (input.watchdog !== undefined && watchdog < 2 * exchangeUs)
      at.at("watchdog").warn(
        `one exchange takes up to ${exchange}, so one lost request would trip the watchdog; lengthen it`,
      );
    return {
      baud,
      watchdogUs: watchdog,
      intervalUs,
      lines: [
        `PROFIBUS DP slave ${address}, ident 0x${hex(ident, 4)}, ${baud} baud, up to ${exchange} per exchange`,
        `Set the master to max Tsdr ${maxTsdrBits(baud)} and a slot time of ${slotTimeBits(baud)} bit times or more`,
        ...(map.converted > 0
          ? [`The engine converts ${map.converted} inputs in turn, so they can be ${lag} old`]
          : []),
        ...(map.convertedOutputs > 0
          ? [
              `It converts ${map.convertedOutputs} outputs after each exchange, so the GSD asks for a bus cycle of ${formatDuration(intervalUs)} or more`,
            ]
          : []),
      ],
    };
  },
};
