// Retained variables to and from a board, by the console's `variables` commands.
import { z } from "zod";
import { errorText } from "../../../src/base/text.js";
import { MOST_VALUES_IN_LINE } from "../../../src/console/commands/variables.js";
import { UserError } from "../user-error.js";
import { type ConsoleClient, ReplyError } from "./client.js";
import { askConfig } from "./transfer.js";

const FORMAT = 1;
/** For a long reply, or for the network to become safe. */
const SLOW_MS = 60_000;

const backupSchema = z.object({
  format: z.literal(FORMAT, `this is not a backup of format ${FORMAT}; a newer Canductor may read it`),
  variables: z.record(
    z.string().regex(/^[^\s"#[\]]+$/),
    z.union([z.number(), z.array(z.number())], "write a number, or a list of numbers"),
  ),
});

export type Backup = z.output<typeof backupSchema>["variables"];

interface Listed {
  readonly name: string;
  readonly length?: number;
  readonly retained: boolean;
  readonly values: number[];
}

/** The values are those of one moment. */
export async function readBackup(client: ConsoleClient): Promise<Backup> {
  await askConfig(client);
  const { items } = JSON.parse(await client.command("variables json", SLOW_MS)) as { items: Listed[] };
  const retained = items.filter((item) => item.retained);
  if (retained.length === 0) throw new UserError(`${client.name}: the board has no retained variables`);
  return Object.fromEntries(retained.map(({ name, length, values }) => [name, length ? values : values[0]]));
}

/** A line for each variable, so that a person can edit it. */
export function backupText(backup: Backup): string {
  const lines = Object.entries(backup).map(
    ([name, value]) => `    ${JSON.stringify(name)}: ${JSON.stringify(value)}`,
  );
  return `{\n  "format": ${FORMAT},\n  "variables": {\n${lines.join(",\n")}\n  }\n}\n`;
}

export function parseBackup(text: string, path: string): Backup {
  let content: unknown;
  try {
    content = JSON.parse(text);
  } catch (error) {
    throw new UserError(`${path}: ${errorText(error)}; name a file that \`canductor backup\` has written`);
  }
  const { data, error } = backupSchema.safeParse(content);
  if (data) return data.variables;
  const [{ path: keys, message }] = error.issues;
  throw new UserError(`${[path, ...(keys.length > 0 ? [keys.join(".")] : []), message].join(": ")}`);
}

/** The board takes all the values or none. Resolves once it has restarted with them. */
export async function restoreBackup(client: ConsoleClient, backup: Backup): Promise<void> {
  await askConfig(client);
  try {
    await client.command("variables begin");
    for (const [name, value] of Object.entries(backup)) {
      const values = [value].flat();
      for (let index = 0; index < values.length; index += MOST_VALUES_IN_LINE) {
        const part = values.slice(index, index + MOST_VALUES_IN_LINE).join(" ");
        await client.command(`variables data ${index > 0 ? `${name}[${index}]` : name} ${part}`);
      }
    }
    await client.command("variables end", SLOW_MS);
  } catch (error) {
    if (!(error instanceof ReplyError)) throw error;
    throw new UserError(`${client.name}: the board keeps all its values: ${error.message}`);
  }
  await askConfig(client);
}
