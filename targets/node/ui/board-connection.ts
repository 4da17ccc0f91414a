import type { ConsoleClient } from "../client/client.js";

/** A board's console, which is opened again when it has gone: a cable pulled, or a simulator restarted. */
export class BoardConnection {
  private opened: Promise<ConsoleClient> | undefined;

  constructor(private readonly open: () => Promise<ConsoleClient>) {}

  client(): Promise<ConsoleClient> {
    const forget = (): void => (this.opened = undefined);
    return (this.opened ??= this.open().then(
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
