// `npm run bench`. Each file in workloads/ exports `run(options)`, which checks its own results and returns figures.
import { readdirSync } from "node:fs";
import { Argument, Command } from "commander";
import { UserError } from "../../targets/node/user-error.js";
import { BUDGETS, type Figure, formatFigure, passes, rounded } from "./figures.js";
import { takeMeterFigures } from "./meter.js";

const WORKLOADS = readdirSync(new URL("workloads", import.meta.url)).map((file) => file.replace(/\.ts$/, ""));

const command = new Command("npm run bench --")
  .addArgument(new Argument("[workloads...]", "all by default").choices(WORKLOADS))
  .option("--json", "print the budgeted figures as one object")
  .option("--profile", "show which functions the engine's instructions go to")
  .exitOverride((error) => process.exit(error.exitCode && 2))
  .parse();
const { json, profile } = command.opts();
const figures = new Map<string, Figure>();

async function measure(name: string) {
  console.error(`Running ${name}`);
  const { run } = await import(`./workloads/${name}.js`);
  for (const figure of [...(await run({ profile })), ...takeMeterFigures(name)]) {
    const before = figures.get(figure.key)?.value ?? 0;
    const value = figure.key.startsWith("longest") ? Math.max(figure.value, before) : figure.value + before;
    figures.set(figure.key, { ...figure, value });
  }
}

try {
  for (const name of command.args.length > 0 ? new Set(command.args) : WORKLOADS) await measure(name);
} catch (error) {
  if (!(error instanceof UserError)) throw error;
  console.error(error.message);
  process.exit(1);
}

const main = Object.keys(BUDGETS).flatMap((key) => figures.get(key) ?? []);
const all = [...new Set([...main, ...figures.values()])];
(json ? console.error : console.log)(all.map(formatFigure).join("\n"));
if (json)
  console.log(JSON.stringify(Object.fromEntries(main.map((figure) => [figure.key, rounded(figure)]))));
process.exitCode = all.every(passes) ? 0 : 1;
