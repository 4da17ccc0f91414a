import assert from "node:assert/strict";
import { Duplex } from "node:stream";
import { ConsoleUser } from "../../../../src/ports/serial.js";
import { ConsoleClient } from "../../../../targets/node/client/client.js";
import { loadConfig, readConfig } from "../../../../targets/node/client/transfer.js";
import { compile, NETWORK } from "../../../board/rig.js";
import { startNetwork } from "../../../network.js";

describe("a transfer over the board's own UART", () => {
  const config = compile(NETWORK);
  const quiet = () => undefined;
  let sim, client;

  /** `spoil` may change each line on its way to the board. */
  async function connect(spoil = (line) => line) {
    sim = await startNetwork("bitrate: 500k", { board: { consoleUser: ConsoleUser.Unknown } });
    const uart = sim.bench.board.console;
    const write = (chunk, _, done) => done(uart.type(Buffer.from(spoil(String(chunk)))));
    const stream = new Duplex({ read() {}, write });
    uart.onOutput = (bytes) => stream.push(bytes);
    client = new ConsoleClient(stream, "uart", true);
  }

  afterEach(() => {
    client.close();
    sim.close();
  });

  it("works although a person has left half a line", async () => {
    await connect();
    sim.bench.board.console.type(Buffer.from("sta"));
    await sim.run("100ms");
    await sim.wait(loadConfig(client, config, quiet), "1000s");
    assert.deepEqual(new Uint8Array(await sim.wait(readConfig(client, quiet))), config);
  });

  it("reports a byte that was changed on the way", async () => {
    await connect((line) =>
      line.replace(/(load data 192 )(.)/, (_, head, digit) => head + (digit === "B" ? "C" : "B")),
    );
    await assert.rejects(
      sim.wait(loadConfig(client, config, quiet)),
      /keeps its old configuration.*checksum/,
    );
  });
});
