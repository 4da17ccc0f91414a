// The far ends of the board's two UARTs.
import assert from "node:assert/strict";
import { Duplex } from "node:stream";
import { Alarm, type Clock } from "../../targets/node/sim/clock.js";
import type { Esp32 } from "./esp32.js";

/** What a UART takes of a sender whose rate differs. */
const BAUD_TOLERANCE = 0.02;

class SerialLine {
  /** When the last bit of all that was given to `transmit` is on the line. */
  inputEndNs: number = 0;
  private readonly waiting: number[] = [];
  private readonly stopBit = new Alarm(() => this.endCharacter());

  constructor(
    protected readonly esp32: Esp32,
    protected readonly clock: Clock,
    private readonly uart: number,
    public baud: number,
    private readonly characterBits: number,
  ) {
    esp32.on("uartByte", (from, byte) => {
      if (from !== uart) return;
      const baud = esp32.machine.baud(uart);
      assert.ok(Math.abs(baud / this.baud - 1) < BAUD_TOLERANCE, `UART ${uart} sends at ${baud} baud`);
      this.onByte(byte);
    });
  }

  onByte: (byte: number) => void = () => undefined;

  get characterNs(): number {
    return Math.round((this.characterBits * 1e9) / this.baud);
  }

  transmit(bytes: Uint8Array): void {
    this.waiting.push(...bytes);
    this.inputEndNs = Math.max(this.inputEndNs, this.clock.nowNs) + bytes.length * this.characterNs;
    if (!this.stopBit.scheduled) this.startCharacter();
  }

  private startCharacter(): void {
    if (this.waiting.length === 0) return;
    this.esp32.machine.startBit(this.uart);
    this.clock.set(this.stopBit, this.clock.nowNs + this.characterNs);
  }

  private endCharacter(): void {
    this.esp32.machine.receive(this.uart, this.waiting.shift() ?? 0);
    this.startCharacter();
  }
}

/** The USB serial port, as a stream. */
export class ConsoleLine extends SerialLine {
  /** All that the board has printed. */
  text: string = "";
  readonly stream = new Duplex({
    read: () => undefined,
    write: (bytes: Buffer, _encoding, done) => {
      this.transmit(bytes);
      done();
    },
  });

  constructor(esp32: Esp32, clock: Clock) {
    super(esp32, clock, 0, 115_200, 10);
    this.onByte = (byte) => {
      this.text += String.fromCharCode(byte);
      this.stream.push(Uint8Array.of(byte));
    };
  }
}

/** The PLC's side of the RS-485 transceiver. It has what the tests' masters use of the simulator's PlcLine. */
export class Rs485Line extends SerialLine {
  /** What has crossed the line while the board's driver was on. */
  onOutput: ((bytes: Uint8Array) => void) | undefined;
  outputStartNs: number = 0;
  driven: boolean = false;
  private output: number[] = [];

  constructor(esp32: Esp32, clock: Clock, directionPin: () => number) {
    super(esp32, clock, 2, 115_200, 11);
    this.onByte = (byte) => {
      if (this.driven) this.output.push(byte);
    };
    esp32.on("pins", () => {
      if (this.driven === (esp32.pin(directionPin()) === "high")) return;
      this.driven = !this.driven;
      if (this.driven) this.outputStartNs = clock.nowNs;
      else this.onOutput?.(Uint8Array.from(this.output.splice(0)));
    });
  }
}
