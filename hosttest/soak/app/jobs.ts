// The app's jobs. A job's number decides its kind and its target.
import type { Controller } from "../../../src/controller/api.js";
import { Ask, hashText, J1939_PEER, mate, packetsOf, Pgn, type Plan, type Probe, Tell } from "./probe.js";

export const enum Kind {
  ReadShort,
  ReadLong,
  Write,
  Count,
}

export const enum CansyncObject {
  Constant = 100,
  Variable = 101,
  Memory = 0x1000,
}

const SAVE = 0x65766173;
const PARAMETERS = 0x1020;

export const kindOf = (job: number): Kind => job % Kind.Count;
export const targetOf = (job: number, { targets = [] }: Pick<Plan, "targets">) =>
  targets[Math.floor(job / Kind.Count) % targets.length];

type End = (job: number, succeeded: boolean, result?: number) => void;

function settle(job: number, promise: Promise<unknown>, end: End) {
  promise.then(
    (result) => end(job, true, typeof result === "number" ? result : hashText(String(result))),
    () => end(job, false),
  );
}

const STARTERS = {
  sdo: (controller: Controller, plan: Plan, end: End) => (job: number) => {
    const node = controller.node(targetOf(job, plan));
    if (kindOf(job) === Kind.ReadShort) settle(job, node.read(0x1000, 0, "u32"), end);
    else if (kindOf(job) === Kind.ReadLong)
      settle(job, node.read(0x1008, 0, "vs", { block: job % 2 === 0 }), end);
    else settle(job, node.write(0x6081, 0, "u32", job), end);
  },

  cansync: (controller: Controller, plan: Plan, end: End) => (job: number) => {
    const slave = controller.cansync("master").slave(targetOf(job, plan));
    const done = (error: unknown, value: number) => end(job, error === undefined, value);
    if (kindOf(job) === Kind.ReadShort) slave.startRead(CansyncObject.Constant, done);
    else if (kindOf(job) === Kind.Write) slave.startWrite(CansyncObject.Variable, 32, job, done);
    else settle(job, slave.upload(CansyncObject.Memory, 20), end);
  },

  j1939({ j1939 }: Controller, _plan: Plan, end: End) {
    const latest = new Map<number, number>();
    j1939.onSent(({ destination, error }) => end(latest.get(destination) ?? 0, error === undefined));
    return (job: number) => {
      const destination = job % 8 === 0 ? 255 : J1939_PEER;
      const bytes = new Uint8Array(7 * packetsOf(job)).fill(job);
      if (j1939.send(Pgn.Long, bytes, destination)) latest.set(destination, job);
      else end(job, false);
    };
  },
};

export function useJobs(controller: Controller, plan: Plan, probe: Probe) {
  const end: End = (job, succeeded, result) => void probe(Tell.Ended, job, Number(succeeded), result);
  const start = STARTERS[plan.jobs ?? "sdo"](controller, plan, end);
  return () => {
    for (let job; (job = probe(Ask.Job));) start(job);
  };
}

/** The device role stores two parameters that belong together. */
export function useStore({ device }: Controller, probe: Probe) {
  probe(Tell.Restored, device.get(PARAMETERS, 1, "u32"), device.get(PARAMETERS, 2, "u32"));
  return () => {
    const serial = device.state === "booting" ? 0 : probe(Ask.Store);
    if (!serial) return;
    device.nmt("pre-operational");
    device.set(PARAMETERS, 1, "u32", serial);
    device.set(PARAMETERS, 2, "u32", mate(serial));
    device.write(0x1010, 1, "u32", SAVE).then(
      () => probe(Tell.Stored, serial),
      () => undefined,
    );
  };
}
