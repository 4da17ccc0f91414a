// The `board` key: the chip's crystal, and what is wired to which pin of the ESP32.
import { z } from "zod";
import { bitTiming } from "../../../drivers/mcp2515/bit-timing.js";
import { Board, Table } from "../../../src/config/format.js";
import { DefaultPin } from "../../esp32/defaults.js";
import { rate } from "./fields.js";
import { gpio, whyUnusable } from "./gpio.js";
import type { Location } from "./location.js";
import { type PinClaim, pinSchemas } from "./pins.js";
import type { Build } from "./section.js";

interface PinUse {
  readonly column: Board;
  readonly text: string;
  /** An input that does without the ESP32's pull-up. */
  readonly input?: boolean;
  readonly otherwise?: number;
  /** The default holds only where the file has this section. */
  readonly section?: string;
}

// prettier-ignore
export const PINS: Readonly<Record<string, PinUse>> = {
  sck: { column: Board.SckPin, otherwise: DefaultPin.Sck, text: "The MCP2515's SCK." },
  si: { column: Board.SiPin, otherwise: DefaultPin.Si, text: "The MCP2515's SI (MOSI)." },
  so: { column: Board.SoPin, otherwise: DefaultPin.So, input: true, text: "The MCP2515's SO (MISO)." },
  cs: { column: Board.CsPin, otherwise: DefaultPin.Cs, text: "The MCP2515's CS." },
  int: { column: Board.InterruptPin, otherwise: DefaultPin.Interrupt, input: true, text: "The MCP2515's INT." },
  txRts: { column: Board.TxRtsPin, text: "The MCP2515's TX1RTS, for a steadier SYNC." },
  sync: { column: Board.SyncPin, otherwise: DefaultPin.Sync, section: "cansync", text: "The SYNC wire of CANsync." },
  plcTx: { column: Board.PlcTxPin, otherwise: DefaultPin.PlcTx, section: "plc", text: "The RS-485 transceiver's DI." },
  plcRx: { column: Board.PlcRxPin, otherwise: DefaultPin.PlcRx, section: "plc", input: true, text: "The RS-485 transceiver's RO." },
  plcDirection: { column: Board.PlcDirectionPin, otherwise: DefaultPin.PlcDirection, section: "plc", text: "The RS-485 transceiver's DE and /RE." },
  runLed: { column: Board.RunLedPin, text: "The green RUN LED, lit while the pin is high." },
  errLed: { column: Board.ErrLedPin, text: "The red ERR LED, lit while the pin is high." },
};

const switchPins = (most: number, text: string): z.ZodOptional<z.ZodArray<typeof gpio>> =>
  z.array(gpio).min(1).max(most).optional().describe(`${text} Lowest bit first; closed to ground is 1.`);

export const boardSchema = z.strictObject({
  crystal: rate("Hz", 1e6, 40e6, "a frequency from 1MHz to 40MHz")
    .prefault("16MHz")
    .describe("The MCP2515's crystal."),
  spiClock: rate("Hz", 1e6, 10e6, "a frequency from 1MHz to 10MHz")
    .prefault("10MHz")
    .describe("The SPI clock."),
  pins: z
    .strictObject(
      Object.fromEntries(
        Object.entries(PINS).map(([name, { text, otherwise }]) => [
          name,
          gpio.optional().describe(otherwise === undefined ? text : `${text} GPIO ${otherwise} by default.`),
        ]),
      ),
    )
    .prefault({})
    .describe("GPIO numbers of the ESP32."),
  switches: z
    .strictObject({
      nodeId: switchPins(7, "The GPIOs of a switch for the node number."),
      bitrate: switchPins(4, "The GPIOs of a switch for the index in the bit rate table of CiA 305."),
    })
    .prefault({})
    .describe("Switches that are read at power-on."),
  ...pinSchemas,
});

/** What a received frame costs the pump: its status and its buffer, and the time around them. */
const enum Receive {
  Bits = 16 * 8,
  OverheadUs = 5,
  ShortestFrameBits = 47,
}

/** CiA 301 wants the sample point no earlier than this. */
const earliestSamplePoint = (bitrate: number): number => (bitrate > 500_000 ? 0.75 : 0.85);

export function checkCrystal(crystalHz: number, bitrate: number, at: Location): void {
  const samplePoint = at.attempt(() => bitTiming(crystalHz, bitrate))?.samplePoint;
  if (samplePoint === undefined || samplePoint >= earliestSamplePoint(bitrate)) return;
  const percent = (share: number): string => `${Math.round(share * 100)} %`;
  at.warn(
    `a crystal of ${crystalHz / 1e6} MHz samples at ${percent(samplePoint)} of the bit, and CiA 301 asks for ` +
      `${percent(earliestSamplePoint(bitrate))} or more; keep the cable short, or fit a faster crystal`,
  );
}

/** `sections` are the keys of the sections that the file has. */
export function compileBoard(
  board: z.output<typeof boardSchema>,
  signalPins: readonly PinClaim[],
  sections: readonly string[],
  at: Location,
  { writer, bus }: Build,
): void {
  const users = new Map<number, string>();
  const claim = (pin: number, name: string, input: boolean, place: Location): void => {
    const user = users.get(pin);
    const problem = whyUnusable(pin, input) ?? (user && `is already taken by ${user}`);
    if (problem) place.error(`GPIO ${pin} ${problem}; give ${name} another pin`);
    else if ([0, 2, 12].includes(pin)) {
      place.warn(`GPIO ${pin} decides how the ESP32 starts; let nothing pull it at reset, or move ${name}`);
    }
    users.set(pin, name);
  };

  const row: Record<number, number> = { [Board.CrystalHz]: board.crystal, [Board.SpiHz]: board.spiClock };
  // Defaults come first, so that a clash is reported at the line that causes it.
  const isGiven = (name: string): number => Number(board.pins[name] !== undefined);
  for (const name of Object.keys(PINS).sort((a, b) => isGiven(a) - isGiven(b))) {
    const { column, otherwise, section, input = false } = PINS[name];
    const place = at.at("pins").at(name);
    const pin = board.pins[name] ?? (!section || sections.includes(section) ? otherwise : undefined);
    if (pin === undefined || place.flawed) continue;
    claim(pin, name, input, place);
    row[column] = pin + 1;
  }
  for (const name of ["nodeId", "bitrate"] as const) {
    const pins = board.switches[name] ?? [];
    pins.forEach((pin, bit) =>
      claim(pin, `bit ${bit} of the ${name} switch`, false, at.at("switches").at(name).at(bit)),
    );
    row[name === "nodeId" ? Board.NodeSwitchPins : Board.BitrateSwitchPins] = writer.blob(
      Uint8Array.from(pins),
    );
  }
  for (const { pin, name, input, at: place } of signalPins) claim(pin, name, input, place);
  writer.add(Table.Board, row);

  const receiveUs = (Receive.Bits * 1e6) / board.spiClock + Receive.OverheadUs;
  if (receiveUs > (Receive.ShortestFrameBits * 1e6) / bus.bitrate) {
    at.at("spiClock").warn(
      "frames can arrive faster than this clock reads them; raise spiClock or lower the bit rate",
    );
  }
}
