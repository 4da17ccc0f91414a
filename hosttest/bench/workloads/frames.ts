// The cost of single frames, with 126 devices and with 12.
import assert from "node:assert/strict";
import { Input, Route, Setup } from "../../../src/block/layout.js";
import { CPU_COSTS } from "../../../targets/node/sim/board/cpu-costs.js";
import { Enter } from "../../../targets/xs/calls.js";
import { budgeted } from "../figures.js";
import { benchNetwork, isSdoResponse, isTpdo, tpdoId } from "../network.js";
import { askForSum, Rig } from "../rig.js";
import {
  framesIn,
  idleSteps,
  interrupts,
  isStep,
  mean,
  perFrame,
  stepsTaking,
  tickSteps,
  total,
} from "../visits.js";

const FRAMES = 252;
const BATCH = 16;
const CHARGED_TICK = CPU_COSTS.stepInstructions + CPU_COSTS.workInstructions;

async function measure(devices, options) {
  const rig = await Rig.record(benchNetwork({ devices, heartbeat: "1s" }), "subscriber", options);
  const boot = (await rig.visitsOf(() => rig.boot())).filter(isStep);
  let sum = 0;
  const send = (pdo, i) => {
    rig.station.send(tpdoId(1 + (i % devices), pdo), 8, i + 1, ~i);
    if (pdo === 1) sum += i + 1;
  };
  const oneByOne = (action) =>
    rig.visitsOf(async () => {
      for (let i = 0; i < FRAMES; i++) {
        action(i);
        await rig.run(0.7);
      }
    });

  const woken = await oneByOne(() => rig.board.requestStep());
  const toImage = await oneByOne((i) => send(2, i));
  const { words } = rig.board;
  const route = words[words[Setup.RoutesAt] + tpdoId(devices, 2)];
  const at = words[Setup.InputsAt] + ((route >> Route.SlotShift) & Route.SlotMask) * Input.Words;
  assert.deepEqual([words[at + Input.Data0], words[at + Input.Data1]], [FRAMES, -FRAMES]);
  const alone = stepsTaking(await oneByOne((i) => send(1, i)), isTpdo);
  const backlog = await rig.visitsOf(async () => {
    for (let turn = 0; turn < 40; turn++) {
      rig.board.stall(BATCH * 200_000);
      for (let i = 0; i < BATCH; i++) send(1, turn * BATCH + i);
      await rig.run(7.3);
    }
  });
  assert.equal(await askForSum(rig), sum);
  await rig.finish();

  const [idle, ticks] = [idleSteps(woken), tickSteps([...woken, ...toImage])];
  const idleStep = mean(idle);
  const pdos = stepsTaking(backlog, isTpdo).filter((step) => step.taken.length >= BATCH);
  const pdoInterrupts = interrupts(toImage).filter(
    (passes) => passes[0].received === 1 && passes.every((pass) => !pass.signalled && !pass.sent),
  );
  assert.ok(
    pdoInterrupts.length > 0.9 * FRAMES &&
      pdoInterrupts.flat().every((pass) => pass.entry === Enter.PumpPass),
  );

  // From the first SDO reply to the last, with the pacing, the timers and the start of the devices that are done.
  const takesReply = (step) => step.taken.some(isSdoResponse);
  const configuring = boot.slice(boot.findIndex(takesReply), boot.findLastIndex(takesReply) + 1);
  const exchanges = framesIn(configuring, isSdoResponse);
  // Those in which each reply is followed by the next request.
  const sdo = stepsTaking(configuring, isSdoResponse).filter((step) => step.sent === step.taken.length);
  assert.ok(framesIn(sdo) > exchanges / 4, `${framesIn(sdo)} of ${exchanges}`);
  // How many replies a step finds follows from the CPU model, so its own cost is shared out as for the PDOs.
  const frameStep = (BATCH * mean(alone) - mean(pdos)) / (BATCH - 1);

  if (devices === 126) rig.showProfile({ idle, "one PDO": alone, PDOs: pdos, SDO: sdo, boot: configuring });
  return {
    idleStep,
    tickStep: mean(ticks),
    sdo: perFrame(sdo, frameStep) + (frameStep - idleStep) / BATCH,
    bootSdo: total(configuring) / exchanges,
    pumpPdo: mean(pdoInterrupts.flat()) * (pdoInterrupts.flat().length / pdoInterrupts.length),
    enginePdo: perFrame(pdos, idleStep),
    lonePdo: mean(alone),
  };
}

export async function run(options) {
  const large = await measure(126, options);
  const small = await measure(12, options);
  const differences = ["pumpPdo", "enginePdo"].map((key) => Math.abs(large[key] / small[key] - 1));
  return [
    budgeted("pumpPdoInstructions", large.pumpPdo),
    budgeted("enginePdoInstructions", large.enginePdo),
    budgeted("idleStepInstructions", large.idleStep),
    budgeted("sdoExchangeInstructions", large.sdo),
    {
      key: "bootExchangeInstructions",
      what: "all of the engine's work while devices are configured, per exchange",
      value: large.bootSdo,
    },
    {
      key: "tickStepInstructions",
      what: "a step that turns the timing wheel",
      value: large.tickStep,
      most: CHARGED_TICK,
    },
    {
      key: "lonePdoInstructions",
      what: "a whole step that wakes for one subscribed PDO",
      value: large.lonePdo,
      most: CHARGED_TICK + CPU_COSTS.drainInstructions + CPU_COSTS.subscribedInstructions,
    },
    {
      key: "sizeDifferencePercent",
      what: "the most by which a PDO differs between 126 devices and 12",
      value: 100 * Math.max(...differences),
      most: 10,
    },
  ];
}
