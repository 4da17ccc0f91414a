import { canopenRolesSection } from "./canopen-device/section.js";
import { cansyncSection } from "./cansync/section.js";
import { j1939Section } from "./j1939/section.js";
import { layer2Section } from "./layer2/section.js";
import { plcSection } from "./plc/section.js";
import type { Section } from "./section.js";
import { variablesSection } from "./variables/section.js";

/** In the order in which they are compiled and reported. */
export const SECTIONS: readonly Section[] = [
  canopenRolesSection,
  cansyncSection,
  j1939Section,
  layer2Section,
  variablesSection,
  plcSection,
];
