// `Controller.health`. It works from the counters and the flight recorder when it is asked, and costs nothing otherwise.
import { Status } from "../block/layout.js";
import type { ProtocolHost } from "../engine/protocol-host.js";
import { MemoryPool } from "../ports/system.js";
import type { Controller, Health, QueuePeak } from "./api.js";
import { TrafficSurvey } from "./traffic-survey.js";

/** How long a troubled bus is watched for frames that get through. */
const WATCH_MS = 250;
const NEXT_STEP_MS = 0.1;

async function busCause(host: ProtocolHost, controller: Controller): Promise<string | undefined> {
  const { monitor, listenOnly, up } = host.bus;
  if (!up || !(monitor.troubled || (listenOnly && monitor.framesPerSecond === 0))) return undefined;
  const frames = monitor.frames;
  await controller.sleep(WATCH_MS);
  const flowing = monitor.frames !== frames;
  if (!listenOnly) return monitor.likelyCause(flowing);
  return flowing ? undefined : "a silent bus, or the wrong bit rate; try 'bitrate detect'";
}

export async function surveyHealth(host: ProtocolHost, controller: Controller): Promise<Health> {
  const { core, ports, protocols } = host;
  const reader = protocols.find((protocol) => protocol.createRecordingReader)?.createRecordingReader?.();
  const free = (pool: MemoryPool): number | undefined => {
    const bytes = ports.system.freeBytes(pool);
    return bytes < 0 ? undefined : bytes;
  };
  const cause = await busCause(host, controller);
  const survey = new TrafficSurvey(core, reader);
  while (survey.advance()) await controller.sleep(NEXT_STEP_MS);
  // Counting the free memory collects the garbage, which is enough for one step.
  await controller.sleep(NEXT_STEP_MS);
  const freeBytes = { engine: free(MemoryPool.Engine), system: free(MemoryPool.System) };
  await controller.sleep(NEXT_STEP_MS);

  const findings = reader?.findings(core.recorder.frozen);
  const causes = findings?.causes ?? [];
  const first = cause ?? findings?.silence;
  if (first !== undefined) causes.unshift(first);
  const framesPerSecond = host.bus.monitor.rate;
  const peak = ({ peak, capacity }: QueuePeak): QueuePeak => ({ peak, capacity });
  const bitsPerFrame = framesPerSecond === 0 ? 0 : survey.bitsPerFrame;
  return {
    framesPerSecond,
    loadPercent:
      bitsPerFrame && Math.min(100, Math.round((framesPerSecond * bitsPerFrame * 100) / core.bitrate)),
    queues: {
      receive: peak(core.receive),
      receiveHigh: peak(core.receiveHigh),
      transmit: peak(core.transmit),
      transmitHigh: peak(core.transmitHigh),
    },
    syncLateUs: core.words[Status.ExactLateUs],
    syncPeriodUs: findings?.syncPeriodUs,
    freeBytes,
    emergencyCount: findings?.emergencyCount ?? 0,
    causes,
  };
}
