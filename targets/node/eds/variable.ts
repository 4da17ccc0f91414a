import { objectText } from "../../../src/canopen/sdo-error.js";
import { DataType, typeBits } from "../../../src/canopen/wire/data-types.js";
import type { Access, DescribedObject, Value } from "./description.js";
import type { Entry, Section } from "./ini.js";
import { codeOf, numberText, parseCode, parseFlag, parseFormula } from "./numbers.js";
import { isBasicType, parseValue, typeByName, typeName } from "./values.js";
import { quote, type Warnings } from "./warnings.js";

const ACCESS_TYPES: readonly Access[] = ["ro", "wo", "rw", "rwr", "rww", "const"];

export const enum ObjectCode {
  Null = 0,
  Domain = 2,

  DefStruct = 6,
  Array = 8,
  Record = 9,
}

/** An object whose values are still text, since they may depend on the node-ID. */
export interface Variable extends Pick<
  DescribedObject,
  "index" | "sub" | "name" | "parentName" | "type" | "access" | "mappable" | "line"
> {
  readonly defaultValue?: Entry;
  readonly parameterValue?: Entry;
  readonly lowLimit?: Entry;
  readonly highLimit?: Entry;
}

export function nameOf(section: Section | undefined): string | undefined {
  return (
    section?.entries
      .get("parametername")
      ?.text.replaceAll("\u00a0", " ")
      .replace(/(?<!\0)\0+$/, "") || undefined
  );
}

export function readVariable(section: Section, index: number, sub: number, warnings: Warnings): Variable {
  const { entries, line } = section;
  const label = objectText(index, sub);
  const warn = (entry: Entry | undefined, message: string): void => {
    warnings.add(entry?.line ?? line, label, message);
  };
  // CiA 306 lets a domain leave out its type and access.
  const isDomain = codeOf(section, "objecttype") === ObjectCode.Domain;

  const name = nameOf(section);
  if (!name) warn(undefined, "there is no ParameterName");

  const typeEntry = entries.get("datatype");
  const typeText = numberText(typeEntry?.text ?? "");
  const type = (parseCode(typeText) ?? typeByName(typeText)) || (isDomain ? DataType.Domain : 0);
  if (!isBasicType(type)) {
    const cause = typeText ? `DataType ${quote(typeText)} is not a basic type` : "there is no DataType";
    warn(typeEntry, `${cause}, so the size is unknown`);
  }

  const accessEntry = entries.get("accesstype");
  const accessText = numberText(accessEntry?.text ?? "");
  const access = ACCESS_TYPES.find((known) => known === accessText.toLowerCase());
  if (!access && (accessText || !isDomain)) {
    const cause = accessText ? `AccessType ${quote(accessText)} is unknown` : "there is no AccessType";
    warn(accessEntry, `${cause}; rw is assumed`);
  }

  const mappingEntry = entries.get("pdomapping");
  const mappingText = mappingEntry?.text ?? "";
  const mappable = parseFlag(mappingText);
  if (mappable === undefined)
    warn(mappingEntry, `PDOMapping ${quote(mappingText)} is not 0 or 1; 0 is assumed`);

  return {
    index,
    sub,
    name: name ?? label,
    type,
    access: access ?? "rw",
    mappable: mappable ?? false,
    line,
    defaultValue: entries.get("defaultvalue"),
    parameterValue: entries.get("parametervalue"),
    lowLimit: entries.get("lowlimit"),
    highLimit: entries.get("highlimit"),
  };
}

export function dependsOnNode({
  type,
  defaultValue,
  parameterValue,
  lowLimit,
  highLimit,
}: Variable): boolean {
  if (isBasicType(type) && typeBits(type) === 0) return false;
  return [defaultValue, parameterValue, lowLimit, highLimit].some(usesNodeId);
}

function usesNodeId(entry: Entry | undefined): boolean {
  return entry !== undefined && parseFormula(numberText(entry.text))?.addsNodeId === true;
}

function isNumeric(value: Value | undefined): value is number | bigint {
  return typeof value === "number" || typeof value === "bigint";
}

/** Reads the values and checks them against the limits. */
export function evaluate(variable: Variable, nodeId: number, warnings: Warnings): DescribedObject {
  const { type } = variable;
  const warn = (entry: Entry, flaw: string): string =>
    warnings.add(
      entry.line,
      objectText(variable.index, variable.sub),
      `${entry.key} ${quote(entry.text)} ${flaw}`,
    );
  const read = (entry: Entry | undefined): { value?: Value; warning?: string } => {
    if (!entry) return {};
    const { value, flaw } = parseValue(entry.text, type, nodeId);
    return { value, warning: flaw && warn(entry, flaw) };
  };
  const readLimit = (entry: Entry | undefined): number | bigint | undefined => {
    if (!entry || typeBits(type) === 0) return undefined;
    const { value, flaw } = parseValue(entry.text, type, nodeId);
    // Wrapped round, a limit such as 32768 for INTEGER16 would rule out every value.
    if (flaw) warn(entry, `is not a value of ${typeName(type)} and is ignored`);
    return !flaw && isNumeric(value) ? value : undefined;
  };

  let lowLimit = readLimit(variable.lowLimit);
  let highLimit = readLimit(variable.highLimit);
  // Editors write two zeros where no limits were entered.
  if (Number(lowLimit) === 0 && Number(highLimit) === 0) lowLimit = highLimit = undefined;
  if (variable.lowLimit && lowLimit !== undefined && highLimit !== undefined && lowLimit > highLimit) {
    warn(variable.lowLimit, `is above HighLimit, ${highLimit} as ${typeName(type)}; both are ignored`);
    lowLimit = highLimit = undefined;
  }

  const [initial, parameter] = [variable.defaultValue, variable.parameterValue].map((entry) => {
    const reading = read(entry);
    if (entry && isNumeric(reading.value) && (nodeId > 0 || !usesNodeId(entry))) {
      if (lowLimit !== undefined && reading.value < lowLimit) warn(entry, `is below LowLimit, ${lowLimit}`);
      if (highLimit !== undefined && reading.value > highLimit)
        warn(entry, `is above HighLimit, ${highLimit}`);
    }
    return reading;
  });
  return {
    ...variable,
    defaultValue: initial.value,
    ...(typeBits(type) > 0 &&
      usesNodeId(variable.defaultValue ?? variable.parameterValue) && { perNode: true }),
    parameterValue: parameter.value,
    parameterFlaw: parameter.value === undefined ? parameter.warning : undefined,
    lowLimit,
    highLimit,
  };
}
