// What the workloads of the two PLC links share.
import assert from "node:assert/strict";
import { Ready } from "../../src/ports/ports.js";
import { IMAGE_BYTES, outputsOf } from "../plc/busy-network.js";
import { budgeted } from "./figures.js";
import { rpdoId } from "./network.js";
import { Rig } from "./rig.js";
import { isStep, mean } from "./visits.js";

const STEADY_EXCHANGES = 1000;
const EXCHANGE_BUDGET = 100_000;

/** Sends the outputs, and resolves with the inputs. */
export type Exchange = (outputs: Buffer) => Promise<Uint8Array>;

export function longest(visits) {
  const counts = visits.filter(isStep).map((step) => step.instructions);
  assert.ok(counts.length > 0, "the workload never did what it was to measure");
  return Math.max(...counts);
}

const isAlone = (step) => step.taken.length === 0 && !step.notices;

/** The steps that took a telegram, and those that then ended the exchange in a timer, where they did nothing else. */
export function exchangeSteps(visits) {
  const steps = visits.filter(isStep);
  const requests = steps.filter((step) => step.ready === Ready.Plc && isAlone(step) && !step.expiries);
  const following = requests
    .map((step) => steps[steps.indexOf(step) + 1])
    .filter((step) => step && isAlone(step) && step.expiries === 1 && !step.sent);
  return { requests, following };
}

export function exchangeFigures(link: string, requests, following) {
  return [
    {
      key: `${link}ExchangeInstructions`,
      what: "both steps of an exchange of 240 bytes each way, on average",
      value: mean(requests) + mean(following),
      most: EXCHANGE_BUDGET,
      heldAt: 111_000,
    },
    {
      key: `${link}ExchangeLongest`,
      what: "the longest of each, added up",
      value: longest(requests) + longest(following),
    },
  ];
}

export async function startNetwork(rig: Rig, exchange: Exchange) {
  for (let turn = 0; turn < 400 && !rig.operational; turn++) await exchange(outputsOf(0));
  await rig.run(200);
}

/** Every output changes in every exchange. */
export async function exchangeChanges(rig: Rig, exchange: Exchange, count: number) {
  const sent = new Set();
  const stop = rig.bus.onFrame(({ id, data0 }) => id === rpdoId(2, 1) && sent.add(data0));
  for (let turn = 1; turn <= count; turn++)
    assert.equal((await exchange(outputsOf(turn))).length, IMAGE_BYTES);
  await rig.run(30);
  stop();
  assert.ok(sent.has(0x01010101 * (count & 0x7f)) && sent.size >= Math.min(count, 256) / 2);
}

export async function allocation(network, connect: (rig: Rig) => Promise<Exchange>) {
  const rig = await Rig.start(network);
  const exchange = await connect(rig);
  await startNetwork(rig, exchange);
  await exchangeChanges(rig, exchange, 2);
  const bytes = await rig.allocatedBy(() => exchangeChanges(rig, exchange, STEADY_EXCHANGES));
  await rig.finish();
  return budgeted("allocatedBytes", bytes);
}
