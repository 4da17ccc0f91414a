import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { errorText } from "../../../src/base/text.js";
import { ReplyError } from "../client/client.js";
import { listenError } from "../sim/tcp-server.js";

const HOST = "127.0.0.1";
const LONGEST_BODY = 64 * 1024;

/** The page loads nothing from elsewhere, and no other page can frame it or read from it. */
const HEADERS = {
  "content-security-policy":
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "cross-origin-opener-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};

export interface Site {
  /** By path. */
  readonly files: ReadonlyMap<string, { readonly type: string; readonly bytes: Uint8Array }>;
  /** By path. They throw a RangeError for a bad request. */
  readonly calls: ReadonlyMap<string, (request: unknown) => Promise<unknown>>;
}

export interface PageServer {
  readonly url: string;
  close(): void;
}

class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** A foreign host name means DNS rebinding, and a foreign origin another site's page in the user's browser. */
function checkSender({ headers, socket }: IncomingMessage, isCall: boolean): void {
  const own = [HOST, "localhost"].map((name) => new URL(`http://${name}:${socket.localPort}`));
  const url = own.find(({ host }) => host === headers.host?.toLowerCase());
  if (!url) throw new HttpError(403, `this page is served at ${own[0].href} only`);
  const foreign = headers.origin === undefined ? isCall : headers.origin !== url.origin;
  if (foreign) throw new HttpError(403, `only the page at ${url.href} may ask this`);
}

async function readJson(request: IncomingMessage): Promise<unknown> {
  // No form can send this type, and no other site's script without our consent.
  if (!/^application\/json\b/i.test(request.headers["content-type"] ?? ""))
    throw new HttpError(415, "a call's type is application/json");
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of request) if ((length += chunk.length) <= LONGEST_BODY) chunks.push(chunk);
  if (length > LONGEST_BODY) throw new HttpError(413, `a call has at most ${LONGEST_BODY} bytes`);
  try {
    return JSON.parse(Buffer.concat(chunks).toString());
  } catch {
    throw new HttpError(400, "a call's body is JSON");
  }
}

function statusOf(error: unknown): number {
  if (error instanceof HttpError) return error.status;
  if (error instanceof RangeError) return 400;
  // The board has said no, or else cannot be reached.
  return error instanceof ReplyError ? 409 : 502;
}

async function answer(
  { files, calls }: Site,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const send = (status: number, type: string, body: string | Uint8Array): void =>
    void response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8` }).end(body);
  try {
    const path = (request.url ?? "").split("?")[0];
    const [file, call] = [files.get(path), calls.get(path)];
    checkSender(request, call !== undefined);
    if (!file && !call) throw new HttpError(404, "there is no such page");
    if (file && (request.method === "GET" || request.method === "HEAD")) send(200, file.type, file.bytes);
    else if (call && request.method === "POST")
      send(200, "application/json", JSON.stringify(await call(await readJson(request))));
    else throw new HttpError(405, `use ${file ? "GET" : "POST"}`);
  } catch (error) {
    send(statusOf(error), "text/plain", errorText(error));
  }
}

export async function servePage(port: number, site: Site): Promise<PageServer> {
  const server = createServer((request, response) => void answer(site, request, response));
  await once(server.listen(port, HOST), "listening").catch((error: unknown) => {
    throw listenError(port, error);
  });
  return {
    url: `http://${HOST}:${(server.address() as AddressInfo).port}/`,
    close: () => server.close().closeAllConnections(),
  };
}
