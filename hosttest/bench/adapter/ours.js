// Canductor's side of the adapter benchmark: the built package, as a user's program has it.
import { createInterface } from "node:readline";
import { LiveNetwork } from "../../../dist/targets/node/index.js";

const [path, can] = process.argv.slice(2);
let count = 0;
let sum = 0;
let firstMs = 0;
let lastMs = 0;

function take(value) {
  lastMs = performance.now();
  if (count++ === 0) firstMs = lastMs;
  sum += value;
}

const network = await LiveNetwork.start(path, { can });
const { controller } = network;
const nodes = [...controller.nodes()];
while (nodes.some(({ state }) => state !== "operational")) await controller.sleep(10);
for (const { name } of nodes) controller.input(`${name}.6064:00`).onReceive(take);
console.log("ready");
for await (const line of createInterface({ input: process.stdin })) {
  if (line === "reset") count = sum = 0;
  console.log(count, sum, (lastMs - firstMs) / 1000);
}
await network.close();
