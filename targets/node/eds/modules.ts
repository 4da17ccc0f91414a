// Modular devices (CiA 306, chapter 6): the objects that a coupler has with the modules that are plugged in.
import { hex } from "../../../src/base/text.js";
import { DataType, typeBits } from "../../../src/canopen/wire/data-types.js";
import { CobIdBit, Index, PdoSub } from "../../../src/canopen/wire/objects.js";
import { nearest } from "../compiler/suggest.js";
import { UserError } from "../user-error.js";
import { implied } from "./compact.js";
import type { DeviceModule, ModuleChoice } from "./description.js";
import { EdsDictionary } from "./dictionary.js";
import type { Section, Sections } from "./ini.js";
import { numberText, parseCode, parseFormula } from "./numbers.js";
import { readObjects } from "./objects.js";
import { readVariable, type Variable } from "./variable.js";
import { quote, type Warnings } from "./warnings.js";

export const MODULE_LIST = 0x1027;
/** Of modules in 1027h, and of elements in any array. */
export const MOST_ELEMENTS = 254;

const MODULE_SECTION =
  /^m(\d{1,5})(?:moduleinfo|fixed([\da-f]{1,4})(?:sub([\da-f]{1,2}))?|subext([\da-f]{1,4}))$/;

interface ModuleSections {
  info?: Section;
  /** Under the names that they would have in the coupler's own dictionary. */
  readonly fixed: Map<string, Section>;
  /** By the index of the array that they extend. */
  readonly extensions: Map<number, Section>;
}

/** An array that modules add elements to. */
interface Extended {
  /** The elements that the coupler has by itself. */
  readonly own: number;
  /** The file is a DCF, which may have counted the modules' elements already. */
  readonly assembled: boolean;
  bits: number;
  count: number;
}

/** The modules that a file describes. */
export class ModuleCatalogue {
  readonly supported: readonly DeviceModule[];
  /** A DCF's own list. */
  readonly connected: readonly number[] | undefined;
  private readonly modules = new Map<number, ModuleSections>();

  constructor(sections: Sections, warnings: Warnings) {
    for (const [name, section] of sections) {
      const [, number, index, sub, extended] = MODULE_SECTION.exec(name) ?? [];
      if (!number) continue;
      const module: ModuleSections = this.modules.get(+number) ?? { fixed: new Map(), extensions: new Map() };
      this.modules.set(+number, module);
      if (extended) module.extensions.set(parseInt(extended, 16), section);
      else if (index) module.fixed.set(sub ? `${index}sub${sub}` : index, section);
      else module.info = section;
    }
    this.supported = Array.from(this.modules, ([number, { info }]) => ({
      number,
      name: info?.entries.get("productname")?.text ?? "",
      orderCode: info?.entries.get("ordercode")?.text ?? "",
    })).sort((a, b) => a.number - b.number);
    this.connected = this.readConnected(sections.get("connectedmodules"), warnings);
  }

  private readConnected(section: Section | undefined, warnings: Warnings): number[] | undefined {
    const slots = [...(section?.entries.values() ?? [])].filter(({ key }) => /^\d+$/.test(key));
    if (!section || slots.length === 0) return undefined;
    const numbers = slots.sort((a, b) => +a.key - +b.key).map(({ text }) => parseCode(text) ?? 0);
    const unknown = slots[numbers.findIndex((number) => !this.modules.has(number))];
    if (!unknown && slots.length <= MOST_ELEMENTS) return numbers;
    // Without one module, those after it would get its place.
    const cause = unknown
      ? `module ${quote(unknown.text)} is not described`
      : `there are over ${MOST_ELEMENTS} modules`;
    warnings.add(unknown?.line ?? section.line, section.title, `${cause}, so the list is ignored`);
    return undefined;
  }

  /** The numbers of the modules. Throws a RangeError that reads `cause; remedy`. */
  choose(choices: readonly ModuleChoice[]): number[] {
    if (this.supported.length === 0 && choices.length > 0)
      throw new RangeError("the file describes no modules; remove them, or use the EDS of the coupler");
    if (choices.length > MOST_ELEMENTS)
      throw new RangeError(`there are over ${MOST_ELEMENTS} modules; remove some`);
    const numbers = choices.map((choice) => this.find(choice));
    if (this.connected && this.connected.join() !== numbers.join())
      throw new RangeError(
        `the DCF is made for the modules ${this.connected.join(", ")}; name those, or use the EDS`,
      );
    return numbers;
  }

  private find(choice: ModuleChoice): number {
    const fold = (text: ModuleChoice): string => String(text).trim().toLowerCase();
    if (/^\d+$/.test(fold(choice)) && this.modules.has(Number(choice))) return Number(choice);
    const wanted = fold(choice);
    const found = this.supported.filter(({ name, orderCode }) =>
      [fold(name), fold(orderCode)].includes(wanted),
    );
    if (found.length === 1 && wanted !== "") return found[0].number;
    if (found.length > 1) {
      const numbers = found.slice(0, 8).map(({ number }) => number);
      throw new RangeError(
        `${found.length} modules are named ${quote(wanted)}; write a number, such as ${numbers.join(", ")}`,
      );
    }
    const meant =
      typeof choice === "string" &&
      nearest(
        choice,
        this.supported.map(({ name }) => name.slice(0, 100)),
      );
    const remedy = meant ? `did you mean ${quote(meant)}?` : '"canductor eds" lists those that it has';
    throw new RangeError(`the file has no module ${quote(String(choice))}; ${remedy}`);
  }

