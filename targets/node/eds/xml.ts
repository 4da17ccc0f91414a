import { DOMParser, type Element, ParseError } from "@xmldom/xmldom";
import { UserError } from "../user-error.js";
import type { Warnings } from "./warnings.js";

const MOST_TAGS = 200_000;
const MOST_ATTRIBUTES = 300_000;
/** The parser's work for an element grows with the namespaces that are declared around it. */
const MOST_NAMESPACES = 1000;
const MOST_FLAWS = 100;
const MOST_LEVELS = 64;
const MOST_SHOWN = 100;

/** Names are in lower case, and have no namespace prefix. */
export interface XmlElement {
  readonly name: string;
  readonly line: number;
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: readonly XmlElement[];
  /** Empty where it has children. */
  readonly text: string;
}

export function childOf(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  return parent?.children.find((child) => child.name === name);
}

export function* descendants(parent: XmlElement): Generator<XmlElement> {
  for (const child of parent.children) {
    yield child;
    if (child.children.length > 0) yield* descendants(child);
  }
}

function isOver(text: string, part: string, most: number): boolean {
  let count = 0;
  for (let at = text.indexOf(part); at >= 0 && count <= most; at = text.indexOf(part, at + 1)) count++;
  return count > most;
}

/** No entity is expanded but XML's own five, and nothing outside the text is read. */
export function parseXml(text: string, warnings: Warnings): XmlElement {
  const refusal = (line: number, cause: string): UserError =>
    new UserError(
      `${warnings.path}:${Math.max(line, 1)}: ${cause}. Use the file as the device's maker ships it.`,
    );
  if (
    isOver(text, "<", MOST_TAGS) ||
    isOver(text, "=", MOST_ATTRIBUTES) ||
    isOver(text, "&", MOST_TAGS) ||
    isOver(text, "xmlns", MOST_NAMESPACES)
  )
    throw refusal(1, "there are more tags, attributes, entities or namespaces than any device needs");
  if (/<!DOCTYPE/i.test(text))
    throw refusal(1, "a device description has no DOCTYPE, and its entities are not read");

  const shown = (message: string): string => JSON.stringify(message.slice(0, MOST_SHOWN));
  let flaws = 0;
  let last = "";
  const onError = (level: string, message: string, context: { locator?: { lineNumber?: number } }): void => {
    last = message;
    if (++flaws > MOST_FLAWS) throw new Error(message);
    if (level !== "fatalError") warnings.add(context.locator?.lineNumber ?? 1, "XML", shown(message));
  };
  const convert = (element: Element, level: number): XmlElement => {
    const line = element.lineNumber ?? 1;
    if (level > MOST_LEVELS) throw refusal(line, `elements are nested more than ${MOST_LEVELS} deep`);
    const children: XmlElement[] = [];
    for (let node = element.firstChild; node; node = node.nextSibling)
      if (node.nodeType === node.ELEMENT_NODE) children.push(convert(node as Element, level + 1));
    return {
      name: (element.localName ?? "").toLowerCase(),
      line,
      attributes: new Map(Array.from(element.attributes, ({ name, value }) => [name.toLowerCase(), value])),
      children,
      text: children.length > 0 ? "" : (element.textContent ?? "").trim(),
    };
  };
  try {
    // The text is decoded already, and editors leave blank lines before the declaration.
    const bare = text.replace(/^\s*<\?xml\s[^>]*>/i, (head) => head.replace(/[^\n]/g, ""));
    const root = new DOMParser({ onError }).parseFromString(bare, "text/xml").documentElement;
    if (!root) throw refusal(1, "the XML has no element");
    return convert(root, 0);
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const line = (error.locator as { lineNumber?: number } | undefined)?.lineNumber ?? 1;
    throw refusal(line, `the XML is damaged: ${shown(last || error.message)}`);
  }
}
