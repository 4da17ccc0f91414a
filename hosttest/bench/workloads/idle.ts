// What the engine does in a second in which nothing happens.
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { budgeted } from "../figures.js";
import { Rig } from "../rig.js";
import { isStep, total } from "../visits.js";

const SECONDS = 5;

async function perSecond(text, options) {
  const rig = await Rig.record(compileNetworkText(text, "network.yaml"), undefined, options);
  await rig.run(500);
  const steps = (await rig.visitsOf(() => rig.run(1000 * SECONDS))).filter(isStep);
  await rig.finish();
  rig.showProfile({ idle: steps });
  return total(steps) / SECONDS;
}

export async function run(options) {
  return [
    budgeted("idleInstructionsPerSecond", await perSecond("bitrate: 1M", options)),
    {
      key: "idleLayer2InstructionsPerSecond",
      what: "the same with a protocol, for which the engine checks in with the dead-man four times as often",
      value: await perSecond("bitrate: 1M\nlayer2: {}", options),
    },
  ];
}
