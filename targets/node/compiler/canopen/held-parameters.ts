// An RPDO carries all its objects each time, so a parameter beside a set-point would be overwritten with 0.
import { Axes, DriveObject } from "../../../../src/canopen/drive/words.js";
import { typeBits } from "../../../../src/canopen/wire/data-types.js";
import { Index } from "../../../../src/canopen/wire/objects.js";
import { Rule } from "../../../../src/config/canopen-tables.js";
import { packWord } from "../../../../src/base/frame.js";
import { valueToBytes } from "../../eds/value-bytes.js";
import { type Address, sameAddress } from "./dictionary.js";
import { mappingWords } from "./mapping.js";
import type { Device } from "./model.js";
import type { MappedSignal } from "./signals.js";
import type { Steps } from "./steps.js";

const PROFILE_AREA = 0x6000;
const PROFILE_END = PROFILE_AREA + Axes.Most * Axes.IndexStep;

/** Of CiA 402: the controlword, targets, offsets, the touch probe's command, interpolation data and the commutation angle. */
const DRIVE_SET_POINTS = [
  0x6040, 0x6042, 0x6071, 0x607a, 0x60b0, 0x60b1, 0x60b2, 0x60b8, 0x60c1, 0x60ea, 0x60ff,
];
const DRIVE_OUTPUTS = { index: 0x60fe, sub: 1 };
const LAST_DRIVE_PARAMETER = 0x60ff;

/** Of CiA 401: polarities, filters, interrupt masks, error modes and values, and scaling. */
const IO_PARAMETERS = [
  [0x6002, 0x6008],
  [0x6202, 0x6208],
  [0x6302, 0x6308],
  [0x6322, 0x6328],
  [0x6421, 0x6450],
];

const ofFirstAxis = ({ index, sub }: Address): Address => ({
  index: index >= PROFILE_AREA && index < PROFILE_END ? PROFILE_AREA + (index % Axes.IndexStep) : index,
  sub,
});

function isParameter({ dictionary }: Device, signal: MappedSignal, hasControlword: boolean): boolean {
  const profile = (dictionary.initial(Index.DeviceType, 0) ?? 0) & 0xffff;
  const { index } = ofFirstAxis(signal);
  if (index >= PROFILE_AREA && profile === 401)
    return IO_PARAMETERS.some(([first, last]) => signal.index >= first && signal.index <= last);
  if (index >= PROFILE_AREA) {
    const setPoint = DRIVE_SET_POINTS.includes(index) || sameAddress(ofFirstAxis(signal), DRIVE_OUTPUTS);
    return (profile === 402 || hasControlword) && index <= LAST_DRIVE_PARAMETER && !setPoint;
  }
  // Nothing tells a maker's parameters from its set-points, but a controlword of 0 keeps the latter from acting.
  // One that the network file itself has put into the PDO is there to be written, unless it starts from a value.
  const byFile = mappingWords(dictionary, signal.pdo, "configured").some(
    (word) => word >>> 8 === ((index << 8) | signal.sub),
  );
  return hasControlword && (byFile || !!dictionary.initial(index, signal.sub));
}

/** Reads each mapped parameter for which the network file has no value. Where that fails, the file's default counts. */
export function addHoldSteps(device: Device, signals: readonly MappedSignal[], steps: Steps): void {
  const outputs = signals.filter(({ pdo }) => pdo.direction === "output");
  const hasControlword = outputs.some((signal) => ofFirstAxis(signal).index === DriveObject.Controlword >> 8);
  for (const signal of outputs) {
    const { index, sub, domain } = signal;
    const size = Math.ceil(typeBits(domain.type) / 8);
    const first = outputs.find((other) => sameAddress(other, signal)) === signal;
    if (!first || signal.given || size < 1 || size > 4 || !isParameter(device, signal, hasControlword))
      continue;
    const object = device.dictionary.find(index, sub);
    const value = object?.parameterValue ?? object?.defaultValue;
    const bytes = value === undefined ? undefined : valueToBytes(domain.type, value);
    steps.expect(index, sub, size, bytes ? packWord(bytes, 0) : 0, {
      rule: Rule.Hold,
      ignored: -1,
      optional: true,
    });
  }
}
