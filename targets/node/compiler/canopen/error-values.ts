// A dead board sends nothing, so a device must go safe by itself: by its error values, or its reaction to a lost master.
import { packWord } from "../../../../src/base/frame.js";
import { hex } from "../../../../src/base/text.js";
import { isSigned } from "../../../../src/canopen/wire/data-types.js";
import { Index } from "../../../../src/canopen/wire/objects.js";
import { ERROR_VALUE_OBJECTS, type ErrorValueObjects } from "../../eds/error-values.js";
import type { Fallback } from "../fallbacks.js";
import type { Address } from "./dictionary.js";
import type { Device } from "./model.js";
import { isControlword, type MappedSignal } from "./signals.js";
import type { Steps } from "./steps.js";

/** From an axis's controlword, 6040h, to its abort connection option code, 6007h. */
const TO_ABORT_OPTION = 0x6007 - 0x6040;

/** The values of 6007h, from 0 up. */
const ABORT_OPTIONS = ["no action", "a fault", "disable voltage", "a quick stop"];

/** 1029h:01. */
const enum OnError {
  PreOperational = 0,
  Stopped = 2,
}

type Verdict = Omit<Fallback, "id">;

/** Boot steps that never override what the network file writes itself. */
class Settings {
  constructor(
    private readonly device: Device,
    private readonly steps: Steps,
  ) {}

  has({ index, sub }: Address): boolean {
    return this.device.dictionary.find(index, sub) !== undefined;
  }

  /** What the object holds after the boot so far. */
  get({ index, sub }: Address): number | undefined {
    const step = this.written({ index, sub });
    return step ? packWord(step.data, 0) : this.device.dictionary.initial(index, sub);
  }

  /** A device that refuses it has run without it before, so the boot goes on. */
  set(address: Address, value: number): void {
    if (this.has(address) && !this.written(address))
      this.steps.write(address.index, address.sub, 4, value, true);
  }

  private written({ index, sub }: Address): Steps["list"][number] | undefined {
    return this.steps.list.findLast((step) => !step.expect && step.index === index && step.sub === sub);
  }
}

function setErrorValue(settings: Settings, signal: MappedSignal, objects: ErrorValueObjects): Verdict {
  const [mode, value] = [objects.mode, objects.value].map((index) => ({ index, sub: signal.sub }));
  const names = `${hex(mode.index, 4)}h and ${hex(value.index, 4)}h`;
  if (!settings.has(mode) && !settings.has(value)) return { safe: false, reason: `its EDS has no ${names}` };
  const { bits } = signal.report;
  const safe = Number(
    (isSigned(signal.domain.type) ? BigInt.asIntN : BigInt.asUintN)(bits, signal.safe ?? 0n),
  );
  const mask = 2 ** bits - 1;
  const on = objects.bitwise ? mask : 1;
  settings.set(value, safe);
  settings.set(mode, objects.bitwise ? (on | (settings.get(mode) ?? 0)) >>> 0 : on);
  // Without one of the two, the profile's default holds.
  const taken =
    ((settings.get(mode) ?? on) & on) === (on | 0) && (((settings.get(value) ?? 0) ^ safe) & mask) === 0;
  return { safe: taken, reason: taken ? `by ${names}` : `${names} give another value` };
}

/** CiA 402: bit 1 of a controlword enables the voltage, and bit 2 at 0 is a quick stop. */
function abortOptionFor(controlword: number): number | undefined {
  if ((controlword & 0xf) === 0xf) return undefined;
  return !(controlword & 2) || (controlword & 7) === 6 ? 2 : 3;
}

function setAbortOption(settings: Settings, signal: MappedSignal): Verdict {
  const option = { index: signal.index + TO_ABORT_OPTION, sub: 0 };
  const name = `${hex(option.index, 4)}h`;
  const wanted = abortOptionFor(Number(signal.safe));
  if (!settings.has(option)) return { safe: false, reason: `its EDS has no ${name}` };
  if (wanted === undefined) return { safe: false, reason: `no value of ${name} keeps a drive enabled` };
  settings.set(option, wanted);
  const code = settings.get(option) ?? 0;
  return {
    safe: code >= 1 && code <= 3,
    reason: `${name} says ${ABORT_OPTIONS[code] ?? "something of the maker's"}`,
  };
}

/** Behind the user's own writes. The verdicts take for granted that the device watches the master. */
export function addErrorValueSteps(
  device: Device,
  signals: readonly MappedSignal[],
  steps: Steps,
): Fallback[] {
  const settings = new Settings(device, steps);
  const fallbacks = new Map<string, Fallback>();
  for (const signal of signals) {
    if (signal.safe === undefined) continue;
    const objects = ERROR_VALUE_OBJECTS.find(({ output }) => output === signal.index);
    let verdict: Verdict = { safe: false, reason: "no standard gives this object an error value" };
    if (!device.dictionary.description) verdict = { safe: false, reason: "it has no EDS to tell" };
    else if (isControlword(device, signal, signal.report.bits)) verdict = setAbortOption(settings, signal);
    else if (objects && isIoModule(device)) verdict = setErrorValue(settings, signal, objects);
    fallbacks.set(signal.report.id, { id: signal.report.id, ...verdict });
  }
  // Some devices take their error values only on the way to stopped, so a maker's choice of that stays.
  const behaviour = { index: Index.ErrorBehaviour, sub: 1 };
  if (fallbacks.size > 0)
    settings.set(
      behaviour,
      settings.get(behaviour) === OnError.Stopped ? OnError.Stopped : OnError.PreOperational,
    );
  return [...fallbacks.values()];
}

/** Other profiles give those indices other meanings. */
function isIoModule({ dictionary }: Device): boolean {
  return [0, 401].includes((dictionary.initial(Index.DeviceType, 0) ?? 0) & 0xffff);
}
