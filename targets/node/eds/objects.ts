import { hex } from "../../../src/base/text.js";
import { expandCompactArray } from "./compact.js";
import type { EdsDictionary } from "./dictionary.js";
import type { Section, Sections } from "./ini.js";
import { codeOf, parseCode } from "./numbers.js";
import { nameOf, ObjectCode, readVariable } from "./variable.js";
import { quote, type Warnings } from "./warnings.js";

const OBJECT_LISTS = ["mandatoryobjects", "optionalobjects", "manufacturerobjects"];
/** Lower indices define data types, and need not be listed. */
const FIRST_OBJECT = 0x1000;

/** The sections of one index. */
interface Group {
  head?: Section;
  readonly line: number;
  readonly subs: Map<number, Section>;
}

/** Adds every object that has a section, listed or not. */
export function readObjects(sections: Sections, dictionary: EdsDictionary, warnings: Warnings): void {
  const groups = groupByIndex(sections, warnings);
  for (const [index, group] of groups) readGroup(index, group, dictionary, warnings);
}

function groupByIndex(sections: Sections, warnings: Warnings): Map<number, Group> {
  const groups = new Map<number, Group>();
  for (const [name, section] of sections) {
    const match = /^([\da-f]+)(?:sub([\da-f]+))?$/.exec(name);
    if (!match) {
      if (nameOf(section) && !/^m\d/.test(name)) {
        warnings.add(section.line, section.title, "the name is not an index, so the object is ignored");
      }
      continue;
    }
    const index = parseInt(match[1], 16);
    const sub = match[2] === undefined ? undefined : parseInt(match[2], 16);
    if (index > 0xffff || (sub ?? 0) > 0xff) {
      warnings.add(
        section.line,
        section.title,
        "the index or sub-index is too large, so the object is ignored",
      );
      continue;
    }
    const group: Group = groups.get(index) ?? { line: section.line, subs: new Map() };
    groups.set(index, group);
    if (sub === undefined) group.head = section;
    else group.subs.set(sub, section);
  }
  return groups;
}

function readGroup(
  index: number,
  { head, line, subs }: Group,
  dictionary: EdsDictionary,
  warnings: Warnings,
): void {
  const warn = (message: string): void => void warnings.add(head?.line ?? line, hex(index, 4), message);
  const compactCount = codeOf(head, "compactsubobj") ?? 0;
  const subNumber = codeOf(head, "subnumber");

  if (!head) {
    warn("there are sub-indices, but the object has no section of its own");
  } else if (compactCount > 0) {
    expandCompactArray(readVariable(head, index, 1, warnings), compactCount, dictionary, warnings);
  } else if (isPlainVariable(head, subs)) {
    if (subs.size > 0 || subNumber) warn("this is a plain variable, so its sub-indices are ignored");
    dictionary.set(readVariable(head, index, 0, warnings));
    return;
  } else if (subs.size === 0) {
    if (codeOf(head, "objecttype") !== ObjectCode.Null) warn("the sections of its sub-indices are missing");
  } else if (subNumber !== subs.size) {
    warn(`SubNumber is ${subNumber ?? "missing"}, but there are ${subs.size} sub-indices`);
  }

  const parentName = nameOf(head);
  for (const [sub, section] of subs) {
    // What an element leaves out may stand in the section of its array.
    const entries = head && sub > 0 ? inherit(head, section) : section.entries;
    dictionary.set({ ...readVariable({ ...section, entries }, index, sub, warnings), parentName });
  }
}

/** Goes by what the sections hold, since ObjectType and SubNumber may be wrong or missing. */
function isPlainVariable(head: Section, subs: Group["subs"]): boolean {
  const hasType = (section: Section): boolean => Boolean(codeOf(section, "datatype"));
  if (subs.size > 0) return hasType(head) && ![...subs.values()].some(hasType) && !isComposite(head);
  if (isComposite(head)) return hasType(head) && Boolean(head.entries.get("defaultvalue")?.text);
  return hasType(head) || (codeOf(head, "objecttype") !== ObjectCode.Null && !codeOf(head, "subnumber"));
}

function isComposite(head: Section): boolean {
  const code = codeOf(head, "objecttype");
  return code === ObjectCode.Array || code === ObjectCode.Record || code === ObjectCode.DefStruct;
}

function inherit(head: Section, section: Section): Section["entries"] {
  const entries = new Map(section.entries);
  for (const key of ["datatype", "accesstype", "pdomapping"]) {
    const entry = head.entries.get(key);
    if (entry && !entries.has(key)) entries.set(key, entry);
  }
  return entries;
}

/** Compares the three lists of objects with the sections. */
export function checkObjectLists(sections: Sections, dictionary: EdsDictionary, warnings: Warnings): void {
  const listed = new Set<number>();
  for (const list of OBJECT_LISTS.flatMap((name) => sections.get(name) ?? [])) {
    const items = [...list.entries.values()].filter(({ key }) => /^\d/.test(key));
    const declared = codeOf(list, "supportedobjects");
    if ((declared ?? 0) !== items.length) {
      warnings.add(
        list.line,
        list.title,
        `SupportedObjects is ${declared ?? "missing"}, but ${items.length} are listed`,
      );
    }
    for (const { text, line } of items) {
      const index = parseCode(text);
      if (index === undefined) {
        warnings.add(line, list.title, `${quote(text)} is not an index`);
        continue;
      }
      listed.add(index);
      if (!dictionary.has(index) && !sections.has(index.toString(16))) {
        warnings.add(line, hex(index, 4), "the object is listed, but has no section");
      }
    }
  }
  for (const [name, { line }] of sections) {
    const index = /^[\da-f]{4}$/.test(name) ? parseInt(name, 16) : 0;
    if (index >= FIRST_OBJECT && !listed.has(index)) {
      warnings.add(line, hex(index, 4), "the object has a section, but is in no list of objects");
    }
  }
}
