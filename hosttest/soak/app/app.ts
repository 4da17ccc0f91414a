// The user's code in each run. It judges nothing: it uses the public API as it is asked to, and tells what it sees.
import type { Drive } from "../../../src/canopen/drive/drive.js";
import type { App, Controller } from "../../../src/controller/api.js";
import { ageCounters } from "./age-counters.js";
import { useControls, useDrive, useLss, useOrders, useReports } from "./commands.js";
import { useJ1939Frames, useRawFrames } from "./frames.js";
import { useJobs, useStore } from "./jobs.js";
import { Ask, mate, type Plan, type Probe, Tell } from "./probe.js";

const PLANNED = "a planned exception";

function readPlan(probe: Probe): Plan {
  let text = "";
  for (let code; (code = probe(Ask.Plan, text.length));) text += String.fromCharCode(code);
  return JSON.parse(text);
}

function useInputs(controller: Controller, plan: Plan, probe: Probe) {
  const inputs = plan.inputs.map((names) => names.map((name) => controller.input(name)));
  inputs.forEach(([first], n) => first.onReceive((value) => void probe(Tell.Value, n, value)));
  return () =>
    inputs.forEach(([first, second], n) => {
      if (!first.stale && !second.stale) probe(Tell.Fresh, n, first.read(), second.read());
    });
}

function useOutputs(controller: Controller, plan: Plan, probe: Probe) {
  const outputs = plan.outputs.map((names) => names.map((name) => controller.output(name)));
  return () =>
    outputs.forEach(([first, second], n) => {
      const serial = probe(Ask.SetPoint, n);
      if (!serial) return;
      const taken = first.write(serial);
      if (probe(Ask.Throw)) throw new Error(PLANNED);
      if (second.write(mate(serial)) && taken) probe(Tell.Written, n, serial);
    });
}

/** `DriveHelper` is the firmware's own class, which on XS comes from "canductor". */
export function createApp(probe: Probe, DriveHelper: typeof Drive): App {
  return async (controller) => {
    const plan = readPlan(probe);
    probe(Tell.Started);
    let cause: string | undefined;
    controller.onSafeState((reason) => {
      const kept = () => controller.safeStateHistory().some((each) => each.reason === cause && each.endedUs);
      if (reason === undefined && cause !== undefined) probe(Tell.History, Number(kept()));
      cause = reason;
      if (reason?.includes("exception") && !reason.includes(PLANNED))
        for (const character of `${reason}\0`) probe(Tell.Exception, character.charCodeAt(0));
      probe(Tell.Safe, Number(reason !== undefined));
    });
    if (plan.device || [...controller.nodes()].length > 0)
      controller.onNodeChange(({ id, state, reason = "" }) => {
        const lost = /^no |restarted|it reports/.test(reason);
        const held = state === "pre-operational" || state === "stopped";
        probe(Tell.Node, id, Number(state === "operational"), Number(lost), Number(held));
      });

    const readInputs = useInputs(controller, plan, probe);
    controller.onCycle(readInputs);
    controller.onCycle(useOutputs(controller, plan, probe));
    const wrap = probe(Ask.Wrap);
    if (wrap) ageCounters(controller, wrap);
    // Not every role has cycles while the other side is silent.
    const ticks = [readInputs, useOrders(controller, probe)];
    if (plan.judged) ticks.push(useReports(controller, plan, probe));
    if (plan.controls) ticks.push(useControls(controller, plan.controls));
    if (plan.drive) ticks.push(useDrive(new DriveHelper(controller, plan.drive, { timeoutMs: 400 }), probe));
    if (plan.lss) ticks.push(useLss(controller, plan.lss, probe));
    if (plan.frames === "layer2") ticks.push(useRawFrames(controller, plan, probe));
    if (plan.frames === "j1939") ticks.push(useJ1939Frames(controller, probe));
    if (plan.jobs) ticks.push(useJobs(controller, plan, probe));
    if (plan.device) ticks.push(useStore(controller, probe));
    for (;;) {
      await controller.sleep(plan.tickMs);
      for (const tick of ticks) tick();
    }
  };
}
