import type { ConsoleClient } from "../client/client.js";
import { openConsole } from "../client/port.js";

/** A board's console, which is opened again when it has gone: a cable pulled, or a simulator restarted. */
export class BoardConnection {
  private opened: Promise<ConsoleClient> | undefined;

  constructor(private readonly port: string | undefined) {}

  client(): Promise<ConsoleClient> {
    const forget = (): void => (this.opened = undefined);
    return (this.opened ??= openConsole(this.port).then(
      (client) => client.once("close", forget),
      (error: unknown) => {
        forget();
        throw error;
      },
    ));
  }

  close(): void {
    this.opened?.then(
      (client) => client.close(),
      () => undefined,
    );
  }
}
