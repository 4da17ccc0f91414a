import { dirname } from "node:path";
import { General, Table } from "../../../src/config/format.js";
import { readTextFile } from "../text-file.js";
import { UserError } from "../user-error.js";
import { checkCrystal, compileBoard } from "./board.js";
import { BusPlan } from "./bus-plan.js";
import { Findings, Location } from "./location.js";
import type { Network, SectionReport } from "./network.js";
import { parseNetworkText } from "./parse.js";
import { compilePins } from "./pins.js";
import { networkSchema, type Settings } from "./schema.js";
import type { Build } from "./section.js";
import { SECTIONS } from "./sections.js";
import { validate } from "./validate.js";
import { ConfigWriter } from "./writer.js";

const DEFAULT_CYCLE_US = 10_000;
const BUSY_PERCENT = 80;
/** USB's delays, Node's collections and a busy operating system. */
const PC_DELAY_US = 200_000;

export interface CompileOptions {
  /** The firmware will run on a PC with a CAN adapter. */
  readonly onPc?: boolean;
  /** Its CANopen master gets no node number, and sends only what it is asked to. */
  readonly guest?: boolean;
}

/** Throws one UserError that lists all errors, each as `file:line: cause; remedy`. */
export function compileNetwork(path: string, options?: CompileOptions): Network {
  return compileNetworkText(readTextFile(path), path, options);
}

/** `path` names the text in messages, and the paths in the text are relative to it. */
export function compileNetworkText(text: string, path: string, options: CompileOptions = {}): Network {
  const findings = new Findings(path);
  const refusal = (): UserError => new UserError(findings.format(findings.errors).join("\n"));
  const parsed = parseNetworkText(text, findings);
  // Without a bit rate the rest is checked at the fastest, where no timing fails that could hold.
  const settings = parsed && validate(networkSchema, parsed, { bitrate: "1M" }, findings);
  if (!parsed || !settings) throw refusal();

  const at = new Location(findings, parsed.outline);
  const { bitrate, board } = settings;
  if (!options.onPc && !at.at("board").flawed) checkCrystal(board.crystal, bitrate, at.at("bitrate"));
  const build: Build = {
    folder: dirname(path),
    keys: SECTIONS.map(({ key }) => key).filter((key) => key in settings),
    safeStateStops: settings.safeState.devices === "stopped",
    delayUs: options.onPc ? PC_DELAY_US : 0,
    guest: options.guest ?? false,
    writer: new ConfigWriter(),
    bus: new BusPlan(bitrate),
    devices: [],
    signals: [],
  };
  const sections: Record<string, SectionReport> = {};
  const given = SECTIONS.filter(({ key }) => Reflect.get(settings, key) !== undefined);
  const pins = compilePins(board, at.at("board"), build);
  for (const section of given)
    section.prepare?.(Reflect.get(settings, section.key), at.at(section.key), build);
  for (const section of given)
    sections[section.key] = section.compile(Reflect.get(settings, section.key), at.at(section.key), build);
  compileBoard(board, pins, Object.keys(sections), at.at("board"), build);
  if (findings.errors.length > 0) throw refusal();

  if (build.cycle && settings.cycle)
    at.at("cycle").warn("cycle has no effect, since SYNC sets the period; remove it");
  const cycle = build.cycle ?? { periodUs: settings.cycle ?? DEFAULT_CYCLE_US, offsetUs: 0 };
  const busLoad = sumLoad(build.bus, at.at("bitrate"));
  const deadMan = settings.deadMan + ("deadMan" in Object(parsed.value) ? 0 : build.delayUs);
  writeSettings(build.writer, { ...settings, deadMan }, cycle);
  return {
    path,
    config: build.writer.finish(),
    bitrate,
    board: { crystalHz: board.crystal, spiHz: board.spiClock, rtsWired: board.pins.txRts !== undefined },
    devices: build.devices,
    signals: build.signals,
    cycle,
    busLoad,
    traffic: build.bus.traffic,
    sections,
    exportEds: build.exportEds,
    warnings: findings.format(findings.warnings),
  };
}

function sumLoad(bus: BusPlan, at: Location): Network["busLoad"] {
  const toPercent = (share: number): number => Math.round(share * 1000) / 10;
  const percent = toPercent([...bus.loads.values()].reduce((sum, share) => sum + share, 0));
  if (percent > BUSY_PERCENT) {
    at.warn(`cyclic frames take up to ${percent} % of the bus; raise the bit rate or lengthen their periods`);
  }
  return {
    percent,
    parts: Object.fromEntries([...bus.loads].map(([kind, share]) => [kind, toPercent(share)])),
  };
}

function writeSettings(writer: ConfigWriter, settings: Settings, cycle: Network["cycle"]): void {
  const { queues, safeState } = settings;
  writer.add(Table.General, {
    [General.Bitrate]: settings.bitrate,
    [General.CycleUs]: cycle.periodUs,
    [General.CycleOffsetUs]: cycle.offsetUs,
    [General.CycleRoomUs]: cycle.roomUs,
    [General.CycleWaitUs]: cycle.waitUs,
    [General.DeadManUs]: settings.deadMan,
    [General.ReceiveFrames]: queues.receive,
    [General.ReceiveHighFrames]: queues.receiveHigh,
    [General.TransmitFrames]: queues.transmit,
    [General.TransmitHighFrames]: queues.transmitHigh,
    [General.RecorderFrames]: settings.recorder,
    [General.LoseOldest]: queues.lose === "oldest",
    [General.ManualRestart]: safeState.restart === "manual",
    [General.RestartDelayUs]: safeState.restartDelay,
  });
}
