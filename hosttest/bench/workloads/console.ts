// The longest step that a console line causes with 126 devices, up to stopping and starting them all.
// The user's handlers wait for that long.
import assert from "node:assert/strict";
import { longestStepFigures, submitLines } from "../longest-step.js";
import { benchNetwork, tpdoId } from "../network.js";
import { ReplayOption } from "../recorder.js";
import { Rig } from "../rig.js";

/** Lines and their replies. They ask for the last device, which a search would find last. */
const GROUPS = {
  consoleSignalStep: {
    what: "get and put",
    most: 390_000,
    lines: {
      "[1] get d126.2004:02": /^\[1\] 0 #stale$|^\[1\] 0$/,
      "[2] get d126.Object 2004sub2": /^\[2\] 0/,
      "[3] get d126.nothing": /no signal is named/,
      "[4] get nothing": /no signal is named/,
      "[5] put d126.2104:02 -70000": /^\[5\] OK$/,
    },
  },
  consoleAmbiguousStep: {
    what: "get with a name that all devices share",
    most: 1_600_000,
    lines: { "[6] get Object 2004sub2": /could be d1.2004:02 or / },
  },
  consoleSdoStep: {
    what: "r and w",
    lines: { "[7] 126 r 0x2104 2 i32": /^\[7\] -70000$/, "[8] 126 w 0x2104 2 i32 5": /^\[8\] OK$/ },
  },
  consoleLongLineStep: {
    what: "a line of 1,000 characters",
    most: 310_000,
    lines: {
      [`[14] 126 w 0x2104 2 hex ${"41 ".repeat(325)}`]: /ERROR:0x06070012/,
      [`[15] 126 w 0x2104 2 d ${"QUJD".repeat(245)}`]: /ERROR:0x06070012/,
      [`[16] 126 w 0x2104 2 vs "${"Tür zu ".repeat(120)}"`]: /ERROR:0x06070012/,
    },
  },
  consoleNodeStep: {
    what: "state and nodes",
    most: 230_000,
    lines: {
      "[9] state 126": /^\[9\] operational$/,
      "[10] state d126": /^\[10\] operational$/,
      nodes: /126 +d126 +operational/,
      "[11] nodes json": /"name":"d126","state":"operational"/,
    },
  },
  consoleViewStep: {
    what: "signals, help and recorder read",
    most: 350_000,
    lines: {
      "signals d126.": /d126.2104:02 +out +i32/,
      help: /SDO upload/,
      "[13] recorder read 0": /; [\d.]+ [rt]x \w+#/,
    },
  },
  consoleStatusStep: {
    what: "status",
    most: 420_000,
    lines: { status: /bus: error-active/, "[12] status json": /"state":"error-active"/ },
  },
};

export async function run(options) {
  const rig = await Rig.record(benchNetwork({ heartbeat: "25s" }), "logger", options);
  await rig.boot();
  await rig.run(500);
  const groups = [];
  for (const [key, { lines, ...group }] of Object.entries(GROUPS))
    groups.push({ key, ...group, visits: await submitLines(rig, lines) });

  let logged = "";
  rig.bench.console.logListeners.add((line) => (logged += line));
  rig.station.send(tpdoId(1, 4), 8, 1, 0);
  groups.push({
    key: "consoleLogStep",
    what: "a line that a handler logs",
    most: 120_000,
    visits: await rig.visitsOf(() => rig.run(20)),
  });
  assert.match(logged, /guard door/);

  const stopping = await rig.visitsOf(async () => {
    // The dead-man leads to the safe state.
    rig.board.stall(300e6);
    await rig.bench.runner.run(1500e6, () => rig.bench.devices.every(({ state }) => state !== "operational"));
    // Until shortly before the automatic restart.
    await rig.run(200);
  });
  assert.match(logged, /safe state/);
  assert.doesNotMatch(logged, /restarting/);
  groups.push({ key: "safeStateStep", what: "entering the safe state", visits: stopping, most: 500_000 });
  const starting = await rig.visitsOf(async () => {
    await rig.boot();
    await rig.run(100);
  });
  assert.match(logged, /restarting/);
  groups.push({ key: "restartStep", what: "starting all devices again", visits: starting, most: 4_850_000 });
  await rig.finish(ReplayOption.Sweep);
  return longestStepFigures(rig, groups);
}
