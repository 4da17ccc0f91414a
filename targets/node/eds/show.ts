import { objectText } from "../../../src/canopen/sdo-error.js";
import { isReal, isSigned, typeBits } from "../../../src/canopen/wire/data-types.js";
import { printable, printableJson } from "../printable.js";
import { wideHex } from "../wide-hex.js";
import type { DescribedObject, DeviceDescription } from "./description.js";
import { typeName } from "./values.js";

/** Longer cells push the rest of their own row aside instead of widening every row. */
const MAX_COLUMN_WIDTH = 24;

function plainValue(object: DescribedObject): number | string | null {
  const value = object.parameterValue ?? object.defaultValue ?? null;
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  return typeof value === "bigint" ? value.toString() : value;
}

export function descriptionJson({ objects, warnings }: DeviceDescription): string {
  const plain = objects.map((object) => {
    const { index, sub, name, type, access } = object;
    return { index, sub, name, type, access, value: plainValue(object) };
  });
  return printableJson({ objects: plain, warnings });
}

function valueCell(object: DescribedObject): string {
  const { type } = object;
  const value = plainValue(object) ?? "";
  const isUnsigned = typeBits(type) > 1 && !isSigned(type) && !isReal(type);
  if (!isUnsigned || Number(value) < 10) return String(value);
  return `${value} (0x${wideHex(BigInt(value), typeBits(type) / 4)})`;
}

function row(object: DescribedObject): string[] {
  const { index, sub, type, access, mappable, name, parentName } = object;
  const fullName = parentName ? `${parentName}: ${name}` : name;
  const typeCell = type === 0 ? "" : typeName(type);
  return [objectText(index, sub), typeCell, access, mappable ? "yes" : "", valueCell(object), fullName];
}

export function descriptionTable(description: DeviceDescription): string {
  const { vendorName, productName, nodeId, bitrates, objects, supportedModules, modules } = description;
  const facts = [
    ["Vendor", vendorName],
    ["Product", productName],
    ["Bit rates", bitrates.map((rate) => (rate === 1e6 ? "1M" : `${rate / 1000}k`)).join(" ")],
    ["Node-ID", nodeId === 0 ? "none, so $NODEID counts as 0; set it with --node-id" : String(nodeId)],
    ["Modules", modules?.join(", ") ?? ""],
  ].filter(([, fact]) => fact !== "");
  const heading = ["Object", "Type", "Access", "PDO", "Value", "Name"];
  const catalogue = supportedModules.map(({ number, name, orderCode }) => [String(number), orderCode, name]);
  const tables = [facts, [heading, ...objects.map(row)]];
  if (catalogue.length > 0) tables.push([["Module", "Order code", "Name"], ...catalogue]);
  return tables.map(align).join("\n\n");
}

function align(rows: string[][]): string {
  const cells = rows.map((texts) => texts.map(printable));
  const widths = cells[0].map((_, column) =>
    cells.reduce((width, texts) => Math.max(width, Math.min(texts[column].length, MAX_COLUMN_WIDTH)), 0),
  );
  const line = (texts: string[]): string =>
    texts.map((text, column) => text.padEnd(widths[column])).join("  ");
  return cells.map((texts) => line(texts).trimEnd()).join("\n");
}
