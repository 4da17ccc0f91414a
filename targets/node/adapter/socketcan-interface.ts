// What Linux says about a CAN interface. Setting one up needs root, so that is left to the user.
import { execFile } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { promisify } from "node:util";
import { UserError } from "../user-error.js";

const INTERFACES = "/sys/class/net";
const ARPHRD_CAN = 280;
const IFF_UP = 1;

interface LinkDetails {
  readonly state?: string;
  readonly bittiming?: { readonly bitrate?: number };
  readonly bittiming_bitrate?: number;
}

export const setUpCommand = (device: string, bitrate: number | string): string =>
  `sudo ip link set ${device} up type can bitrate ${bitrate} restart-ms 100`;

function attribute(device: string, name: string): number {
  try {
    return Number(readFileSync(`${INTERFACES}/${device}/${name}`, "utf8"));
  } catch {
    return NaN;
  }
}

/** Nothing for vcan, and nothing where iproute2 is missing. */
async function readDetails(device: string): Promise<LinkDetails> {
  const env = { ...process.env, PATH: `${process.env.PATH}:/sbin:/usr/sbin` };
  try {
    const { stdout } = await promisify(execFile)("ip", ["-details", "-json", "link", "show", device], {
      env,
    });
    return (JSON.parse(stdout) as [{ linkinfo?: { info_data?: LinkDetails } }])[0].linkinfo?.info_data ?? {};
  } catch {
    return {};
  }
}

/** Returns its bit rate, or 0 where that is not known. Throws a UserError where it cannot carry frames. */
export async function checkInterface(name: string, device: string): Promise<number> {
  const refuse = (text: string): UserError => new UserError(`${name}: ${text}`);
  if (process.platform !== "linux") throw refuse("only Linux has SocketCAN; use an SLCAN adapter");
  const type = attribute(device, "type");
  if (type !== ARPHRD_CAN) {
    const all = existsSync(INTERFACES) ? readdirSync(INTERFACES) : [];
    const others = all.filter((other) => attribute(other, "type") === ARPHRD_CAN);
    const cause = Number.isNaN(type) ? `there is no interface ${device}` : `${device} is not a CAN interface`;
    throw refuse(
      `${cause}; ${others.length > 0 ? `choose one of ${others.join(", ")}` : "plug the adapter in"}`,
    );
  }
  if (!(attribute(device, "flags") & IFF_UP))
    throw refuse(`${device} is down; bring it up with \`${setUpCommand(device, "RATE")}\``);
  const details = await readDetails(device);
  if (details.state === "BUS-OFF")
    throw refuse(
      `${device} is bus-off; check the wiring, then \`sudo ip link set ${device} type can restart\``,
    );
  return details.bittiming?.bitrate ?? details.bittiming_bitrate ?? 0;
}
