import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import type { ConsoleClient } from "../client/client.js";
import type { Network } from "../compiler/network.js";
import { PACKAGE_ROOT } from "../package-root.js";
import { BoardConnection } from "./board-connection.js";
import { createCalls } from "./calls.js";
import { type PageServer, servePage, type Site } from "./server.js";

const PAGE = join(PACKAGE_ROOT, "targets/node/ui/page");

export interface UiOptions {
  /** Opens the console, and again whenever that has gone. */
  open(): Promise<ConsoleClient>;
  readonly listen: number;
  readonly network: Network | undefined;
}

/** With uPlot bundled in, so that the page works offline. */
async function pageFiles(): Promise<Site["files"]> {
  const entryPoints = ["main.ts", "style.css"].map((name) => join(PAGE, name));
  const { outputFiles } = await build({
    entryPoints,
    outdir: PAGE,
    bundle: true,
    format: "esm",
    write: false,
    logLevel: "silent",
  });
  const [script, style] = outputFiles.map((file) => file.contents);
  return new Map([
    ["/", { type: "text/html", bytes: readFileSync(join(PAGE, "index.html")) }],
    ["/icon.svg", { type: "image/svg+xml", bytes: readFileSync(join(PAGE, "icon.svg")) }],
    ["/main.js", { type: "text/javascript", bytes: script }],
    ["/style.css", { type: "text/css", bytes: style }],
  ]);
}

/** Throws a UserError where the board's port or the page's cannot be opened. */
export async function startUi({ open, listen, network }: UiOptions): Promise<PageServer> {
  const files = await pageFiles();
  const link = new BoardConnection(open);
  await link.client();
  try {
    const server = await servePage(listen, { files, calls: createCalls(link, network) });
    return { url: server.url, close: () => [server, link].forEach((part) => part.close()) };
  } catch (error) {
    link.close();
    throw error;
  }
}
