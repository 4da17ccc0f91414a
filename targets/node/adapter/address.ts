import { UserError } from "../user-error.js";

/** What `--can` takes, for a command's help. */
export const ADAPTER_HELP =
  "a CAN adapter: slcan:/dev/ttyACM0, slcan:COM5, slcan:tcp://HOST:PORT or socketcan:can0";

const DEFAULT_BAUD = 115_200;

export type AdapterAddress = { readonly name: string } & (
  | { readonly kind: "serial"; readonly path: string; readonly baud: number }
  | { readonly kind: "tcp"; readonly url: string }
  | { readonly kind: "socketcan"; readonly device: string }
);

export function parseAdapter(name: string): AdapterAddress {
  const [, scheme = "", rest = ""] = /^(slcan|socketcan):(.+)$/i.exec(name) ?? [];
  if (scheme === "") throw new UserError(`"${name}" is not ${ADAPTER_HELP}`);
  if (scheme.toLowerCase() === "socketcan") {
    if (/^\w[\w.-]{0,14}$/.test(rest)) return { name, kind: "socketcan", device: rest };
    throw new UserError(`${name}: name a network interface, as in socketcan:can0`);
  }
  if (/^tcp:/i.test(rest)) {
    if (URL.canParse(rest) && new URL(rest).port) return { name, kind: "tcp", url: rest };
    throw new UserError(`${name}: write it as slcan:tcp://HOST:PORT`);
  }
  const [, path = rest, baud = DEFAULT_BAUD] = /^(.+)@([1-9]\d{2,7})$/.exec(rest) ?? [];
  return { name, kind: "serial", path, baud: Number(baud) };
}
