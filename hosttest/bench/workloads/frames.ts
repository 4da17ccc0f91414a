// The cost of single frames, with 126 devices and with 12.
import assert from "node:assert/strict";
import { Input, Route, Setup } from "../../../src/block/layout.js";
import { Enter } from "../../../targets/xs/calls.js";
import { budgeted } from "../figures.js";
import { benchNetwork, isSdoResponse, isTpdo, tpdoId } from "../network.js";
import { askForSum, Rig } from "../rig.js";
import { framesIn, interrupts, isStep, mean, stepsTaking, total } from "../visits.js";

const FRAMES = 252;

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

  const toImage = await oneByOne((i) => send(2, i));
  const { words } = rig.board;
  const route = words[words[Setup.RoutesAt] + tpdoId(devices, 2)];
  const at = words[Setup.InputsAt] + ((route >> Route.SlotShift) & Route.SlotMask) * Input.Words;
  assert.deepEqual([words[at + Input.Data0], words[at + Input.Data1]], [FRAMES, -FRAMES]);
  const alone = stepsTaking(await oneByOne((i) => send(1, i)), isTpdo);
  assert.equal(await askForSum(rig), sum);
  await rig.finish();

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

  if (devices === 126) rig.showProfile({ "one PDO": alone, boot: configuring });
  return {
    sdoBoot: total(configuring) / exchanges,
    pumpPdo: mean(pdoInterrupts.flat()) * (pdoInterrupts.flat().length / pdoInterrupts.length),
    lonePdo: mean(alone),
  };
}

export async function run(options) {
  const large = await measure(126, options);
  const small = await measure(12, options);
  const differences = ["pumpPdo", "lonePdo"].map((key) => Math.abs(large[key] / small[key] - 1));
  return [
    budgeted("pumpPdoInstructions", large.pumpPdo),
    budgeted("lonePdoInstructions", large.lonePdo),
    budgeted("sdoBootInstructions", large.sdoBoot),
    {
      key: "sizeDifferencePercent",
      what: "the most by which a PDO differs between 126 devices and 12",
      value: 100 * Math.max(...differences),
      most: 10,
    },
  ];
}
