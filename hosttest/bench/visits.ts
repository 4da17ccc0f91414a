// Picks out the steps and passes that did one kind of work and nothing else, and sums them up.
import assert from "node:assert/strict";
import { Ready } from "../../src/ports/ports.js";
import { Enter } from "../../targets/xs/calls.js";
import type { Visit } from "./recorder.js";

export const isStep = (visit: Visit) => visit.entry === Enter.Step;
export const isPump = (visit: Visit) => visit.entry >= Enter.PumpStart;

const isQuietStep = (visit: Visit) =>
  isStep(visit) && !visit.expiries && !visit.notices && !(visit.ready & ~Ready.Pump);

/** The steps that handled frames, all of which match. */
export const stepsTaking = (visits: Visit[], matches: (id: number) => boolean) =>
  visits.filter((visit) => isQuietStep(visit) && visit.taken.length > 0 && visit.taken.every(matches));

/** The pump's visits, in one list for each interrupt. */
export function interrupts(visits: Visit[]) {
  const all: Visit[][] = [];
  let current: Visit[] = [];
  for (const visit of visits.filter(isPump)) {
    current.push(visit);
    if (visit.entry !== Enter.PumpPass || visit.result) continue;
    all.push(current);
    current = [];
  }
  return all;
}

export function total(visits: Visit[]) {
  assert.ok(visits.length > 0, "the workload never did what it was to measure");
  return visits.reduce((sum, visit) => sum + visit.instructions, 0);
}

export const mean = (visits: Visit[]) => total(visits) / visits.length;

export const framesIn = (steps: Visit[], matches: (id: number) => boolean = () => true) =>
  steps.flatMap((step) => step.taken).filter(matches).length;
