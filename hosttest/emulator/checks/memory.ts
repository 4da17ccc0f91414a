// What `check` says of the memory, against the real heaps.
import assert from "node:assert/strict";
import type { Network } from "../../../targets/node/compiler/network.js";
import { measureMemory } from "../../../targets/node/compiler/timing/memory.js";
import { boardLimits } from "../../../targets/node/flash/limits.js";
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { fullNetwork } from "../networks.js";
import { assertHealthy, type Check, networkAt, untilOperational } from "../check.js";
import { EXAMPLES, PLAIN } from "../images.js";

const FRAME_BYTES = 20;
const withRecorder = (frames: number): Network => networkAt(PLAIN.network, `recorder: ${frames}`);

async function mostRecordedFrames(): Promise<number> {
  const block = (await measureMemory(withRecorder(1000))).find(({ key }) => key === "block");
  assert.ok(block);
  return 1000 + Math.floor((block.limitBytes - block.bytes) / FRAME_BYTES);
}

const NETWORKS: [string, () => Network][] = [
  ...EXAMPLES.map(({ name, network }): [string, () => Network] => [
    `examples/${name}`,
    () => networkAt(network),
  ]),
  ["126 devices", fullNetwork],
];

export const CHECKS: Check[] = [
  ...NETWORKS.map(([name, network]): Check => ({
    title: `the memory of ${name}`,
    image: PLAIN,
    network,
    async run(board) {
      // A network that waits for its PLC stays off.
      if (name !== "examples/plc") untilOperational(board, 10_000);
      board.run(600);
      const { freeBytes } = JSON.parse(await board.command("status json"));
      const { slotBytes, chunkBytes } = boardLimits();
      const real = slotBytes + chunkBytes - freeBytes.engine;
      const [objects, buffers] = await measureMemory(board.network);
      const said = objects.bytes + buffers.bytes;
      const text = `${real} bytes, and check says ${said}`;
      assert.ok(Math.abs(said / real - 1) <= 0.1, text);
      return text;
    },
  })),
  {
    title: "the longest recorder that check allows",
    image: PLAIN,
    network: async () => withRecorder(await mostRecordedFrames()),
    async run(board) {
      untilOperational(board);
      await assertHealthy(board);
      assert.match(await board.command("selftest"), /verdict: passed$/);
    },
  },
  {
    title: "loads that do not fit",
    image: PLAIN,
    async run(board) {
      untilOperational(board);
      const before = await board.command("config");
      const sessions = compileNetworkText(
        "bitrate: 500k\nj1939: {address: 1, name: 1, receiveSessions: 16, sendSessions: 16}",
        "sessions.yaml",
      );
      for (const [network, cause] of [
        [withRecorder((await mostRecordedFrames()) + 1), /keeps its old configuration: .*has room for/],
        [sessions, /keeps its old configuration: .*memory/],
      ] as const) {
        await assert.rejects(board.load(network), cause);
        assert.equal(await board.command("config"), before);
        untilOperational(board, 4000);
      }
      board.cutPower();
      board.run(500);
      assert.equal(await board.command("config"), before);
    },
  },
];
