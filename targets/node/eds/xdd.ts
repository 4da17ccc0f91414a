// XDD and XDC files (CiA 311), turned into the sections that an EDS or DCF of the same device has.
import { DataType } from "../../../src/canopen/wire/data-types.js";
import { UserError } from "../user-error.js";
import type { Entry, Section, Sections } from "./ini.js";
import { quote, type Warnings } from "./warnings.js";
import { childOf, descendants, parseXml, type XmlElement } from "./xml.js";

// prettier-ignore
const IEC_TYPES: ReadonlyMap<string, DataType> = new Map([
  ["bool", DataType.Boolean], ["sint", DataType.Integer8], ["int", DataType.Integer16], ["dint", DataType.Integer32],
  ["lint", DataType.Integer64], ["usint", DataType.Unsigned8], ["byte", DataType.Unsigned8], ["char", DataType.Unsigned8],
  ["uint", DataType.Unsigned16], ["word", DataType.Unsigned16], ["udint", DataType.Unsigned32], ["dword", DataType.Unsigned32],
  ["ulint", DataType.Unsigned64], ["lword", DataType.Unsigned64], ["real", DataType.Real32], ["lreal", DataType.Real64],
  ["string", DataType.VisibleString], ["wstring", DataType.UnicodeString], ["bitstring", DataType.OctetString],
]);

// prettier-ignore
const PARAMETER_ACCESS: ReadonlyMap<string, string> = new Map([
  ["read", "ro"], ["write", "wo"], ["readwrite", "rw"], ["readwriteinput", "rwr"], ["readwriteoutput", "rww"],
]);

