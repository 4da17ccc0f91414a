import { dirname, relative, resolve, sep } from "node:path";
import { hex } from "../../../src/base/text.js";
import { typeBits } from "../../../src/canopen/wire/data-types.js";
import { Index, PdoSub } from "../../../src/canopen/wire/objects.js";
import { predefinedId } from "../compiler/canopen/cob-ids.js";
import { formatAddress } from "../compiler/canopen/dictionary.js";
import { formatDuration } from "../duration.js";
import type { DeviceDescription } from "../eds/description.js";
import { printable } from "../printable.js";
import { isDcf } from "./library.js";
import type { FoundDevice, FoundPdo, MappedObject } from "./survey.js";

/** By the low half of 1000h. */
const PROFILE_NAMES: Readonly<Record<number, string>> = {
  401: "io",
  402: "drive",
  404: "sensor",
  406: "encoder",
  410: "inclinometer",
};

const SUPERVISION_LINES = {
  heartbeat: [],
  guarding: ["  guarding: { time: 100ms, factor: 3 } # it has no 1017h"],
  none: ["  heartbeat: off # it has neither 1017h nor 100Ch and 100Dh"],
};

const LONGEST_COMMENTED = 140;

/** A line of the network file, and what to give up where the compiler refuses it. */
export interface Line {
  readonly text: string;
  retreat?(reason: string): void;
}

const word = (value: number): string => `0x${hex(value, 8)}`;
const comment = (text: string): string => `# ${printable(text)}`;

/** One device's part of the network file. */
export class DeviceEntry {
  readonly name: string;
  private file: DeviceDescription | undefined;
  private fileNotes: string[];
  /** With the reasons. */
  private readonly leftOut: Map<FoundPdo, string> = new Map();

  /** `files` fit it equally well. `path` is the network file's. */
  constructor(
    readonly device: FoundDevice,
    files: readonly DeviceDescription[],
    private readonly path: string,
  ) {
    const [file, ...others] = files;
    const profile = (device.deviceType ?? 0) & 0xffff;
    this.name = `${PROFILE_NAMES[profile] ?? "node"}${device.nodeId}`;
    this.file = file;
    this.fileNotes = others.map((other) => `${this.pathOf(other)} fits as well`);
    if (!file) this.fileNotes.push("no EDS fits, so its signals have no names and count as unsigned");
    else if (isDcf(file)) this.fileNotes.push("only a DCF fits, and its values will be written at each boot");
    if (
      file?.supportedModules.length &&
      (!device.modules || file.modules?.join() !== device.modules.join())
    ) {
      const cause = device.modules
        ? `its modules ${device.modules.join(", ")} are not those of the file`
        : "it does not list its modules in 1027h";
      this.fileNotes.push(`${cause}; name them with modules`);
    }
  }

  /** What the user should look at. */
  get notes(): string[] {
    const leftOut = [...this.leftOut].map(
      ([{ key, number }, why]) => `${key.toUpperCase()} ${number} is left out: ${why}`,
    );
    return [...this.device.problems, ...this.fileNotes, ...leftOut];
  }

  get pdos(): FoundPdo[] {
    return this.device.pdos.filter((pdo) => !this.leftOut.has(pdo));
  }

  /** For people. */
  get title(): string {
    return this.device.name || this.file?.productName || "no name";
  }

  get eds(): string | undefined {
    return this.file && this.pathOf(this.file);
  }

  lines(): Line[] {
    const { device, file } = this;
    const [vendorId, productCode, revision, serial] = device.identity;
    const listed = (values: Record<string, number | undefined>, between: string): string[] =>
      Object.entries(values).flatMap(([key, value]) =>
        value === undefined ? [] : [`${key}${between}${word(value)}`],
      );
    const identity = listed({ vendorId, productCode }, ": ");
    const head = [
      `- name: ${this.name} ${comment([this.title, ...listed({ revision, serial }, " ")].join(", "))}`,
      ...this.notes.map((note) => `  ${comment(note)}`),
      `  nodeId: ${device.nodeId}`,
      ...(file ? [`  eds: ${JSON.stringify(this.eds)}`] : []),
      ...(file?.modules ? [`  modules: [${file.modules.join(", ")}]`] : []),
      ...(identity.length > 0 ? [`  identity: { ${identity.join(", ")} }`] : []),
      // Without a file nothing says whether the mapping can be written.
      ...(file ? [] : ["  adopt: true # remove this if the device loses these PDOs at a reset"]),
      ...SUPERVISION_LINES[device.supervision],
    ];
    const retreat = file && ((reason: string): void => this.dropFile(file, reason));
    return [...head.map((text) => ({ text, retreat })), ...this.pdoLines("tpdo"), ...this.pdoLines("rpdo")];
  }

  private dropFile(file: DeviceDescription, reason: string): void {
    this.fileNotes = [`${this.pathOf(file)} is not used: ${reason}`];
    this.file = undefined;
  }

  private pdoLines(key: FoundPdo["key"]): Line[] {
    const lines = this.pdos
      .filter((pdo) => pdo.key === key)
      .map((pdo) => ({
        text: `    ${this.pdoText(pdo)}`,
        retreat: (why: string) => void this.leftOut.set(pdo, why),
      }));
    return [{ text: `  ${key}:${lines.length > 0 ? "" : " {}"}` }, ...lines];
  }

  private pdoText({ key, number, index, cobId, type, inhibit, eventTimer, map }: FoundPdo): string {
    const described = (sub: PdoSub): unknown => this.file?.find(index, sub)?.defaultValue;
    const predefined = predefinedId(
      { direction: key === "tpdo" ? "input" : "output", number },
      this.device.nodeId,
    );
    const perNode = this.file?.find(index, PdoSub.CobId)?.perNode ?? !this.file;
    const time = (name: string, sub: PdoSub, value: number | undefined, unitUs: number): string[] =>
      value || (value === 0 && described(sub)) ? [`${name}: ${formatDuration(value * unitUs)}`] : [];
    const items = [
      `type: ${type}`,
      ...(cobId === predefined && perNode ? [] : [`cobId: 0x${hex(cobId, 3)}`]),
      ...time("inhibit", PdoSub.InhibitTime, inhibit, 100),
      ...time("eventTimer", PdoSub.EventTimer, eventTimer, 1000),
      `map: [${map.map((object) => this.objectText(object)).join(", ")}]`,
    ];
    const names = map.flatMap((object) => this.file?.find(object.index, object.sub)?.name ?? []);
    const text = `${number}: { ${items.join(", ")} }`;
    const named = `${text} ${comment(names.join(", "))}`;
    return names.length > 0 && named.length <= LONGEST_COMMENTED ? named : text;
  }

  private objectText(object: MappedObject): string {
    const { index, sub, bits } = object;
    const address = `"${formatAddress(object)}"`;
    const whole = typeBits(index <= Index.LastDummy ? index : (this.file?.find(index, sub)?.type ?? 0));
    if (whole === bits) return address;
    if (whole > 0 || this.file?.find(index, sub)?.type) return `{ object: ${address}, bits: ${bits} }`;
    const type = bits === 1 ? "b" : `u${Math.ceil(bits / 8) * 8}`;
    return `{ object: ${address}, type: ${type}${bits === 1 || bits % 8 === 0 ? "" : `, bits: ${bits}`} }`;
  }

  private pathOf(file: DeviceDescription): string {
    return relative(dirname(resolve(this.path)), resolve(file.path)).replaceAll(sep, "/");
  }
}
