// The network file's variables as objects of the device role's dictionary.
import { hex } from "../../../../src/base/text.js";
import { objectText } from "../../../../src/canopen/sdo-error.js";
import { Index } from "../../../../src/canopen/wire/objects.js";
import type { DescribedObject } from "../../eds/description.js";
import { typeName } from "../canopen/values.js";
import type { Location } from "../location.js";
import { elementNames, type PlannedVariable } from "../variables/plan.js";
import type { OwnObjects } from "./built-in-eds.js";
import { array, type EdsObject, type EdsVariable } from "./eds-text.js";
import type { RoleInput } from "./schema.js";

const FIRST_INDEX = 0x2100;
const MOST_SUBS = 254;

/** For a dictionary that we write: gives each variable its object. */
function variableObjects(variables: readonly PlannedVariable[]): EdsObject[] {
  const users = new Map<number, string>([[Index.Application, "the built-in Application data"]]);
  return variables.flatMap((variable, place) => {
    const { name, input, type, initial, at } = variable;
    const index = input.index ?? FIRST_INDEX + place;
    if (input.sub !== undefined) at.at("sub").error("sub is for an EDS of your own; remove it");
    if (users.has(index)) {
      at.at("index").error(
        `${hex(index, 4)}h is already taken by ${users.get(index)}; give ${name} another index`,
      );
      return [];
    }
    if (initial.length > MOST_SUBS) {
      const text = `an object has at most ${MOST_SUBS} elements, so the master cannot reach ${name}; split it`;
      at.at("length")[input.writer === "master" ? "error" : "warn"](text);
      return [];
    }
    users.set(index, name);
    variable.object = (index << 8) | Number(input.length !== undefined);
    const limited = (input.min ?? input.max) !== undefined;
    const items = elementNames(variable).map((element, i): EdsVariable => ({
      name: element,
      type: type.code as number,
      access: input.writer === "master" ? "rww" : "ro",
      value: initial[i],
      mappable: true,
      ...(limited && { limits: [input.min ?? type.lowest, input.max ?? type.highest] }),
    }));
    return input.length === undefined ? { index, ...items[0] } : array(index, name, items);
  });
}

/** For the user's own EDS: a variable with an `index` stands for the objects that are described there. */
export function bindVariables(
  variables: readonly PlannedVariable[],
  objects: readonly DescribedObject[],
): void {
  const users = new Map<number, string>();
  for (const variable of variables) {
    const { name, input, type, initial, at } = variable;
    if (input.index === undefined) {
      if (input.writer === "master") at.error(`${name} is in no object of the EDS; add its index`);
      continue;
    }
    const first = (input.index << 8) + (input.sub ?? Number(input.length !== undefined));
    at.at("index").attempt(() => {
      for (let key = first; key < first + initial.length; key++) {
        const text = objectText(key >> 8, key & 0xff);
        const object = objects.find(({ index, sub }) => ((index << 8) | sub) === key);
        if (!object) throw new RangeError(`the EDS has no ${text}; add it, or change index, sub or length`);
        if (users.has(key))
          throw new RangeError(`${text} already stands for ${users.get(key)}; choose another`);
        if (object.type !== (type.code as number))
          throw new RangeError(`${text} is of type ${typeName(object.type)}; give ${name} the same`);
        if ((object.access === "ro" || object.access === "const") === (input.writer === "master"))
          throw new RangeError(
            `${text} has the access ${object.access}; a master writes only a variable with writer: master, and must be able to`,
          );
        users.set(key, name);
      }
      variable.object = first;
    });
  }
}

/** Whether a variable stands for this object. */
export function isVariable(variables: readonly PlannedVariable[], { index, sub }: DescribedObject): boolean {
  const key = (index << 8) | sub;
  return variables.some(
    ({ object, initial }) => object !== 0 && key >= object && key < object + initial.length,
  );
}

/** The mapping entries of the default PDOs of one way: the single values, in the order of the file. */
function packVariables(variables: readonly PlannedVariable[], transmit: boolean): number[][] {
  const pdos: number[][] = [];
  let bytes = 8;
  for (const { input, type, object } of variables) {
    if (object === 0 || input.length !== undefined || (input.writer !== "master") !== transmit) continue;
    if (bytes + type.bytes > 8) {
      pdos.push([]);
      bytes = 0;
    }
    // A boolean has a byte to itself, as the EDS's granularity says.
    pdos[pdos.length - 1].push(object * 256 + 8 * type.bytes);
    bytes += type.bytes;
  }
  return pdos;
}

/** Undefined where the user has an EDS of their own. */
export function ownObjects(
  { eds, dictionary }: RoleInput,
  variables: readonly PlannedVariable[],
  at: Location,
): OwnObjects | undefined {
  if (eds !== undefined) {
    if (dictionary) at.at("dictionary").error("the EDS is the dictionary; remove eds or dictionary");
    return undefined;
  }
  const objects = variableObjects(variables);
  if (dictionary !== "variables") return { objects };
  if (variables.length === 0)
    at.at("dictionary").error("there are no variables; declare some, or remove dictionary");
  return {
    objects,
    mappings: { TPDO: packVariables(variables, true), RPDO: packVariables(variables, false) },
  };
}
