import { UserError } from "../../user-error.js";

/** Ways in which real devices misbehave. All are off by default, and can be switched while the device runs. */
export interface Quirks {
  /** Answers a read of one to three bytes with four, the extra ones not zero. */
  padsValues?: boolean;
  /** Leaves the size out of its SDO replies and of its own writes. */
  omitsSize?: boolean;
  /** Cuts its SDO replies and its own writes after the last byte that means something. */
  shortSdoFrames?: boolean;
  /** Returns values of up to four bytes in a segment, and counts that segment's padding as data. */
  segmentsSmallValues?: boolean;
  /** Sets the reserved bits and bytes of its SDO initiate replies, and bit 7 of its heartbeat. */
  strayBits?: boolean;
  /** Never sets the toggle bit, in SDO segments or in guarding replies. */
  stuckToggle?: boolean;
  /** Aborts block transfers as an unknown command. */
  noBlockTransfer?: boolean;
  /** Confirms writes this late, as after writing flash: those to `index`, or all. */
  slowWrites?: { delayUs: number; index?: number };
  /** Sends every SDO reply this late. */
  replyDelayUs?: number;
  /** Sends each SDO reply twice. */
  doubledReplies?: boolean;
  /** Repeats its previous SDO reply before each new one. */
  staleReplies?: boolean;
  /** Carries out the next so many SDO requests without a reply. It counts down. */
  lostReplies?: number;
  /** Refuses every write to a PDO mapping, whatever its description says. */
  readOnlyMapping?: boolean;
  /** Sets bit 7 in the length of the mapping entries that it reports. */
  mappingLengthBit7?: boolean;
  /** Reports this in 1018h:02. */
  productCode?: number;
  /** Lacks these objects, or these sub-indices, though its description lists them. */
  lacks?: readonly { index: number; sub?: number }[];
  /** Its TPDOs are this many bytes too long or, if negative, too short. */
  tpdoExtraBytes?: number;
  /** Confirms a store (1010h), and has its defaults again after the next reset. */
  forgetsSettings?: boolean;
  /** Sends no boot-up message. */
  noBootUp?: boolean;
  /** Ignores SDO requests for this long after each boot-up message. */
  deafAfterBootUpUs?: number;
  /** Refuses a TPDO's COB-ID that allows remote frames, whatever its description says. */
  needsNoRemoteBit?: boolean;
  /** From here on they are for drives. Takes no new mode while the halt bit is set. */
  noModeWhileHalted?: boolean;
  noModeWhileEnabled?: boolean;
  /** Stays in "switched on" while it has no mode. */
  needsModeToEnable?: boolean;
  /** Shows mode -1 for this long before it takes a new one. */
  modeDelayUs?: number;
  /** Obeys each controlword this late. */
  controlDelayUs?: number;
  /** Runs in velocity mode only with bits 4 to 6 of the controlword. */
  needsRampBits?: boolean;
  /** Interpolates only once 1 has been written to 60C4h:06. */
  needsBufferEnabled?: boolean;
}

const isFlag = (value: unknown): boolean => typeof value === "boolean";
const isCount = (value: unknown): boolean => Number.isSafeInteger(value) && Number(value) >= 0;
const hasCounts = (value: unknown, needed: string, optional: string): boolean =>
  typeof value === "object" &&
  value !== null &&
  needed in value &&
  Object.entries(value).every(([key, count]) => (key === needed || key === optional) && isCount(count));

type Rule = readonly [fits: (value: unknown) => boolean, expected: string];
const FLAG: Rule = [isFlag, "true or false"];
const COUNT: Rule = [isCount, "a whole number from 0 up"];

const RULES: Readonly<Record<keyof Quirks, Rule>> = {
  padsValues: FLAG,
  omitsSize: FLAG,
  shortSdoFrames: FLAG,
  segmentsSmallValues: FLAG,
  strayBits: FLAG,
  stuckToggle: FLAG,
  noBlockTransfer: FLAG,
  slowWrites: [
    (value) => hasCounts(value, "delayUs", "index"),
    "{delayUs: 50000, index: 0x1010} or the like",
  ],
  replyDelayUs: COUNT,
  doubledReplies: FLAG,
  staleReplies: FLAG,
  lostReplies: COUNT,
  readOnlyMapping: FLAG,
  mappingLengthBit7: FLAG,
  productCode: COUNT,
  lacks: [
    (value) => Array.isArray(value) && value.every((each) => hasCounts(each, "index", "sub")),
    "[{index: 0x1016, sub: 1}] or the like",
  ],
  tpdoExtraBytes: [
    (value) => isCount(Math.abs(Number(value))) && typeof value === "number",
    "a whole number",
  ],
  forgetsSettings: FLAG,
  noBootUp: FLAG,
  deafAfterBootUpUs: COUNT,
  needsNoRemoteBit: FLAG,
  noModeWhileHalted: FLAG,
  noModeWhileEnabled: FLAG,
  needsModeToEnable: FLAG,
  modeDelayUs: COUNT,
  controlDelayUs: COUNT,
  needsRampBits: FLAG,
  needsBufferEnabled: FLAG,
};

/** Lays a user's quirks over a device's. False or undefined takes one away. With any flaw, none is changed. */
export function changeQuirks(quirks: Quirks, changes: object): void {
  const entries = Object.entries(changes).map(([name, value]: [string, unknown]) => {
    if (!Object.hasOwn(RULES, name))
      throw new UserError(`there is no quirk ${name}; there are ${Object.keys(RULES).join(", ")}`);
    if (value === undefined || value === false) return [name, undefined];
    const [fits, expected] = RULES[name as keyof Quirks];
    if (!fits(value)) throw new UserError(`the quirk ${name} takes ${expected}`);
    return [name, value];
  });
  Object.assign(quirks, Object.fromEntries(entries));
}
