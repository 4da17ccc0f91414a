import { objectText } from "../../../src/canopen/sdo-error.js";
import { wideHex } from "../wide-hex.js";
import type { DescribedObject, DeviceDescription } from "./description.js";
import type { Section, Sections } from "./ini.js";
import { numberText, parseCode, parseFlag } from "./numbers.js";
import { quote, type Warnings } from "./warnings.js";

const IDENTITY = 0x1018;
/** The keys of [DeviceInfo] that repeat sub-indices 1 to 3 of the identity object. */
const IDENTITY_KEYS = ["vendornumber", "productnumber", "revisionnumber"];
/** In a DCF, the node-ID of a device that LSS has yet to configure. */
const UNCONFIGURED = 0xff;

type DeviceInfo = Pick<
  DeviceDescription,
  "vendorName" | "productName" | "declaredIdentity" | "bitrates" | "dummyTypes"
>;

export function readDeviceInfo(sections: Sections): DeviceInfo {
  const info = sections.get("deviceinfo");
  return {
    vendorName: info?.entries.get("vendorname")?.text ?? "",
    productName: info?.entries.get("productname")?.text ?? "",
    declaredIdentity: IDENTITY_KEYS.map((key) => parseCode(info?.entries.get(key)?.text ?? "")),
    bitrates: enabledKeys(info, /^baudrate_(\d{1,4})$/, 10).map((kilobits) => kilobits * 1000),
    dummyTypes: enabledKeys(sections.get("dummyusage"), /^dummy([\da-f]{1,4})$/, 16),
  };
}

/** The numbers in keys such as `BaudRate_500=1`. */
function enabledKeys(section: Section | undefined, pattern: RegExp, radix: number): number[] {
  const numbers: number[] = [];
  for (const [key, { text }] of section?.entries ?? []) {
    const match = pattern.exec(key);
    if (match && parseFlag(text)) numbers.push(parseInt(match[1], radix));
  }
  return numbers.sort((a, b) => a - b);
}

/** A DCF's own node-ID, else 0. CiA 306 itself spells the section with one m. */
export function readNodeId(sections: Sections, warnings: Warnings): number {
  const section = sections.get("devicecomissioning") ?? sections.get("devicecommissioning");
  const entry = section?.entries.get("nodeid");
  if (!section || !entry || numberText(entry.text) === "") return 0;
  const nodeId = parseCode(entry.text);
  if (nodeId !== undefined && nodeId <= 127) return nodeId;
  if (nodeId !== UNCONFIGURED) {
    warnings.add(
      entry.line,
      section.title,
      `NodeID ${quote(entry.text)} is not from 1 to 127 and is ignored`,
    );
  }
  return 0;
}

export function checkIdentity(
  sections: Sections,
  objects: readonly DescribedObject[],
  warnings: Warnings,
): void {
  for (const { sub, defaultValue } of objects.filter(({ index }) => index === IDENTITY)) {
    const entry = sections.get("deviceinfo")?.entries.get(IDENTITY_KEYS[sub - 1]);
    const declared = entry && parseCode(entry.text);
    if (!entry || declared === undefined || typeof defaultValue !== "number" || declared === defaultValue)
      continue;
    warnings.add(
      entry.line,
      objectText(IDENTITY, sub),
      `${entry.key} in [DeviceInfo] is 0x${wideHex(declared, 8)}, but the object holds 0x${wideHex(defaultValue, 8)}`,
    );
  }
}
