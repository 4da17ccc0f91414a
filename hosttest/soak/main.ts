// `npm run soak`: see docs/soak.md.
import { Command, InvalidArgumentError, Option } from "commander";
import { BUGS } from "./bugs.js";
import { campaign, type CampaignOptions, faultsOf, replayCommand, STORMS } from "./campaign.js";
import { report } from "./report.js";

/** What a planted bug may take to be caught. */
const FAULTS_PER_BUG = 200_000;

function count(text: string) {
  if (/^\d{1,9}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Write a whole number.");
}

const flags = new Command("npm run soak --")
  .option("--faults <n>", "stop after so many faults", count, 1_000_000)
  .option("--runs <n>", "stop after so many seeds", count)
  .option("--failures <n>", "stop after so many runs have failed", count, 10)
  .option("--seed <n>", "the first seed", count, 0)
  .option("--storms <n>", "storms in each run", count, STORMS)
  .addOption(new Option("--engine <name>", "what runs the firmware").choices(["node", "xs"]).default("node"))
  .option("--trace", "print the network, and each fault, frame and console line")
  .addOption(new Option("--bug <name>", "plant this bug, on Node").choices(BUGS.map(({ name }) => name)))
  .option("--bugs", "plant each bug in turn, on Node, and tell which are caught")
  .parse()
  .opts();

async function soak(options: CampaignOptions) {
  const results = await campaign({
    ...options,
    onRun({ seed, scenario, failure, lines }) {
      for (const line of lines) console.log(line);
      if (failure)
        console.log(
          `${scenario}: ${failure.invariant}: ${failure.message}\n  ${replayCommand(seed, options)}`,
        );
    },
  });
  if (!options.trace) for (const line of report(results)) console.log(line);
  return results.every(({ failure }) => !failure);
}

async function plantAll(options: CampaignOptions) {
  let caught = 0;
  for (const bug of BUGS) {
    const results = await campaign({
      ...options,
      bug,
      faults: Math.min(flags.faults, FAULTS_PER_BUG),
      failures: 1,
    });
    const { seed, failure } = results[results.length - 1];
    const faults = results.reduce((sum, result) => sum + faultsOf(result), 0);
    console.log(`${bug.name}: ${failure ? "caught" : "NOT caught"} after ${faults} faults`);
    if (!failure) continue;
    caught++;
    console.log(
      `  ${failure.invariant}: ${failure.message.split("\n")[0]}\n  ${replayCommand(seed, { ...options, bug })}`,
    );
  }
  console.log(`${caught} of ${BUGS.length} caught`);
  return caught === BUGS.length;
}

if (flags.engine === "xs" && (flags.bug || flags.bugs)) {
  console.error("error: bugs are planted on Node only");
  process.exit(2);
}
const options = { ...flags, bug: BUGS.find(({ name }) => name === flags.bug) };
process.exitCode = (await (flags.bugs ? plantAll(options) : soak(options))) ? 0 : 1;
