import { objectText } from "../../../src/canopen/sdo-error.js";
import { readTextFile } from "../text-file.js";
import { UserError } from "../user-error.js";
import { addImplicitPdos, applyCompactLists } from "./compact.js";
import type { DeviceDescription } from "./description.js";
import { checkIdentity, checkModules, readDeviceInfo, readNodeId } from "./device-info.js";
import { EdsDictionary, keyOf } from "./dictionary.js";
import { parseIni } from "./ini.js";
import { checkObjectLists, readObjects } from "./objects.js";
import { dependsOnNode, evaluate } from "./variable.js";
import { Warnings } from "./warnings.js";

/** Each device gets its own copy of these. All PDOs and SDOs together have 1,536 COB-IDs. */
const MAX_NODE_OBJECTS = 4096;

/** No Western word has four of the upper half of Windows-1252 in a row. */
const OTHER_CODE_PAGE = /[\xa1-\xff\u0152\u0153\u0192\u2013-\u2030]{4}/;

/** Fills in `$NODEID`. Without a node-ID it takes the DCF's own, else 0. */
export type DescriptionForNode = (nodeId?: number) => DeviceDescription;

/** Reads an EDS or DCF file (CiA 306). Flaws become warnings; a file that is neither is a UserError. */
export function readDescription(path: string, nodeId?: number): DeviceDescription {
  return loadDescription(path)(nodeId);
}

/** `path` only names the text in messages. */
export function parseDescription(text: string, path: string, nodeId?: number): DeviceDescription {
  return prepare(text, path)(nodeId);
}

/** Parses a file once, for any number of devices. */
export function loadDescription(path: string): DescriptionForNode {
  return prepare(readTextFile(path), path);
}

function prepare(text: string, path: string): DescriptionForNode {
  const warnings = new Warnings(path);
  const sections = parseIni(text, warnings);
  const dictionary = new EdsDictionary(path);
  readObjects(sections, dictionary, warnings);
  addImplicitPdos(sections, dictionary);
  applyCompactLists(sections, dictionary, warnings);
  const variables = dictionary.sorted();
  if (variables.length === 0) throw new UserError(`${path}: ${whyNoObjects(text)}`);
  checkObjectLists(sections, dictionary, warnings);
  checkModules(sections, warnings);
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
      warnings: warnings.mergedWith(nodeWarnings),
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
  if (start.startsWith("<")) return `this is XML or HTML, such as an XDD file or a saved web page. ${remedy}`;
  if (/^\[Device Classification\]/im.test(text))
    return `this describes an EtherNet/IP or DeviceNet device. ${remedy}`;
  return `this is not an EDS or DCF file: it describes no object such as [1000]. ${remedy}`;
}
