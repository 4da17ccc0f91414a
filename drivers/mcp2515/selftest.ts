import { frozen } from "../../src/base/frozen.js";
import { hex } from "../../src/base/text.js";
import type { ChipTest, Finding } from "../../src/board/selftest.js";
import type { Config } from "../../src/config/config.js";
import { Board, Table } from "../../src/config/format.js";
import type { SpiPort } from "../../src/ports/can.js";
import type { BoardPorts } from "../../src/ports/ports.js";
import { ChipSpi } from "./chip-spi.js";
import { Loopback, type Sleep, Syncs } from "./loopback.js";
import { Mcp2515 } from "./mcp2515.js";
import { Irq, Mode, Op, Reg } from "./registers.js";

const enum Limit {
  /** At 1 Mbit/s the chip overflows after 78 µs, and a pass under way may take 29 of them. */
  LatencyUs = 49,
  JitterUs = 50,
  /** Where no configuration gives the SPI clock: a pass at 4 MHz. */
  PassUs = 54,
}

/** About what CAN allows between two nodes. */
const CRYSTAL_TOLERANCE = 0.005;
const SETTLE_US = 5000;
const PATTERNS: readonly number[] = frozen([0x55, 0xaa, 0x00, 0xff, 0x01, 0x80, 0x7f, 0xfe]);
/** TXB0D0: eight bytes that keep any value. */
const SCRATCH = Reg.Txb0ctrl + 6;
const SUBJECTS: readonly string[] = frozen([
  "chip",
  "INT",
  "crystal",
  "interrupt latency",
  "TXnRTS",
  "SYNC jitter",
]);

type Outcome = Omit<Finding, "subject">;

const passed = (text: string): Outcome => ({ good: true, text });
const failed = (text: string): Outcome => ({ good: false, text });
const megahertz = (hz: number): string => `${(hz / 1e6).toFixed(2)} MHz`;

function judge(text: string, valueUs: number, limitUs: number): Outcome {
  return valueUs <= limitUs
    ? passed(text)
    : failed(`${text}, above ${limitUs} us; something holds up interrupts`);
}

/** The chip is only ever in configuration or loopback mode, and in neither does it drive the bus. */
export class Mcp2515Test implements ChipTest {
  private readonly spi: ChipSpi;
  /** Kept, since its block is never freed. */
  private loopback: Loopback | undefined = undefined;

  constructor(
    private readonly ports: BoardPorts,
    private readonly spiPort: SpiPort,
    private readonly config: Config | undefined,
    private readonly sleep: Sleep,
  ) {
    this.spi = new ChipSpi(spiPort);
  }

  async run(): Promise<Finding[]> {
    const outcomes: Outcome[] = [];
    await this.test((outcome) => outcomes.push(outcome) > 0 && outcome.good !== false);
    this.spi.instruct(Op.Reset);
    const skipped: Outcome = { good: undefined, text: "mend the fault above first" };
    return SUBJECTS.map((subject, i) => ({ subject, ...(outcomes[i] ?? skipped) }));
  }

  /** In the order of SUBJECTS, for as long as what follows can be measured. `note` returns false for a failure. */
  private async test(note: (outcome: Outcome) => boolean): Promise<void> {
    if (!note(await this.checkChip()) || !note(await this.checkInterrupt())) return;
    const loopback = (this.loopback ??= new Loopback(this.ports, this.spi, this.passUs(), this.sleep));
    const crystalHz = await loopback.measureCrystalHz();
    note(this.judgeCrystal(crystalHz));
    if (crystalHz === undefined) return;

    const missing = (received: number): string => `${received} of ${Syncs.Count} frames came back`;
    const timer = await loopback.runSyncs(false, false);
    if (timer.received < Syncs.Count) return void note(failed(missing(timer.received)));
    note(
      judge(`at most ${timer.lateUs} us in ${Syncs.Count} timer interrupts`, timer.lateUs, Limit.LatencyUs),
    );

    const byPin = this.setting(Board.TxRtsPin) !== 0;
    const { received, spreadUs } = await loopback.runSyncs(true, byPin);
    const complete = received === Syncs.Count;
    if (!byPin) note({ good: undefined, text: "no pin is configured" });
    else if (complete) note(passed("the pin starts frames"));
    else return void note(failed(`${missing(received)}; check the wire to TX1RTS and its pin number`));
    const text = `${spreadUs} us between the earliest and the latest of ${Syncs.Count}`;
    note(complete ? judge(text, spreadUs, Limit.JitterUs) : failed(missing(received)));
  }

  private async checkChip(): Promise<Outcome> {
    const spi = this.spi;
    spi.instruct(Op.Reset);
    await this.sleep(SETTLE_US);
    const canstat = spi.read(Reg.Canstat, 1);
    if ((canstat & Mode.Mask) !== Mode.Configuration) {
      return failed(
        `CANSTAT reads ${hex(canstat, 2)}, not 80; check the supply, the crystal, CS, SCK, SI and SO`,
      );
    }
    spi.write(SCRATCH, PATTERNS);
    spi.read(SCRATCH, PATTERNS.length);
    return PATTERNS.every((byte, i) => spi.bytes[2 + i] === byte)
      ? passed("an MCP2515 answers")
      : failed(
          "it does not keep what is written; check SI, SO and SCK and their levels, or lower the SPI clock",
        );
  }

  private async checkInterrupt(): Promise<Outcome> {
    for (const flag of [0, Irq.Tx0, 0]) {
      this.spi.write(Reg.Caninte, [flag, flag]);
      await this.sleep(SETTLE_US);
      const low = this.spiPort.interruptLow();
      if (low !== (flag !== 0))
        return failed(`it stays ${low ? "low" : "high"}; check the wire and its pin number`);
    }
    return passed("it follows the chip");
  }

  private judgeCrystal(measuredHz: number | undefined): Outcome {
    if (measuredHz === undefined) return failed("no frames came back in loopback; check the crystal and INT");
    const configuredHz = this.setting(Board.CrystalHz);
    const text = `${megahertz(measuredHz)} measured`;
    if (configuredHz === 0) return passed(`${text}, none configured`);
    if (Math.abs(measuredHz / configuredHz - 1) <= CRYSTAL_TOLERANCE) return passed(text);
    const wholeMhz = Math.round(measuredHz / 1e6);
    const remedy =
      Math.abs(measuredHz / 1e6 / wholeMhz - 1) <= CRYSTAL_TOLERANCE
        ? `write \`board: {crystal: ${wholeMhz}MHz}\` in the network file`
        : "check the crystal";
    return failed(`${text}, but ${megahertz(configuredHz)} configured; ${remedy}`);
  }

  private setting(column: Board): number {
    return this.config?.table(Table.Board).get(0, column) ?? 0;
  }

  private passUs(): number {
    try {
      if (this.config) return new Mcp2515(this.spiPort, this.config).passUs;
    } catch {
      // The driver refuses a bit rate that the crystal cannot make, which does not stop the test.
    }
    return Limit.PassUs;
  }
}
