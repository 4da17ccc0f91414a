// Writes an EDS file (CiA 306).
import { hex } from "../../../../src/base/text.js";
import { DataType } from "../../../../src/canopen/wire/data-types.js";
import { Index } from "../../../../src/canopen/wire/objects.js";
import type { Access } from "../../eds/description.js";

const enum ObjectType {
  Variable = 7,
  Array = 8,
  Record = 9,
}

type Keys = Readonly<Record<string, string | number>>;

export interface EdsVariable {
  readonly name: string;
  readonly type: DataType;
  readonly access: Access;
  readonly value: string | number;
  readonly mappable?: boolean;
  readonly limits?: readonly [low: number, high: number];
}

export type Members = Readonly<Record<number, EdsVariable>>;

export type EdsObject = { readonly index: number } & (
  EdsVariable | { readonly name: string; readonly objectType: ObjectType; readonly members: Members }
);

export function variable(name: string, type: DataType, access: Access, value: string | number): EdsVariable {
  return { name, type, access, value };
}

/** Sub-index 0 is added where `members` lacks it. */
export function record(index: number, name: string, members: Members): EdsObject {
  const highest = Math.max(...Object.keys(members).map(Number));
  const count = variable("Highest sub-index supported", DataType.Unsigned8, "const", highest);
  return { index, name, objectType: ObjectType.Record, members: { 0: count, ...members } };
}

export function array(index: number, name: string, items: EdsVariable[], count?: EdsVariable): EdsObject {
  const members = Object.fromEntries(items.map((item, i) => [i + 1, item]));
  return { ...record(index, name, count ? { ...members, 0: count } : members), objectType: ObjectType.Array };
}

function section(title: string, keys: Keys): string {
  return `[${title}]\n${Object.entries(keys)
    .map(([key, value]) => `${key}=${value}\n`)
    .join("")}`;
}

function variableSection(
  title: string,
  { name, type, access, value, mappable, limits }: EdsVariable,
): string {
  return section(title, {
    ParameterName: name,
    ObjectType: `0x${ObjectType.Variable}`,
    DataType: `0x${hex(type, 4)}`,
    AccessType: access,
    DefaultValue: value,
    PDOMapping: mappable ? 1 : 0,
    ...(limits && { LowLimit: limits[0], HighLimit: limits[1] }),
  });
}

function objectSections(object: EdsObject): string[] {
  const title = hex(object.index, 4);
  if (!("members" in object)) return [variableSection(title, object)];
  const members = Object.entries(object.members);
  return [
    section(title, {
      ParameterName: object.name,
      ObjectType: `0x${object.objectType}`,
      SubNumber: members.length,
    }),
    ...members.map(([sub, member]) => variableSection(`${title}sub${hex(Number(sub), 1)}`, member)),
  ];
}

function listOf({ index }: EdsObject): string {
  if (index === Index.DeviceType || index === Index.ErrorRegister || index === Index.Identity)
    return "MandatoryObjects";
  return index >= Index.Application && index < 0x6000 ? "ManufacturerObjects" : "OptionalObjects";
}

export function edsText(deviceInfo: Keys, objects: readonly EdsObject[]): string {
  const sorted = objects.toSorted((a, b) => a.index - b.index);
  const lists = ["MandatoryObjects", "OptionalObjects", "ManufacturerObjects"].flatMap((title) => {
    const listed = sorted.filter((object) => listOf(object) === title);
    const keys = listed.map(({ index }, i) => `${i + 1}=0x${hex(index, 4)}\n`).join("");
    return [section(title, { SupportedObjects: listed.length }) + keys, ...listed.flatMap(objectSections)];
  });
  const file = {
    FileName: "canductor.eds",
    FileVersion: 1,
    FileRevision: 0,
    EDSVersion: "4.0",
    Description: "The built-in dictionary of Canductor's device role",
    // Tools demand a date. It is that of this version of the dictionary, so that each export is the same.
    CreationTime: "12:00PM",
    CreationDate: "12-21-2026",
    CreatedBy: "Canductor",
  };
  const dummies = Object.fromEntries(
    [1, 2, 3, 4, 5, 6, 7].map((type) => [`Dummy000${type}`, type > 1 ? 1 : 0]),
  );
  return [
    section("FileInfo", file),
    section("DeviceInfo", deviceInfo),
    section("DummyUsage", dummies),
    ...lists,
  ].join("\n");
}