/** A type may be derived from one that is derived. */
const MOST_REFERENCES = 8;
/** An element that others refer to is searched once for each of them. */
const MOST_PARTS = 64;
const HEX = /^\s*(?:0x|#x)?([\da-f]{1,8})h?\s*$/i;
const DOMAIN_OBJECT = "2";

type Values = Record<string, Omit<Entry, "key"> | undefined>;

function attribute(element: XmlElement | undefined, name: string): Omit<Entry, "key"> | undefined {
  const text = element?.attributes.get(name);
  return element && text !== undefined && text.trim() !== "" ? { text, line: element.line } : undefined;
}

/** Labels and descriptions come once for each language. */
function partsOf({ children }: XmlElement): XmlElement[] {
  const label = children.find(({ name }) => name === "label");
  return children
    .filter((child) => child === label || !/^(label|description)/.test(child.name))
    .slice(0, MOST_PARTS);
}

class XddReader {
  readonly sections = new Map<string, Section>();
  private readonly byName = new Map<string, XmlElement[]>();
  private readonly byId = new Map<string, XmlElement>();

  constructor(
    root: XmlElement,
    private readonly warnings: Warnings,
  ) {
    for (const element of descendants(root)) {
      const namesakes = this.byName.get(element.name) ?? [];
      namesakes.push(element);
      this.byName.set(element.name, namesakes);
      const id = element.attributes.get("uniqueid");
      if (id !== undefined) this.byId.set(id, { ...element, children: partsOf(element) });
    }
  }

  read(): void {
    const { path } = this.warnings;
    const lists = this.all("canopenobjectlist");
    if (lists.length === 0) {
      const other = this.all("profiletechnology").find(({ text }) => !/canopen/i.test(text));
      const cause = other
        ? `this describes a device for ${quote(other.text)}`
        : "this XML has no CANopenObjectList";
      throw new UserError(`${path}: ${cause}. Use the CANopen EDS or XDD file from the device's maker.`);
    }
    if (lists.length > 1)
      this.warnings.add(lists[1].line, "CANopenObjectList", "only the file's first device is read");
    const [modules] = this.all("modulemanagement");
    if (modules)
      this.warnings.add(modules.line, "moduleManagement", "modules are read only from an EDS or DCF file");
    // Some editors leave actual values in an XDD. Nobody has asked for those to be written to the device.
    const configured = this.all("devicecommissioning").length > 0 || !/\.xdd$/i.test(path);
    for (const object of lists[0].children) this.readObject(object, configured);
    this.readDevice();
  }

  private all(name: string): readonly XmlElement[] {
    return this.byName.get(name) ?? [];
  }

  private add(name: string, title: string, line: number, values: Values): void {
    const earlier = this.sections.get(name);
    if (earlier) this.warnings.add(line, title, `the object is also at line ${earlier.line}; this one holds`);
    const entries = new Map<string, Entry>();
    for (const [key, value] of Object.entries(values))
      if (value) entries.set(key.toLowerCase(), { key, ...value });
    this.sections.set(name, { title, line, entries });
  }

  private readDevice(): void {
    const [identity] = this.all("deviceidentity");
    const text = (name: string): Values[string] => childOf(identity, name);
    const info: Values = {
      vendorName: text("vendorname"),
      productName: text("productname"),
      VendorNumber: text("vendorid"),
      ProductNumber: text("productid"),
    };
    for (const rate of this.all("supportedbaudrate")) {
      const match = /^\s*(\d{1,4})\s*([km])/i.exec(rate.attributes.get("value") ?? "");
      const kilobits = match && Number(match[1]) * (/m/i.test(match[2]) ? 1000 : 1);
      if (kilobits) info[`BaudRate_${kilobits}`] = { text: "1", line: rate.line };
    }
    this.add("deviceinfo", "DeviceIdentity", identity?.line ?? 1, info);

    const dummies: Values = {};
    for (const { attributes, line } of this.all("dummy")) {
      const match = /^\s*(dummy\w{1,4})\s*=\s*(\w+)/i.exec(attributes.get("entry") ?? "");
      if (match) dummies[match[1]] = { text: match[2], line };
    }
    this.add("dummyusage", "dummyUsage", 1, dummies);
    const [commissioning] = this.all("devicecommissioning");
    this.add("devicecomissioning", "deviceCommissioning", 1, { nodeID: attribute(commissioning, "nodeid") });
  }

  private readObject(object: XmlElement, configured: boolean): void {
    const index = this.address(object, "index");
    if (index === undefined) return;
    const subs = object.children.filter(({ name }) => name === "canopensubobject");
    const { line } = object;
    this.add(index, index.toUpperCase(), line, {
      ...this.describe(object, configured),
      subNumber: subs.length > 0 ? { text: String(subs.length), line } : attribute(object, "subnumber"),
    });
    for (const element of subs) {
      const sub = this.address(element, "subindex");
      if (sub !== undefined)
        this.add(
          `${index}sub${sub}`,
          `${index}:${sub.padStart(2, "0")}`.toUpperCase(),
          element.line,
          this.describe(element, configured),
        );
    }
  }

  /** As the name of a section has it. */
  private address(element: XmlElement, key: string): string | undefined {
    const text = element.attributes.get(key) ?? "";
    const digits = HEX.exec(text)?.[1];
    if (digits) return parseInt(digits, 16).toString(16);
    this.warnings.add(
      element.line,
      "CANopenObjectList",
      `${quote(text)} is no ${key} in hex, so the object is ignored`,
    );
    return undefined;
  }

  private follow(element: XmlElement | undefined, key: string): XmlElement | undefined {
    const id = element?.attributes.get(key);
    const target = id ? this.byId.get(id) : undefined;
    if (element && id && !target)
      this.warnings.add(element.line, quote(id), "nothing in the file has this uniqueID");
    return target;
  }

  /** What an object's attributes do not say, the parameter that it refers to may, or that one's template. */
  private describe(object: XmlElement, configured: boolean): Values {
    const { line } = object;
    const parameter = this.follow(object, "uniqueidref");
    const template = this.follow(parameter, "templateidref");
    const part = (name: string): XmlElement | undefined =>
      childOf(parameter, name) ?? childOf(template, name);
    const allowed = part("allowedvalues");
    const ranges = (this.follow(allowed, "templateidref") ?? allowed)?.children.slice(0, 2) ?? [];
    const range = ranges.length === 1 ? ranges[0] : undefined;

    const objectType = attribute(object, "objecttype");
    const written = attribute(object, "datatype");
    const code = written && HEX.exec(written.text)?.[1];
    const type =
      objectType?.text === DOMAIN_OBJECT
        ? DataType.Domain
        : (this.typeOf(parameter) ?? this.typeOf(template));
    const given =
      attribute(parameter, "access") ??
      attribute(template, "access") ??
      (parameter && { text: "read", line });
    const access = attribute(object, "accesstype") ?? given;
    const mapping = attribute(object, "pdomapping");
    return {
      ParameterName: attribute(object, "name") ?? part("label"),
      objectType,
      dataType: code ? { text: `0x${code}`, line } : (written ?? (type && { text: String(type), line })),
      accessType: access && {
        ...access,
        text: PARAMETER_ACCESS.get(access.text.toLowerCase()) ?? access.text,
      },
      PDOmapping:
        mapping && /^(default|optional|[tr]pdo)$/i.test(mapping.text) ? { text: "1", line } : mapping,
      defaultValue: attribute(object, "defaultvalue") ?? attribute(part("defaultvalue"), "value"),
      ParameterValue: configured
        ? (attribute(object, "actualvalue") ?? attribute(part("actualvalue"), "value"))
        : undefined,
      lowLimit: attribute(object, "lowlimit") ?? attribute(childOf(range, "minvalue"), "value"),
      highLimit: attribute(object, "highlimit") ?? attribute(childOf(range, "maxvalue"), "value"),
    };
  }

  /** For an array, that of its elements. */
  private typeOf(start: XmlElement | undefined): DataType | undefined {
    let element = start;
    for (let count = 0; element && count < MOST_REFERENCES; count++) {
      const simple = element.children.find(({ name }) => IEC_TYPES.has(name));
      if (simple) return IEC_TYPES.get(simple.name);
      element = this.follow(childOf(element, "datatypeidref"), "uniqueidref");
    }
    return undefined;
  }
}

export function parseXdd(text: string, warnings: Warnings): Sections {
  const reader = new XddReader(parseXml(text, warnings), warnings);
  reader.read();
  return reader.sections;
}
