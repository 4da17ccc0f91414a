// SLCAN adapters over TCP, as their firmware behaves, and simulated devices behind them in real time.
import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { formatFrame, parseFrame } from "../../../../src/base/frame.js";
import { formatSlcanFrame, parseSlcan } from "../../../../src/base/slcan.js";
import { compileNetwork } from "../../../../targets/node/compiler/compile.js";
import { Bench } from "../../../../targets/node/sim/bench.js";
import { fromWire, sendFrame } from "../../../../targets/node/sim/bus/frames.js";
import { Station } from "../../../../targets/node/sim/bus/station.js";
import { EXAMPLE_NETWORK } from "../../../network.js";
import { tempFolder } from "../../../temp-folder.js";

const BEL = "\x07";
const LAWICEL_FIFO = 8;

/** Waits for as long as a slow machine may need. */
export async function until(condition, what = String(condition)) {
  for (let left = 12_000; left > 0; left--) {
    if (await condition()) return;
    await setTimeout(5);
  }
  assert.fail(`never true: ${what}`);
}

/** The CANUSB manual: CR or BEL for each line, z or Z for a frame, and settings only while closed. */
function lawicel(adapter, line, command) {
  const closed = adapter.mode === "close";
  if (line === "V") return "V1013\r";
  if (line === "F") return closed ? BEL : `F${adapter.held.length > 0 ? "24" : "00"}\r`;
  if (command?.kind === "frame") {
    if (adapter.mode !== "open" || adapter.held.length === LAWICEL_FIFO) return BEL;
    adapter.transmit(command.frame);
    return command.frame.extended ? "Z\r" : "z\r";
  }
  if (!command || closed === (command.kind === "close")) return BEL;
  if (command.kind === "bitrate" && command.bitrate === adapter.lacks) return BEL;
  adapter.obey(command);
  return "\r";
}

/** CANable's: no answer but to V, M1 in place of L, and an empty line repeats the last. */
function canable(adapter, line, command) {
  assert.notEqual(line, "");
  if (line === "V") return "16e7497 github.com/normaldotcom/canable2.git\r";
  if (line[0] === "M") adapter.silent = line === "M1";
  else if (line === "O") adapter.obey({ kind: adapter.silent ? "listen" : "open" });
  else if (command?.kind === "frame" && adapter.mode === "open") adapter.transmit(command.frame);
  else if (line !== "L" && command) adapter.obey(command);
  return "";
}

export const FIRMWARES = {
  lawicel,
  canable,
  /** It acknowledges, and knows neither V nor F. */
  terse: (adapter, line, command) => (/^[VF]$/.test(line) ? BEL : lawicel(adapter, line, command)),
  /** Such as another program at the far end of a pseudo-terminal. */
  mute: (adapter, line, command) => (canable(adapter, line, command), ""),
};

export class FakeAdapter {
  mode = "close";
  bitrate = 0;
  busBitrate = 500e3;
  /** All that it was told but the probes, and the frames that reached the bus. */
  lines = [];
  sent = [];
  /** Frames that nobody has acknowledged. Closing the channel drops them. */
  held = [];
  cable = true;
  plugged = true;
  reading = true;
  onFrame = undefined;
  /** How often it was opened to send at a wrong rate. */
  disturbances = 0;
  sockets = new Set();

  static async start(firmware) {
    const adapter = new FakeAdapter();
    adapter.server = createServer({ noDelay: true }, (socket) => adapter.serve(socket, firmware));
    await once(adapter.server.listen(0, "127.0.0.1"), "listening");
    adapter.name = `slcan:tcp://127.0.0.1:${adapter.server.address().port}`;
    return adapter;
  }

  get onBus() {
    return this.cable && this.bitrate === this.busBitrate;
  }

  obey({ kind, bitrate }) {
    if (kind === "bitrate") this.bitrate = bitrate;
    if (kind === "close") this.held = [];
    if (["open", "listen", "close"].includes(kind)) this.mode = kind;
    if (kind === "open" && this.bitrate !== this.busBitrate) this.disturbances++;
  }

  transmit(frame) {
    if (!this.onBus) return void this.held.push(frame);
    this.sent.push(formatFrame(frame));
    this.onFrame?.(frame);
  }

  /** A frame of another node. */
  hear(frame) {
    if (this.mode === "close" || !this.onBus) return;
    this.write(`${formatSlcanFrame(typeof frame === "string" ? parseFrame(frame) : frame)}\r`);
  }

  write(text) {
    for (const socket of this.sockets) socket.write(text, "latin1");
  }

  connectCable() {
    this.cable = true;
    for (const frame of this.held.splice(0)) this.transmit(frame);
  }

  unplug() {
    this.plugged = false;
    this.obey({ kind: "close" });
    for (const socket of this.sockets) socket.destroy();
  }

  /** As on a serial port, all that was written meanwhile is still there to be read. */
  resume() {
    this.reading = true;
    for (const line of this.backlog.splice(0)) line();
  }

  close() {
    this.unplug();
    this.server.close();
  }

  backlog = [];

  serve(socket, firmware) {
    if (!this.plugged) return void socket.destroy();
    this.sockets.add(socket);
    let partial = "";
    const run = (line) => {
      if (!/^[VF]$/.test(line)) this.lines.push(line);
      const answer = firmware(this, line, parseSlcan(line));
      if (answer && socket.writable) socket.write(answer, "latin1");
    };
    socket.on("error", () => undefined).on("close", () => this.sockets.delete(socket));
    socket.on("data", (bytes) => {
      const lines = (partial + bytes).split("\r");
      partial = lines.pop();
      for (const line of lines)
        if (this.reading) run(line);
        else this.backlog.push(() => run(line));
    });
  }
}

/** A network file with the example's EDS files in reach as `EDS/io.eds` and so on. */
export function networkFile(text) {
  const path = join(tempFolder(), "network.yaml");
  writeFileSync(path, text.replaceAll("EDS/", `${dirname(EXAMPLE_NETWORK)}/`));
  return path;
}

/** The file's devices behind an adapter. `stop` ends both. */
export async function startDevices(path, firmware = FIRMWARES.lawicel) {
  const bench = await Bench.create(compileNetwork(path));
  const adapter = await FakeAdapter.start(firmware);
  const station = new Station(bench.bus, (frame) => adapter.hear(fromWire(frame)));
  adapter.onFrame = (frame) => sendFrame(station, frame);
  bench.runner.keepRealTime();
  bench.runner.run(Infinity).catch(() => undefined);
  return { bench, adapter, stop: () => [bench, adapter].forEach((part) => part.close()) };
}
