// A DP exchange of 240 bytes each way, and the steps that the GSD's response time rests on.
import assert from "node:assert/strict";
import { BYTES } from "../../../targets/node/host/bytes.js";
import { parseFrame } from "../../../src/base/frame.js";
import { Config } from "../../../src/config/config.js";
import { Table } from "../../../src/config/format.js";
import { ProfibusSetting } from "../../../src/config/plc-tables.js";
import { Timing } from "../../../src/plc/links/profibus/timing.js";
import { compileNetworkText } from "../../../targets/node/compiler/compile.js";
import { instructionsIn } from "../../../targets/node/compiler/plc/profibus.js";
import { plcData } from "../../../targets/node/compiler/plc/report.js";
import { sendFrame } from "../../../targets/node/sim/bus/frames.js";
import { busyNetwork } from "../../plc/busy-network.js";
import { frame, Master, MASTER, parse, SLAVE } from "../../plc/profibus/master.js";
import { benchNetwork } from "../network.js";
import {
  allocation,
  exchangeFigures,
  exchangeChanges,
  exchangeSteps,
  longest,
  startNetwork,
} from "../plc.js";
import { Rig } from "../rig.js";

const LINK = { link: "profibus-dp", address: SLAVE };
const RETRIES = 3;
const range = (count: number) => Array.from({ length: count }, (_, n) => n);
const compile = (sections) =>
  compileNetworkText(JSON.stringify({ bitrate: "500k", ...sections, plc: LINK }), "network.json");
const answerUs = ({ config }) =>
  new Config(config, BYTES).table(Table.Profibus).get(0, ProfibusSetting.AnswerUs);

function slowest(visits) {
  const most = longest(visits);
  return visits.filter((visit) => visit.instructions === most);
}

const WORDS = { frame1: ["0L", "1L", "2L", "3L"] };
const objects = (count, signals) => ({
  receive: range(count).map((n) => ({ name: `o${n}`, id: 0x100 + n, signals })),
});
const objectFrames = (count, turn) =>
  range(count).map((n) => `${(0x100 + n).toString(16)}#${turn}0FFFFFFFFFFFFFF`);

/** Images that take the engine longer to read, each with the frames that come before an exchange. */
const IMAGES = {
  Windows: [
    () => benchNetwork({ devices: 3, synchronous: 3, plc: { ...LINK, windows: { lss: true } } }),
    () => ["081#0010010000000000"],
  ],
  Toggles: [
    () => compile({ layer2: objects(24, undefined) }),
    (turn) => [...objectFrames(24, turn), "600#01"],
  ],
  Scaled: [
    () => compile({ layer2: objects(12, { a: { type: "i16", bit: 7, order: "big", scale: 0.1 } }) }),
    (turn) => objectFrames(12, turn),
  ],
  Device: [
    () => compile({ canopen: { role: "device", nodeId: 4 } }),
    () => ["000#0104", ...range(4).map((n) => `${n + 2}04#0102030405060708`)],
  ],
  Cansync: [
    () =>
      compile({
        bitrate: "250k",
        cansync: {
          role: "master",
          reference: WORDS,
          slaves: range(4).map((number) => ({ number, actual: WORDS })),
        },
      }),
    () => [],
  ],
};

async function connect(rig: Rig) {
  const master = new Master(rig.bench);
  await rig.run(20);
  // A master asks for the diagnosis until the slave, which may still be starting, answers.
  for (let polls = 0; polls < 50 && !(await master.request(60)); polls++) await rig.run(10);
  await master.startUp({ watchdog: [100, 10] });
  return async (outputs) => parse(await master.request(undefined, outputs, RETRIES)).data;
}

async function measureImage(name: string, options) {
  const [create, framesOf] = IMAGES[name];
  const network = create();
  const rig = await Rig.record(network, undefined, options);
  const exchange = await connect(rig);
  const outputs = Buffer.alloc(plcData(network).outputBytes);
  outputs[1] = 2;
  await exchange(outputs);
  await rig.run(600);
  const visits = await rig.visitsOf(async () => {
    for (const turn of range(8)) {
      for (const text of framesOf(turn)) sendFrame(rig.station, parseFrame(text));
      await rig.run(10.3);
      await exchange(outputs);
    }
    await rig.run(10);
  });
  await rig.finish();
  const answers = exchangeSteps(visits).requests;
  const converting = plcData(network).intervalUs - Timing.LeastIntervalUs;
  // Each exchange has such a step, and the longest of all may hold a garbage collection.
  const worst = slowest(visits)[0];
  const taking = {
    key: `dpOutputs${name}`,
    what: "the second longest, which converts the outputs, against what the GSD's interval allows for it",
    value: longest(visits.filter((visit) => visit !== worst)),
    most: instructionsIn(converting),
  };
  rig.showProfile({ [`${name}: answer`]: answers, [`${name}: the longest step`]: slowest(visits) });
  return [
    {
      key: `dpAnswer${name}`,
      what: "the longest answering step with this image, against what check allows for it",
      value: longest(answers),
      most: instructionsIn(answerUs(network)),
    },
    { key: `dpLongestStep${name}`, what: "the longest step of any kind with it", value: longest(visits) },
    ...(converting > 0 ? [taking] : []),
  ];
}

export async function run(options) {
  const network = busyNetwork(LINK);
  const rig = await Rig.record(network, undefined, options);
  const exchange = await connect(rig);
  const booting = await rig.visitsOf(() => startNetwork(rig, exchange));
  const running = await rig.visitsOf(() => exchangeChanges(rig, exchange, 60));
  const foreign = await rig.visitsOf(async () => {
    const other = new Master(rig.bench);
    for (let turn = 0; turn < 50; turn++)
      assert.ok(!(await other.send(frame(SLAVE + 1, MASTER, 0x5d, [1]), { slotBits: 60 })));
  });
  await rig.finish();

  const { requests: answers, following: writes } = exchangeSteps(running);
  const ignoring = exchangeSteps(foreign).requests;
  rig.showProfile({
    answer: answers,
    outputs: writes,
    "another station's telegram": ignoring,
    "the longest step of the start": slowest(booting),
  });
  const wait = instructionsIn(Timing.ResponseUs - answerUs(network));
  const figures = [
    await allocation(network, connect),
    ...exchangeFigures("dp", answers, writes),
    {
      key: "dpAnswer",
      what: "the longest answering step, against what check allows for it",
      value: longest(answers),
      most: instructionsIn(answerUs(network)),
    },
    { key: "dpIgnore", what: "a step for another station's telegram", value: longest(ignoring) },
    {
      key: "dpLongestStep",
      what: "the longest step that a request may have to wait for, while 30 devices run",
      value: longest(running),
      most: wait,
    },
    {
      key: "dpLongestBootStep",
      what: "the same while they boot, when a request may go unanswered",
      value: longest(booting),
    },
  ];
  for (const name of Object.keys(IMAGES)) figures.push(...(await measureImage(name, options)));
  return figures;
}
