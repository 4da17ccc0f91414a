// The console takes one line at a time, so one loop asks for everything in turn.
import { errorText } from "../../../../src/base/text.js";
import { call } from "./api.js";
import { BusPanel } from "./bus.js";
import { byId, element, show, type Tone } from "./dom.js";
import { EmergenciesPanel } from "./emergencies.js";
import { NodesPanel } from "./nodes.js";
import { ObjectsPanel } from "./objects.js";
import { SignalsPanel } from "./signals.js";
import { TracePanel } from "./trace.js";

const enum Period {
  /** The board's rest between two rounds. */
  RestMs = 100,
  TraceMs = 400,
  NodesMs = 500,
  StatusMs = 2000,
  RetryMs = 1000,
  /** Without a round for this long, as during a long transfer, the page does not pass for live. */
  LiveMs = 3000,
}

const objects = new ObjectsPanel();
const nodes = new NodesPanel((nodeId) => void objects.choose(nodeId));
const signals = new SignalsPanel();
const trace = new TracePanel();
const bus = new BusPanel();
const emergencies = new EmergenciesPanel();

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

let fading: number | undefined;

function showLive(): void {
  document.body.classList.remove("offline");
  clearTimeout(fading);
  fading = setTimeout(() => document.body.classList.add("offline"), Period.LiveMs);
}

function showAlerts(alerts: readonly (readonly [Tone, string | undefined])[]): void {
  const place = byId("alerts");
  const lines = alerts.flatMap(([tone, text]) => (text ? [element("p", tone, text)] : []));
  // A screen reader speaks each change.
  if (lines.map((line) => line.textContent).join("") !== place.textContent) place.replaceChildren(...lines);
}

interface Task {
  readonly periodMs: number;
  readonly run: () => Promise<void>;
  dueMs: number;
}

/** Returns when the board has restarted, perhaps with another network. */
async function follow(): Promise<void> {
  const network = await call("network", {});
  show(byId("port"), network.port);
  signals.load(network.signals);
  trace.restart();
  emergencies.forget();
  await nodes.poll();
  if (!objects.chosen && nodes.nodes.length > 0) await objects.choose(nodes.nodes[0].id);

  let uptimeUs = 0;
  let restarted = false;
  const pollStatus = async (): Promise<void> => {
    const status = await call("status", {});
    if ("offReason" in status) throw new Error(`off the bus: ${status.offReason}`);
    restarted = uptimeUs > (uptimeUs = status.uptimeUs);
    showAlerts([
      ["bad", status.problem],
      ["bad", status.safeReason && `Safe state: ${status.safeReason}`],
      ...status.causes.map((cause) => ["bad", `Likely cause: ${cause}`] as const),
      ["wary", network.notice],
    ]);
    bus.update(status);
    trace.update(status);
    await emergencies.update(status, nodes.nodes);
  };
  const tasks: Task[] = [
    { periodMs: Period.StatusMs, run: pollStatus, dueMs: 0 },
    { periodMs: Period.NodesMs, run: () => nodes.poll(), dueMs: 0 },
    { periodMs: Period.TraceMs, run: () => trace.poll(), dueMs: 0 },
  ];
  while (!restarted) {
    await signals.poll();
    // One a round, so that the plots never wait for more.
    const [task] = tasks.sort((a, b) => a.dueMs - b.dueMs);
    if (task.dueMs <= performance.now()) {
      await task.run();
      task.dueMs = performance.now() + task.periodMs;
    } else if (trace.behind) await trace.poll();
    showLive();
    await sleep(Period.RestMs);
  }
}

for (;;) {
  try {
    await follow();
  } catch (error) {
    document.body.classList.add("offline");
    show(byId("bus-state"), "No live data", "bad");
    showAlerts([["bad", errorText(error)]]);
    signals.interrupt();
    bus.interrupt();
    await sleep(Period.RetryMs);
  }
}
