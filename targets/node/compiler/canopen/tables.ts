import { packWord } from "../../../../src/base/frame.js";
import { expeditedDownload, TransmissionType } from "../../../../src/canopen/wire/codes.js";
import { isReal, isSigned } from "../../../../src/canopen/wire/data-types.js";
import {
  BootStep,
  Device as Column,
  InputPdo,
  Named,
  OutputPdo,
  Place,
  SignalRow,
  Step,
} from "../../../../src/config/canopen-tables.js";
import { Table } from "../../../../src/config/format.js";
import { nameWord, writeIndex } from "../name-index.js";
import type { ConfigWriter } from "../writer.js";
import type { Boot } from "./boot.js";
import { emcyCobId } from "./identifiers.js";
import type { Device, Master, Pdo } from "./model.js";
import type { MappedSignal } from "./signals.js";
import { maxAgeUs } from "./timing.js";
import { writeTerms } from "./user-terms.js";

/** All that has been decided about a device. */
export interface DevicePlan extends Device, Boot {
  readonly sdoTimeoutUs: number;
}

export function writeDevice(writer: ConfigWriter, plan: DevicePlan, master: Master): void {
  const { input, supervision, pdos, steps, signals } = plan;
  const inputCount = pdos.filter((pdo) => pdo.direction === "input").length;
  const row = writer.add(Table.Devices, {
    [Column.Name]: writer.blob(input.name),
    [Column.NodeId]: input.nodeId,
    [Column.Mandatory]: input.mandatory,
    [Column.LifeTimeUs]: supervision.lifeTimeUs,
    [Column.GuardTimeUs]: supervision.method === "guarding" ? supervision.periodUs : 0,
    [Column.SdoTimeoutUs]: plan.sdoTimeoutUs,
    [Column.EmcyCobId]: emcyCobId(plan),
    [Column.FirstStep]: writer.rowCount(Table.BootSteps),
    [Column.StepCount]: steps.length,
    [Column.FirstInput]: writer.rowCount(Table.InputPdos),
    [Column.InputCount]: inputCount,
    [Column.FirstOutput]: writer.rowCount(Table.OutputPdos),
    [Column.OutputCount]: pdos.length - inputCount,
    [Column.FirstSignal]: writer.rowCount(Table.Signals),
    [Column.SignalCount]: signals.length,
    [Column.NoReset]: !input.reset,
    [Column.ManualRejoin]: input.rejoin === "manual",
    [Column.BootUpUs]: input.bootUpTimeout,
  });
  for (const [i, step] of steps.entries()) {
    const { index, sub, data, expect, optional, timeoutUs, rule, ignored, skip } = step;
    const size = data.length <= 4 ? data.length : 0;
    const flags = size | (expect ? Step.Expect : 0) | (optional ? Step.Optional : 0);
    writer.add(Table.BootSteps, {
      [BootStep.Object]: (index << 16) | (sub << 8) | flags,
      [BootStep.Value]: size > 0 ? packWord(data, 0) : writer.blob(data),
      [BootStep.TimeoutUs]: timeoutUs,
      [BootStep.Rule]: rule,
      [BootStep.Ignored]: ignored,
      [BootStep.Skip]: skip,
      [BootStep.Chained]:
        i > 0 && isPlainWrite(steps[i - 1]) && isPlainWrite(step)
          ? expeditedDownload(size) | (index << 8) | (sub << 24)
          : 0,
    });
  }
  const secured = new Set<string>();
  for (const pdo of pdos) {
    const own = signals.filter((signal) => signal.pdo === pdo);
    const pdoRow =
      pdo.direction === "input" ? writeInput(writer, pdo, row, master) : writeOutput(writer, pdo, row, own);
    for (const signal of own) {
      const write = `${signal.report.id} ${signal.report.bits} ${signal.safe}`;
      writeSignal(writer, signal, pdoRow, secured.has(write));
      if (signal.safe !== undefined) secured.add(write);
    }
  }
}