  /** What the dictionary has already stays as it is, since a DCF holds its modules' objects with their values. */
  plugIn(numbers: readonly number[], dictionary: EdsDictionary, warnings: Warnings): void {
    const arrays = new Map<number, Extended>();
    const assembled = this.connected !== undefined;
    numbers.forEach((number, slot) => {
      const { fixed = new Map(), extensions = [] } = this.modules.get(number) ?? {};
      if (numbers.indexOf(number) === slot) {
        const own = new EdsDictionary(warnings.path);
        readObjects(fixed, own, warnings);
        for (const variable of own.sorted())
          if (!dictionary.get(variable.index, variable.sub)) dictionary.set(variable);
      }
      for (const [index, section] of extensions) {
        const array = arrays.get(index) ?? {
          own: assembled ? 0 : ownElements(index, dictionary),
          assembled,
          bits: 0,
          count: 0,
        };
        arrays.set(index, array);
        const flaw = extend(array, readVariable(section, index, 1, warnings), section, dictionary);
        const warning = flaw && warnings.add(section.line, section.title, flaw);
        if (warning && !assembled)
          throw new UserError(`${warning}. Correct the file or the list of modules.`);
      }
    });
    const list = {
      index: MODULE_LIST,
      parentName: "Module list",
      line: dictionary.get(MODULE_LIST, 0)?.line ?? 1,
    };
    [numbers.length, ...numbers].forEach((value, sub) => {
      const [name, type] = sub
        ? [`Module ${sub}`, DataType.Unsigned16]
        : ["Number of modules", DataType.Unsigned8];
      if (assembled && dictionary.get(MODULE_LIST, sub)) return;
      dictionary.set({ ...implied(list, sub, name, type, String(value)), access: "ro" });
    });
    for (const first of [Index.RpdoCommunication, Index.TpdoCommunication])
      for (let n = 0; n < Index.MappingBit; n++) shortenMapping(first + n, dictionary);
  }
}

function defaultOf(variable: Variable | undefined): number | undefined {
  return parseCode(variable?.defaultValue?.text ?? "");
}

function setDefault(variable: Variable, text: string, dictionary: EdsDictionary): void {
  dictionary.set({ ...variable, defaultValue: { key: "DefaultValue", text, line: variable.line } });
}

/** An array that the file fills to its end only shows what modules could bring. */
function ownElements(index: number, dictionary: EdsDictionary): number {
  const count = defaultOf(dictionary.get(index, 0)) ?? 0;
  return count < MOST_ELEMENTS && dictionary.get(index, count) ? count : 0;
}

/**
 * `Count=4` adds four elements. With `Count=0;2` the module takes two bits, and shares an element with others.
 * Returns why the module has no place, if so.
 */
function extend(
  array: Extended,
  template: Variable,
  section: Section,
  dictionary: EdsDictionary,
): string | undefined {
  const entry = section.entries.get("count");
  const [whole, bits] = (entry?.text ?? "").split(";", 2).map(parseCode);
  const width = typeBits(template.type) || 8;
  if (whole === undefined || whole > 0xff || (bits ?? 0) > 0xff) return "Count is missing or wrong";
  array.bits = whole > 0 ? (array.count + whole) * width : array.bits + (bits ?? 0);

  const perIndex = Math.min(parseCode(section.entries.get("objextend")?.text ?? "") ?? 0, MOST_ELEMENTS);
  for (; array.count * width < array.bits; array.count++) {
    const place = array.own + array.count;
    const index = template.index + (perIndex && Math.floor(place / perIndex));
    const sub = (perIndex ? place % perIndex : place) + 1;
    if (sub > MOST_ELEMENTS || index > 0xffff)
      return `the modules need over ${MOST_ELEMENTS} elements in ${hex(index, 4)}`;
    const { name: parentName, line } = template;
    if (!dictionary.get(index, sub))
      dictionary.set({ ...template, index, sub, name: `${parentName} ${place + 1}`, parentName });
    const size = dictionary.get(index, 0) ?? {
      ...implied({ index, parentName, line }, 0, "Number of elements", DataType.Unsigned8),
      access: "ro",
    };
    if (!array.assembled || sub > (defaultOf(size) ?? 0)) setDefault(size, String(sub), dictionary);
  }
  return undefined;
}

/** A coupler's mapping holds up to the first object that no module has brought. A PDO that is left empty is off. */
function shortenMapping(communication: number, dictionary: EdsDictionary): void {
  const index = communication | Index.MappingBit;
  const size = dictionary.get(index, 0);
  const count = Math.min(defaultOf(size) ?? 0, MOST_ELEMENTS);
  let valid = 0;
  for (; valid < count; valid++) {
    const entry = defaultOf(dictionary.get(index, valid + 1)) ?? 0;
    const isDummy = entry >>> 16 > 0 && entry >>> 16 <= Index.LastDummy;
    if (!isDummy && !dictionary.get(entry >>> 16, (entry >> 8) & 0xff)) break;
  }
  if (!size || valid === count) return;
  setDefault(size, String(valid), dictionary);
  const cobId = dictionary.get(communication, PdoSub.CobId);
  const formula = parseFormula(numberText(cobId?.defaultValue?.text ?? ""));
  if (valid === 0 && cobId && formula) {
    const off = (Number(formula.constant) | CobIdBit.Invalid) >>> 0;
    setDefault(cobId, `${formula.addsNodeId ? "$NODEID+" : ""}${off}`, dictionary);
  }
}
