import { objectText } from "../../../src/canopen/sdo-error.js";
import { readTextFile } from "../text-file.js";
import { UserError } from "../user-error.js";
import { addImplicitPdos, applyCompactLists } from "./compact.js";
import type { DeviceDescription, ModuleChoice } from "./description.js";
import { checkIdentity, readDeviceInfo, readNodeId } from "./device-info.js";
import { EdsDictionary, keyOf } from "./dictionary.js";
import { parseIni, type Sections } from "./ini.js";
import { ModuleCatalogue } from "./modules.js";
import { checkObjectLists, readObjects } from "./objects.js";
import { dependsOnNode, evaluate } from "./variable.js";
import { Warnings } from "./warnings.js";
import { parseXdd } from "./xdd.js";

/** Each device gets its own copy of these. All PDOs and SDOs together have 1,536 COB-IDs. */
const MAX_NODE_OBJECTS = 4096;

/** No Western word has four of the upper half of Windows-1252 in a row. */
const OTHER_CODE_PAGE = /[\xa1-\xff\u0152\u0153\u0192\u2013-\u2030]{4}/;

/**
 * Fills in `$NODEID`. Without a node-ID it takes the DCF's own, else 0, and without modules the DCF's own. A
 * RangeError says why the modules cannot be those.
 */
export type DescriptionForNode = (nodeId?: number, modules?: readonly ModuleChoice[]) => DeviceDescription;

/** Reads an EDS or DCF (CiA 306), or an XDD or XDC (CiA 311). Flaws become warnings; another file is a UserError. */
export function readDescription(
  path: string,
  nodeId?: number,
  modules?: readonly ModuleChoice[],
): DeviceDescription {
  return loadDescription(path)(nodeId, modules);
}

/** `path` only names the text in messages. */
export function parseDescription(text: string, path: string, nodeId?: number): DeviceDescription {
  return prepare(text, path)(nodeId);
}

/** Parses a file once, for any number of devices. */
export function loadDescription(path: string): DescriptionForNode {
  return prepare(readTextFile(path), path);
}

const isXml = (text: string): boolean => /^\s*<(?!!doctype html|html)/i.test(text);

function prepare(text: string, path: string): DescriptionForNode {
  const textWarnings = new Warnings(path);
  const sections = (isXml(text) ? parseXdd : parseIni)(text, textWarnings);
  const catalogue = new ModuleCatalogue(sections, textWarnings);
  const assemblies = new Map<string | undefined, (nodeId?: number) => DeviceDescription>();
  const assembly = (modules: readonly number[] | undefined): ((nodeId?: number) => DeviceDescription) => {
    const found =
      assemblies.get(modules?.join()) ?? assemble(text, sections, catalogue, modules, textWarnings);
    assemblies.set(modules?.join(), found);
    return found;
  };
  // A file that cannot be used is refused at once.
  assembly(catalogue.connected);
  return (nodeId, modules) => assembly(modules ? catalogue.choose(modules) : catalogue.connected)(nodeId);
}

/** The dictionary with these modules plugged in. */
function assemble(
  text: string,
  sections: Sections,
  catalogue: ModuleCatalogue,
  modules: readonly number[] | undefined,
  textWarnings: Warnings,
): (nodeId?: number) => DeviceDescription {
  const { path } = textWarnings;
  const warnings = new Warnings(path);
  const dictionary = new EdsDictionary(path);
  readObjects(sections, dictionary, warnings);
  addImplicitPdos(sections, dictionary);
  if (dictionary.empty) throw new UserError(`${path}: ${whyNoObjects(text)}`);
  if (modules && catalogue.supported.length > 0) catalogue.plugIn(modules, dictionary, warnings);
  const supported = sections.get("supportedmodules");
  if (supported && !modules && catalogue.supported.length > 0)
    warnings.add(supported.line, supported.title, "the objects of modules appear once the modules are named");
  applyCompactLists(sections, dictionary, warnings);
  const variables = dictionary.sorted();
  if (!isXml(text)) checkObjectLists(sections, dictionary, warnings);
  const garbled = variables.find(({ name }) => OTHER_CODE_PAGE.test(name));
  if (garbled) {
    const remedy = "names seem to be in a code page other than Windows-1252; save the file as UTF-8";
    warnings.add(garbled.line, objectText(garbled.index, garbled.sub), remedy);
  }

  const info = readDeviceInfo(sections);
  const ownNodeId = readNodeId(sections, warnings);
  const positions = new Map(variables.map(({ index, sub }, at) => [keyOf(index, sub), at]));
  // Most objects are the same on every node, so the devices share them.
  const shared = variables.map((variable) =>
    dependsOnNode(variable) ? undefined : evaluate(variable, 0, warnings),
  );

  if (shared.filter((object) => !object).length > MAX_NODE_OBJECTS) {
    throw new UserError(
      `${path}: over ${MAX_NODE_OBJECTS} objects use $NODEID. Check the values of CompactSubObj.`,
    );
  }

  return (nodeId = ownNodeId) => {
    const nodeWarnings = new Warnings(path);
    const objects = shared.map((object, at) => object ?? evaluate(variables[at], nodeId, nodeWarnings));
    checkIdentity(sections, objects, nodeWarnings);
    return {
      path,
      nodeId,
      objects,
      ...info,
      supportedModules: catalogue.supported,
      modules,
      warnings: textWarnings.mergedWith(warnings, nodeWarnings),
      find: (index, sub) =>
        sub >= 0 && sub <= 0xff ? objects[positions.get(keyOf(index, sub)) ?? -1] : undefined,
    };
  };
}

function whyNoObjects(text: string): string {
  const start = text.trimStart();
  const remedy = "Use the CANopen EDS or DCF file from the device's maker.";
  if (start === "") return `the file is empty. ${remedy}`;
  if (start.startsWith("PK\x03\x04")) return "this is a ZIP archive. Unpack it and use the EDS file inside.";
  if (isXml(start)) return `its CANopenObjectList is empty. ${remedy}`;
  if (start.startsWith("<")) return `this is HTML, such as a saved web page. ${remedy}`;
  if (/^\[Device Classification\]/im.test(text))
    return `this describes an EtherNet/IP or DeviceNet device. ${remedy}`;
  return `this is not an EDS or DCF file: it describes no object such as [1000]. ${remedy}`;
}
