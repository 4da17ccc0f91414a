// The short forms of CiA 306: CompactSubObj, CompactPDO, and the lists of names and values that go with them.
import { hex } from "../../../src/base/text.js";
import { DataType } from "../../../src/canopen/wire/data-types.js";
import type { EdsDictionary } from "./dictionary.js";
import type { Entry, Sections } from "./ini.js";
import { codeOf, parseCode } from "./numbers.js";
import type { Variable } from "./variable.js";
import { quote, type Warnings } from "./warnings.js";

const MAX_ELEMENTS = 254;
const MAX_PDOS = 512;
const PREDEFINED_PDOS = 4;
const MAPPING_OFFSET = 0x200;
const PDO_BITS = 64;

const DIRECTIONS = [
  { name: "RPDO", countKey: "nrofrxpdo", firstIndex: 0x1400, firstCobId: 0x200 },
  { name: "TPDO", countKey: "nroftxpdo", firstIndex: 0x1800, firstCobId: 0x180 },
] as const;

/** Sub-indices 1 to 6 of a PDO's communication parameter. CompactPDO has a bit for each. */
const COMMUNICATION_FIELDS = [
  ["COB-ID", DataType.Unsigned32],
  ["Transmission type", DataType.Unsigned8],
  ["Inhibit time", DataType.Unsigned16],
  ["Compatibility entry", DataType.Unsigned8],
  ["Event timer", DataType.Unsigned16],
  ["SYNC start value", DataType.Unsigned8],
] as const;

type Place = Pick<Variable, "index" | "parentName" | "line">;

export function implied(place: Place, sub: number, name: string, type: DataType, text = ""): Variable {
  const defaultValue: Entry = { key: "DefaultValue", text, line: place.line };
  return { ...place, sub, name, type, access: "rw", mappable: false, defaultValue };
}

/** `template` is the array's own section, which describes every element. */
export function expandCompactArray(
  template: Variable,
  count: number,
  dictionary: EdsDictionary,
  warnings: Warnings,
): void {
  const { index, name: parentName, line } = template;
  if (count > MAX_ELEMENTS) {
    warnings.add(line, hex(index, 4), `CompactSubObj is ${count}, but an array ends at ${MAX_ELEMENTS}`);
  }
  const last = Math.min(count, MAX_ELEMENTS);
  const size = implied({ index, parentName, line }, 0, "NrOfObjects", DataType.Unsigned8, String(last));
  dictionary.set({ ...size, access: "ro" });
  for (let sub = 1; sub <= last; sub++)
    dictionary.set({ ...template, sub, name: parentName + sub, parentName });
}

/** Adds the PDOs that [DeviceInfo] counts and no section describes, at the lowest free numbers. */
export function addImplicitPdos(sections: Sections, dictionary: EdsDictionary): void {
  const info = sections.get("deviceinfo");
  const fields = codeOf(info, "compactpdo");
  if (!info || !fields) return;
  const { line } = info.entries.get("compactpdo") ?? info;
  const granularity = codeOf(info, "granularity") ?? 8;
  const slots = granularity === 0 ? 8 : Math.ceil(PDO_BITS / granularity);

  for (const { name, countKey, firstIndex, firstCobId } of DIRECTIONS) {
    const free = Array.from({ length: MAX_PDOS }, (_, n) => n).filter((n) => !dictionary.has(firstIndex + n));
    const missing = (codeOf(info, countKey) ?? 0) - (MAX_PDOS - free.length);
    for (const n of free.slice(0, Math.max(0, missing))) {
      const index = firstIndex + n;
      const cobId = n < PREDEFINED_PDOS ? `$NODEID+${firstCobId + 0x100 * n}` : "0x80000000";
      addCommunication(
        { index, parentName: `${name} ${n + 1} communication`, line },
        fields,
        cobId,
        dictionary,
      );
      const mapping = { index: index + MAPPING_OFFSET, parentName: `${name} ${n + 1} mapping`, line };
      if (!dictionary.has(mapping.index))
        addMapping(mapping, slots, granularity === 0 ? "ro" : "rw", dictionary);
    }
  }
}

function addCommunication(place: Place, fields: number, cobId: string, dictionary: EdsDictionary): void {
  let highest = 0;
  COMMUNICATION_FIELDS.forEach(([name, type], bit) => {
    if (!(fields & (1 << bit))) return;
    highest = bit + 1;
    dictionary.set(implied(place, highest, name, type, bit === 0 ? cobId : ""));
  });
  const size = implied(place, 0, "Highest sub-index supported", DataType.Unsigned8, String(highest));
  dictionary.set({ ...size, access: "ro" });
}

function addMapping(place: Place, slots: number, access: "ro" | "rw", dictionary: EdsDictionary): void {
  dictionary.set({ ...implied(place, 0, "Number of mapped objects", DataType.Unsigned8), access });
  for (let sub = 1; sub <= slots; sub++) {
    dictionary.set({ ...implied(place, sub, `Mapped object ${sub}`, DataType.Unsigned32), access });
  }
}

/** Applies sections such as [1016Name] and [1016Value], whose keys are sub-indices. */
export function applyCompactLists(sections: Sections, dictionary: EdsDictionary, warnings: Warnings): void {
  for (const [name, section] of sections) {
    const match = /^([\da-f]{1,4})(name|value)$/.exec(name);
    if (!match) continue;
    for (const [key, { text, line }] of section.entries) {
      if (key === "nrofentries" || text === "") continue;
      const sub = /^\d+$/.test(key) ? Number(key) : parseCode(key);
      const variable =
        sub !== undefined && sub <= 0xff ? dictionary.get(parseInt(match[1], 16), sub) : undefined;
      if (!variable) warnings.add(line, section.title, `the object has no sub-index ${quote(key)}`);
      else if (match[2] === "name") dictionary.set({ ...variable, name: text });
      else dictionary.set({ ...variable, parameterValue: { key: "ParameterValue", text, line } });
    }
  }
}
