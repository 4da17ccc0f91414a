import { MemoryPool, type SystemPort } from "../ports/system.js";

export interface Finding {
  readonly subject: string;
  /** Undefined where it was not tested. */
  readonly good: boolean | undefined;
  readonly text: string;
}

/** Tests a CAN controller and its wires while the pump is stopped, and leaves it off the bus throughout. */
export interface ChipTest {
  run(): Promise<Finding[]>;
}

/** Less than a few console commands need. */
const LEAST_FREE_BYTES = 4096;

function checkMemory(system: SystemPort): Finding {
  const engine = system.freeBytes(MemoryPool.Engine);
  const other = system.freeBytes(MemoryPool.System);
  if (engine < 0 || other < 0) return { subject: "memory", good: undefined, text: "this target cannot tell" };
  const good = Math.min(engine, other) >= LEAST_FREE_BYTES;
  const text = `${engine} bytes free for JavaScript, ${other} for the system`;
  return {
    subject: "memory",
    good,
    text: good ? text : `${text}; make the network, its queues or the app smaller`,
  };
}

/** A line for each finding, then the verdict. */
export async function runSelftest(chip: ChipTest, system: SystemPort): Promise<string[]> {
  const memory = checkMemory(system);
  const findings = [...(await chip.run()), memory];
  const failed = findings.filter(({ good }) => good === false).map(({ subject }) => subject);
  return [
    ...findings.map(
      ({ subject, good, text }) =>
        `${subject}: ${good === undefined ? "not tested" : good ? "ok" : "FAILED"}, ${text}`,
    ),
    `verdict: ${failed.length > 0 ? `FAILED (${failed.join(", ")})` : "passed"}`,
  ];
}
