import { execFile } from "node:child_process";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { promisify } from "node:util";
import type { SerialPort } from "serialport";
import { errorText } from "../../../src/base/text.js";
import { UserError } from "../user-error.js";
import { ConsoleClient } from "./client.js";

const BAUD = 115_200;
const CONNECT_MS = 5000;

/** What `--port` takes, for a command's help. */
export const PORT_HELP =
  "a serial device, or tcp://HOST:PORT of a simulator (default: the only USB serial port)";

interface ListedPort {
  readonly path: string;
  readonly vendorId?: string;
  readonly pnpId?: string;
}

const loadSerialPort = async (): Promise<typeof SerialPort> => (await import("serialport")).SerialPort;

/** A port on the main board has no vendor. One on a PCI card has, but not the name of a USB port. */
function isUsb({ path, vendorId, pnpId = "" }: ListedPort): boolean {
  return !!vendorId && !/^\/dev\/tty(S|WCH|MFD)\d/.test(path) && !/^(PCI|MF)\\/i.test(pnpId);
}

export function onlyUsbPort(ports: readonly ListedPort[]): string {
  const paths = ports.filter(isUsb).map((port) => port.path);
  if (paths.length === 1) return paths[0];
  throw new UserError(
    paths.length > 1
      ? `there are several USB serial ports; choose one with --port: ${paths.join(", ")}`
      : "no USB serial port found; plug the board in with a USB cable that carries data, or name a port with --port",
  );
}

/** The path of the only USB serial port. Throws a UserError that says what to plug in or to choose. */
export async function findSerialPort(): Promise<string> {
  const ports = await (await loadSerialPort()).list().catch((error: unknown) => {
    throw new UserError(
      `cannot list the serial ports (${errorText(error)}); plug the board in and name its port with --port`,
    );
  });
  return onlyUsbPort(ports);
}

function serialRemedy(cause: string, device: string): string {
  if (/permission/i.test(cause)) return "join the group that owns the port, often dialout, and log in again";
  if (/lock|busy|access denied/i.test(cause)) return "close the other program that uses it";
  return `plug the ${device} in, and check the port's name`;
}

/**
 * Unix asserts DTR and RTS on opening, and drops them on closing unless HUPCL is off. `serialport` can only turn
 * that on. The port must be open, or stty's own closing would be the last.
 */
async function keepLinesOnClosing(path: string): Promise<void> {
  try {
    await promisify(execFile)("stty", [process.platform === "linux" ? "-F" : "-f", path, "-hupcl"]);
  } catch (error) {
    const cause = errorText(error).trim().split("\n").at(-1);
    process.stderr.write(`${path}: closing it may reset the board, because stty has failed (${cause})\n`);
  }
}

/** `device` is what the messages call the other end. Destroying the stream leaves the port open: call `close`. */
export async function openSerialPort(path: string, baudRate: number, device: string): Promise<SerialPort> {
  const Port = await loadSerialPort();
  // A dev board resets while RTS is asserted and DTR is not. Without hupcl, Windows asserts neither. Never call
  // set(): it may change them one by one.
  const port = new Port({ path, baudRate, hupcl: false, autoOpen: false });
  const failure = await new Promise<Error | null>((resolve) => port.open(resolve));
  if (failure) {
    const cause = failure.message.replace(/^Error:? /, "").replace(/, cannot open .*/, "");
    throw new UserError(`cannot open ${path} (${cause}); ${serialRemedy(cause, device)}`);
  }
  if (process.platform !== "win32") await keepLinesOnClosing(path);
  return port;
}

async function openSerial(path: string): Promise<ConsoleClient> {
  const port = await openSerialPort(path, BAUD, "board");
  return new ConsoleClient(port, path, true).once("close", () => port.close(() => undefined));
}

export async function connectTcp(address: string, remedy: (port: string) => string): Promise<Socket> {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url?.hostname || !url.port) throw new UserError(`${address}: write it as tcp://HOST:PORT`);
  const socket = connect({
    host: url.hostname.replace(/^\[|\]$/g, ""),
    port: Number(url.port),
    noDelay: true,
  });
  try {
    await once(socket, "connect", { signal: AbortSignal.timeout(CONNECT_MS) });
  } catch (error) {
    socket.destroy();
    const { name, code } = error as NodeJS.ErrnoException;
    const cause = name === "AbortError" ? "no answer" : (code ?? errorText(error));
    throw new UserError(`cannot connect to ${address} (${cause}); ${remedy(url.port)}`);
  }
  return socket;
}

async function openTcp(address: string): Promise<ConsoleClient> {
  const remedy = (port: string): string => `start \`canductor sim NETWORK --console ${port}\` there`;
  return new ConsoleClient(await connectTcp(address, remedy), address);
}

/** Opens the console of a board or a simulator, without resetting it. See PORT_HELP. */
export async function openConsole(port: string | undefined): Promise<ConsoleClient> {
  if (port === "") throw new UserError("the port's name is empty");
  return port !== undefined && /^tcp:/i.test(port)
    ? openTcp(port)
    : openSerial(port ?? (await findSerialPort()));
}
