import { Timer, type Timers } from "../../../base/timers.js";
import { Table } from "../../../config/format.js";
import { PlcSetting } from "../../../config/plc-tables.js";
import type { BytesPort } from "../../../ports/bytes.js";
import { Telegram, type TelegramPort } from "../../../ports/serial.js";
import type { Link, LinkParts } from "../link.js";
import { Watchdog } from "../watchdog.js";
import { FunctionCode, Station } from "./codes.js";
import { Functions } from "./functions.js";

const enum Rtu {
  CharacterBits = 11,
  CrcBytes = 2,
  /** The address, the function code and the CRC. */
  ShortestFrame = 4,
  /** Above 19,200 baud: the longest pause within a frame, and the shortest between two. */
  WithinUs = 750,
  BetweenUs = 1750,
}

/** The Modbus RTU server: framing, addressing and the watchdog. Its timer is the pause before a response. */
export class ModbusServer extends Timer implements Link {
  private readonly request: Uint8Array = new Uint8Array(Telegram.MostBytes);
  private readonly response: Uint8Array = new Uint8Array(Telegram.MostBytes);
  private responseLength: number = 0;
  private readonly functions: Functions;
  private readonly port: TelegramPort;
  private readonly bytes: BytesPort;
  private readonly timers: Timers;
  private readonly address: number;
  private readonly pauseUs: number;
  private readonly watchdog: Watchdog;

  constructor({ image, port, bytes, config, host }: LinkParts) {
    super();
    const settings = config.table(Table.Plc);
    this.port = port;
    this.bytes = bytes;
    this.timers = host.core.timers;
    this.functions = new Functions(image, this.request, this.response);
    this.address = this.response[0] = settings.get(0, PlcSetting.Address);
    this.watchdog = new Watchdog(this.timers, () => image.stop("the PLC's Modbus watchdog has run out"));
    this.watchdog.set(settings.get(0, PlcSetting.WatchdogUs));

    // A frame ends at a silence between the 1.5 and the 3.5 characters of the standard. The UART would make 3
    // characters into 40 bits, and 3.5 are only 38.5.
    const baud = settings.get(0, PlcSetting.Baud);
    const characterUs = (Rtu.CharacterBits * 1e6) / baud;
    const fixedGap = Math.ceil(Rtu.WithinUs / characterUs) + 1;
    const gap = fixedGap > 3 ? fixedGap : 2;
    this.pauseUs = Math.ceil(Math.max(3.5 * characterUs, Rtu.BetweenUs) - gap * characterUs) | 0;
    port.open(baud, gap);
  }

  poll(): void {
    for (let length; (length = this.port.receive(this.request)) !== Telegram.None;) {
      // Whatever it is, the client no longer waits for an earlier response.
      if (this.later !== this) this.stop();
      if (length >= Rtu.ShortestFrame) this.serve(length);
    }
  }

  expire(): void {
    this.port.send(this.response, this.responseLength);
  }

  private serve(length: number): void {
    const request = this.request;
    const response = this.response;
    const bytes = this.bytes;
    const station = request[0];
    const broadcast = station === Station.Broadcast;
    if (!broadcast && station !== this.address) return;
    // Over a frame and its own CRC, the CRC is zero.
    if (bytes.crc16(request, 0, length) !== 0) return;
    const code = request[1];
    // An exception response is nobody's request, and only writes can be broadcast.
    if (code >= FunctionCode.Exception) return;
    if (broadcast && (code < FunctionCode.WriteSingleCoil || code > FunctionCode.WriteMultipleRegisters))
      return;

    let end = this.functions.run(code, length - Rtu.CrcBytes);
    if (end > 0) this.watchdog.renew();
    if (broadcast) return;
    response[1] = end > 0 ? code : code | FunctionCode.Exception;
    if (end < 0) {
      response[2] = -end;
      end = 3;
    }
    const crc = bytes.crc16(response, 0, end);
    response[end] = crc;
    response[end + 1] = crc >> 8;
    this.responseLength = end + Rtu.CrcBytes;
    this.timers.start(this, this.pauseUs);
  }
}
