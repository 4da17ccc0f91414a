import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { errorText } from "../../../src/base/text.js";
import { UserError } from "../user-error.js";
import { readLines } from "./lines.js";

const HOST = "127.0.0.1";
const BACKLOG_BYTES = 256 * 1024;

/** One connection. Whatever the other end does, it neither blocks the simulation nor fills the memory. */
export class Client {
  /** How many times `offer` has found no room. */
  lost: number = 0;

  constructor(private readonly socket: Socket) {}

  /** Sends what the client has asked for. `lines` holds back while too much of that waits. */
  answer(text: string | Uint8Array): void {
    if (!this.socket.writable) return;
    // Whatever else comes before the event loop's next turn goes out in the same system call.
    if (this.socket.writableCorked === 0) {
      this.socket.cork();
      setImmediate(() => this.socket.uncork());
    }
    this.socket.write(text);
  }

  /** Sends what the client has not asked for, unless it is too far behind. */
  offer(text: string): void {
    if (this.socket.writableLength < BACKLOG_BYTES) this.answer(text);
    else this.lost++;
  }

  /** Ends when the client has finished sending, or has gone. */
  async *lines(): AsyncGenerator<string> {
    try {
      for await (const line of readLines(this.socket, false)) {
        yield line;
        // Offers alone never get this far, so a client that only sends can go on sending.
        if (this.socket.writableLength >= 2 * BACKLOG_BYTES) await this.drained();
      }
    } catch {
      // A reset connection is one way of leaving.
    }
  }

  /** The same for a stream that has no lines. */
  async *chunks(): AsyncGenerator<Uint8Array> {
    try {
      for await (const chunk of this.socket.iterator({ destroyOnReturn: false })) {
        yield chunk;
        if (this.socket.writableLength >= BACKLOG_BYTES) await this.drained();
      }
    } catch {
      // As above.
    }
  }

  private drained(): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => {
        this.socket.off("drain", done).off("close", done);
        resolve();
      };
      if (this.socket.destroyed) resolve();
      else this.socket.on("drain", done).on("close", done);
    });
  }
}

export interface TcpServer {
  /** `host:port`, with the port that was picked where 0 was asked for. */
  readonly address: string;
  close(): void;
}

export function listenError(port: number, error: unknown): UserError {
  const taken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
  const cause = taken ? "another program uses it" : errorText(error);
  return new UserError(`cannot listen on port ${port}: ${cause}; choose another, or 0 for any free one`);
}

/** Runs `serve` for each connection. `onLoss` hears what a client has lost, once it or the server has gone. */
export async function serveTcp(
  port: number,
  serve: (client: Client) => Promise<void>,
  onLoss: (count: number) => void,
): Promise<TcpServer> {
  const clients = new Map<Socket, Client>();
  const drop = (socket: Socket): void => {
    const lost = clients.get(socket)?.lost;
    clients.delete(socket);
    socket.destroy();
    if (lost) onLoss(lost);
  };
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => {
    const client = new Client(socket);
    clients.set(socket, client);
    socket.on("error", () => drop(socket)).on("close", () => drop(socket));
    // It fails only when the simulation has stopped, which whoever runs that reports.
    serve(client).then(
      () => socket.end(),
      () => drop(socket),
    );
  });
  try {
    await once(server.listen(port, HOST), "listening");
  } catch (error) {
    throw listenError(port, error);
  }
  return {
    address: `${HOST}:${(server.address() as AddressInfo).port}`,
    close: () => {
      server.close();
      for (const socket of clients.keys()) drop(socket);
    },
  };
}