/** After all the devices. It lets the board find a name without reading the others. */
export function writeNames(writer: ConfigWriter, plans: readonly DevicePlan[]): void {
  const signalNames = plans.flatMap(({ pdos, signals }) =>
    pdos.flatMap((pdo) => signals.filter((signal) => signal.pdo === pdo).map(({ report }) => report.name)),
  );
  const words = [
    ...plans.map(({ input }, row) => nameWord(input.name, row)),
    ...signalNames.flatMap((name, row) => (name ? nameWord(name, Named.FirstSignal + row) : [])),
  ];
  writeIndex(writer, Table.Names, words);
  const parts = plans.flatMap(({ signals }) => signals.flatMap((signal) => signal.parts));
  writeIndex(
    writer,
    Table.SignalBitNames,
    parts.map(({ name }, row) => nameWord(name, row)),
  );
}

function isPlainWrite({ data, expect, timeoutUs, rule }: DevicePlan["steps"][number]): boolean {
  return data.length >= 1 && data.length <= 4 && !expect && !timeoutUs && !rule;
}

function writeInput(writer: ConfigWriter, pdo: Pdo, device: number, master: Master): number {
  return writer.add(Table.InputPdos, {
    [InputPdo.CobId]: pdo.cobId,
    [InputPdo.Length]: pdo.length,
    [InputPdo.Device]: device,
    [InputPdo.Number]: pdo.number,
    [InputPdo.MaxAgeUs]: maxAgeUs(pdo, master),
    [InputPdo.PollUs]: pdo.pollUs,
    [InputPdo.Awaited]: pdo.type === 1 && master.syncUs > 0,
  });
}

function writeOutput(
  writer: ConfigWriter,
  pdo: Pdo,
  device: number,
  signals: readonly MappedSignal[],
): number {
  let start = 0n;
  let safeMask = 0n;
  let safeFlip = 0n;
  for (const signal of signals) {
    const { bitOffset, bits } = signal.report;
    start |= signal.start << BigInt(bitOffset);
    if (signal.safe === undefined) continue;
    safeMask |= ((1n << BigInt(bits)) - 1n) << BigInt(bitOffset);
    safeFlip |= (signal.safe ^ signal.start) << BigInt(bitOffset);
  }
  const word = (value: bigint, shift: bigint): number => Number(BigInt.asIntN(32, value >> shift));
  return writer.add(Table.OutputPdos, {
    [OutputPdo.CobId]: pdo.cobId,
    [OutputPdo.Length]: pdo.length,
    [OutputPdo.Device]: device,
    [OutputPdo.Number]: pdo.number,
    [OutputPdo.Type]: pdo.type,
    [OutputPdo.Start0]: word(start, 0n),
    [OutputPdo.Start1]: word(start, 32n),
    [OutputPdo.SafeMask0]: word(safeMask, 0n),
    [OutputPdo.SafeMask1]: word(safeMask, 32n),
    [OutputPdo.SafeFlip0]: word(safeFlip, 0n),
    [OutputPdo.SafeFlip1]: word(safeFlip, 32n),
    [OutputPdo.InhibitUs]: pdo.inhibitUs,
    [OutputPdo.EventUs]: pdo.eventUs,
    [OutputPdo.SynchronousBefore]: writer
      .column(Table.OutputPdos, OutputPdo.Type)
      .filter((type) => type <= TransmissionType.SyncCyclicHighest).length,
  });
}

function writeSignal(
  writer: ConfigWriter,
  { index, sub, domain, report, parts }: MappedSignal,
  pdoRow: number,
  safeRepeated: boolean,
): void {
  const kind = isReal(domain.type) ? Place.Real : isSigned(domain.type) ? Place.Signed : 0;
  const output = report.direction === "output" ? Place.Output : 0;
  writer.add(Table.Signals, {
    [SignalRow.Object]: (index << 8) | sub,
    [SignalRow.Place]:
      report.bitOffset | (report.bits << Place.BitsShift) | kind | output | (pdoRow << Place.PdoShift),
    [SignalRow.Name]: writer.blob(report.name),
    [SignalRow.Terms]: writeTerms(writer, report, parts),
    [SignalRow.SafeRepeated]: safeRepeated,
  });
}
