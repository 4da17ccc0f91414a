// What the commands that keep running share: their console, their ports and their end.
import { parseSlcan } from "../../../src/base/slcan.js";
import { NEW_LINE } from "../../../src/console/screen.js";
import type { ConsoleSession } from "../sim/console-session.js";
import { type Client, serveTcp } from "../sim/tcp-server.js";
import { tell } from "../tell.js";

/** What has to be undone at the end, last first. */
export type Closers = (() => void)[];

const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export const print = (line: string): void => void process.stdout.write(line + NEW_LINE);

export async function serveConsole(link: ConsoleSession, client: Client): Promise<void> {
  const stopListening = link.logListeners.add((line) => client.offer(line + NEW_LINE));
  const stopAdapter = link.adapterListeners.add((text) => client.offer(text));
  try {
    for await (const line of client.lines()) {
      if (line !== "" && parseSlcan(line)) await link.pass(line);
      else await link.submit(line, (reply) => client.answer(reply + NEW_LINE));
    }
  } finally {
    stopAdapter();
    stopListening();
  }
}

export async function servePort(
  name: string,
  port: number,
  serve: (client: Client) => Promise<void>,
  closers: Closers,
): Promise<void> {
  const onLoss = (count: number): void => tell(`${name}: a client read too slowly and lost ${count} lines`);
  const server = await serveTcp(port, serve, onLoss);
  closers.push(server.close);
  tell(`${name}: listening on ${server.address}`);
}

export function stopSignal(closers: Closers): Promise<(typeof STOP_SIGNALS)[number]> {
  return new Promise((resolve) => {
    for (const signal of STOP_SIGNALS) {
      process.on(signal, resolve);
      closers.push(() => process.off(signal, resolve));
    }
  });
}
