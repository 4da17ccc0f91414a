import type { Command } from "commander";
import type { ConsoleClient } from "../client/client.js";
import { openConsole, PORT_HELP } from "../client/port.js";
import { tell } from "../tell.js";
import { readTextFile } from "../text-file.js";
import { UserError } from "../user-error.js";
import { writeWhole } from "./build.js";

async function withBoard<T>(
  port: string | undefined,
  work: (client: ConsoleClient) => Promise<T>,
): Promise<T> {
  const client = await openConsole(port);
  return work(client).finally(() => client.close());
}

export function addBackupCommands(program: Command): void {
  program
    .command("backup")
    .description("save a board's retained variables in a file")
    .argument("<file>", "where to write them, as JSON")
    .option("--port <port>", PORT_HELP)
    .action(async (path: string, { port }: { port?: string }) => {
      if (/\.(ya?ml|eds|dcf|[jt]s)$/i.test(path))
        throw new UserError(
          `${path}: that is the name of a source file; give the backup one that ends in .json`,
        );
      const { backupText, readBackup } = await import("../client/backup.js");
      const backup = await withBoard(port, readBackup);
      writeWhole(path, Buffer.from(backupText(backup)));
      tell(`Saved ${Object.keys(backup).length} variables.`);
    });
  program
    .command("restore")
    .description("give a board the variables of a backup; it makes the network safe and restarts")
    .argument("<file>", "what `backup` has written")
    .option("--port <port>", PORT_HELP)
    .action(async (path: string, { port }: { port?: string }) => {
      const { parseBackup, restoreBackup } = await import("../client/backup.js");
      const backup = parseBackup(readTextFile(path), path);
      await withBoard(port, (client) => restoreBackup(client, backup));
      tell(`Restored ${Object.keys(backup).length} variables. The board has restarted with them.`);
    });
}
