import assert from "node:assert/strict";
import { Duplex } from "node:stream";
import { parseFrame } from "../../../../src/base/frame.js";
import { ConsoleUser } from "../../../../src/ports/serial.js";
import { ConsoleClient } from "../../../../targets/node/client/client.js";
import { compileNetworkText } from "../../../../targets/node/compiler/compile.js";
import { scan } from "../../../../targets/node/scan/scan.js";
import { EXAMPLE_NETWORK, recordFrames, startNetwork } from "../../../network.js";

/** The devices of `machine`, and a board that has `board` loaded, or else `machine`. */
export async function startBus(machine, { board, path = EXAMPLE_NETWORK, crystalHz, ...options } = {}) {
  const config = compileNetworkText(JSON.stringify(board ?? machine), path).config;
  const hardware = { config, consoleUser: ConsoleUser.Unknown, ...(crystalHz && { crystalHz }) };
  const sim = await startNetwork(JSON.stringify(machine), { path, board: hardware, ...options });
  // Only real nodes acknowledge.
  sim.bench.bus.acknowledge = "nodes";
  await sim.run("50ms");
  return sim;
}

/** Does something through the board's UART, as the command line would. */
export async function withClient(sim, act) {
  const uart = sim.bench.board.console;
  const { onOutput } = uart;
  const stream = new Duplex({ read() {}, write: (chunk, _, done) => done(uart.type(chunk)) });
  uart.onOutput = (bytes) => stream.push(bytes);
  const client = new ConsoleClient(stream, "uart", true);
  try {
    return await sim.wait(act(client), "1000s");
  } finally {
    client.close();
    uart.onOutput = onOutput;
  }
}

/** Resolves with the file's text, the messages, the frames meanwhile, and the error frames since the board's restart. */
export async function runScan(sim, options = {}) {
  const frames = recordFrames(sim);
  const messages = [];
  const { bus } = sim.bench;
  let errorsBefore = 0;
  const tell = (message) => {
    if (message.startsWith("Listening")) errorsBefore = bus.errorFrames;
    messages.push(message);
  };
  const all = {
    library: [],
    path: EXAMPLE_NETWORK,
    listenMs: 300,
    timeoutMs: 20,
    tell,
    stage: (_label, run) => run(() => undefined),
    ...options,
  };
  const text = await withClient(sim, (client) => scan(client, all));
  return {
    text,
    messages: messages.join("\n"),
    frames: frames.slice(),
    errorFrames: bus.errorFrames - errorsBefore,
  };
}

/** All but the devices' own heartbeats, answers and TPDOs must be SDO requests that read or give up a read. */
export function assertOnlyReads(frames, isTheirs = () => false) {
  const ours = frames.filter(({ id, text }) => id >> 7 !== 0x580 >> 7 && !isTheirs(text));
  assert.ok(ours.length > 127);
  for (const { id, text } of ours)
    assert.ok(id >> 7 === 0x600 >> 7 && [0x40, 0x60, 0x70, 0x80].includes(parseFrame(text).data[0]), text);
}
