import type { DeviceDescription } from "../../eds/description.js";
import { type DescriptionForNode, loadDescription } from "../../eds/read.js";
import { locateFile } from "../../locate-file.js";
import { UserError } from "../../user-error.js";
import type { Location } from "../location.js";
import type { Build } from "../section.js";
import { readConciseDcf } from "./concise-dcf.js";
import { DeviceDictionary } from "./dictionary.js";
import type { Device } from "./model.js";
import type { CanopenInput, DeviceInput } from "./schema.js";

/** The devices with their descriptions. One whose file cannot be read is reported and left out. */
export function loadDevices(canopen: CanopenInput, section: Location, build: Build): Device[] {
  const files = new Map<string, DescriptionForNode>();
  const locate = (path: string): string => locateFile(build.folder, path);
  const describe = (eds: string, { nodeId, modules }: DeviceInput): DeviceDescription => {
    const path = locate(eds);
    const file = files.get(path) ?? loadDescription(path);
    files.set(path, file);
    return file(nodeId, modules);
  };
  const nodes = new Map<number, string>(section.at("nodeId").flawed ? [] : [[canopen.nodeId, "the master"]]);
  const names = new Map<string, number>();

  return canopen.devices.flatMap((input, i) => {
    const at = section.at("devices").at(i);
    const { name, nodeId, eds } = input;
    const namesake = names.get(name.toLowerCase());
    if (namesake)
      at.at("name").error(`the name "${name}" is already used on line ${namesake}; choose another`);
    else names.set(name.toLowerCase(), at.at("name").line);
    const owner = nodes.get(nodeId);
    if (owner) at.at("nodeId").error(`node ${nodeId} is already ${owner}; give each its own nodeId`);
    else nodes.set(nodeId, `${name} on line ${at.at("nodeId").line}`);
    if (at.at("eds").flawed || at.at("modules").flawed) return [];
    if (input.modules && eds === undefined)
      at.at("modules").error("modules are described in an EDS; add eds");

    let description: DeviceDescription | undefined;
    try {
      description = eds === undefined ? undefined : describe(eds, input);
    } catch (error) {
      if (!(error instanceof UserError || error instanceof RangeError)) throw error;
      at.at(error instanceof UserError ? "eds" : "modules").error(error.message);
      return [];
    }
    const bitrates = description?.bitrates ?? [];
    if (bitrates.length > 0 && !bitrates.includes(build.bus.bitrate)) {
      const listed = bitrates.map((bitrate) => `${bitrate / 1000}k`).join(", ");
      at.at("eds").warn(
        `the EDS of ${name} does not list ${build.bus.bitrate / 1000}k; check the device, or use one of ${listed}`,
      );
    }
    build.devices.push({
      name,
      nodeId,
      description,
      lively: input.simulate?.lively,
      mechanics: input.simulate,
      producesSync: producesSync(canopen, input),
    });
    const { conciseDcf } = input;
    const writes =
      conciseDcf === undefined
        ? []
        : (at.at("conciseDcf").attempt(() => readConciseDcf(locate(conciseDcf))) ?? []);
    return [{ input, at, dictionary: new DeviceDictionary(description), pdos: [], links: [], writes }];
  });
}

export function producesSync({ followSync }: CanopenInput, { name }: DeviceInput): boolean {
  return typeof followSync === "string" && followSync.toLowerCase() === name.toLowerCase();
}
