import { frozen } from "../../base/frozen.js";
import { hex } from "../../base/text.js";
import { type LssAddress, type LssAssignOptions, LssError, LssFailure } from "../../canopen/lss/api.js";
import { LSS_BITRATES } from "../../canopen/lss/codes.js";
import type { Command, Request } from "../command.js";
import type { Words } from "../words.js";

const word32 = (value: number): string => `0x${hex(value, 8)}`;
const addressText = (address: LssAddress): string => address.map(word32).join(" ");
const takePart = (words: Words, what: string): number => words.integer(what, 0, 0xffffffff);

function lastInteger(words: Words, what: string, highest: number): number {
  const value = words.integer(what, 0, highest);
  words.end();
  return value;
}

/** None and 0 mean the default. */
function takeTimeoutMs(words: Words): number | undefined {
  return (words.left > 0 && words.integer("the time-out", 0, 0xffff)) || undefined;
}

function takeAssignOptions(words: Words): LssAssignOptions {
  const timeoutMs = takeTimeoutMs(words);
  if (words.left === 0) return { timeoutMs };
  const firstNodeId = words.integer("the first node", 1, 127);
  const store = words.integer("the choice to store", 0, 1) === 1;
  const match = Array.from({ length: words.left > 0 ? 4 : 0 }, () => {
    const type = words.integer("the scan type", 0, 2);
    return (["scan", "ignore", takePart(words, "the value to match")] as const)[type];
  });
  words.end();
  return { timeoutMs, firstNodeId, store, match };
}

function command(
  usage: string,
  summary: string,
  run: (request: Request) => Promise<string> | Promise<void>,
): Command {
  return {
    names: [usage.split(" ")[0]],
    usage,
    summary,
    run: async (request) => (await run(request)) ?? undefined,
  };
}

export const LSS_COMMANDS: readonly Command[] = frozen([
  command("lss_switch_glob 0|1", "LSS: lets all devices go, or selects all", ({ controller, words }) =>
    controller.lss.switchGlobal(lastInteger(words, "the state", 1) === 1),
  ),
  command(
    "lss_switch_sel VEN PROD REV SER",
    "Selects the device with this 1018h",
    ({ controller, words }) => {
      const address: LssAddress = [
        takePart(words, "the vendor"),
        takePart(words, "the product code"),
        takePart(words, "the revision"),
        lastInteger(words, "the serial number", 0xffffffff),
      ];
      return controller.lss.switchSelective(address);
    },
  ),
  command("lss_set_node NODE", "Gives it a node number, or 255 for none", ({ controller, words }) =>
    controller.lss.setNodeId(lastInteger(words, "the node", 0xff)),
  ),
  command(
    "lss_conf_bitrate 0 INDEX",
    "0-4: 1M to 125k; 6-8: 50k to 10k; 9: auto",
    ({ controller, words }) => {
      words.integer("the table", 0, 0);
      const index = lastInteger(words, "the index", LSS_BITRATES.length);
      return controller.lss.setBitrate(LSS_BITRATES[index] ?? "auto");
    },
  ),
  command("lss_activate_bitrate MS", "The selected devices switch after MS", ({ controller, words }) =>
    controller.lss.activateBitrate(lastInteger(words, "the delay", 0xffff)),
  ),
  command("lss_store", "It stores its node number and bit rate", ({ controller, words }) => {
    words.end();
    return controller.lss.store();
  }),
  command("lss_inquire_addr [0-3]", "Its LSS address, or one part of it", async ({ controller, words }) => {
    const part = words.left > 0 ? lastInteger(words, "the part", 3) : undefined;
    const address = await controller.lss.inquireAddress();
    return part === undefined ? addressText(address) : word32(address[part]);
  }),
  command("lss_get_node", "Its node number", async ({ controller, words }) => {
    words.end();
    return `0x${hex(await controller.lss.inquireNodeId(), 2)}`;
  }),
  command("_lss_fastscan [MS]", "Finds and selects an unconfigured device", async ({ controller, words }) => {
    const timeoutMs = takeTimeoutMs(words);
    words.end();
    const address = await controller.lss.fastscan({ timeoutMs });
    if (!address) throw new LssError(LssFailure.Timeout, "no unconfigured device answers");
    return addressText(address);
  }),
  command(
    "lss_allnodes [MS [NODE 0|1]]",
    "Numbers all unconfigured devices",
    async ({ controller, words }) => {
      const assigned = await controller.lss.assignAll({
        ...takeAssignOptions(words),
        onAssigned: ({ nodeId, address }) =>
          controller.log(`# Node-ID ${nodeId} assigned to: ${addressText(address)}`),
      });
      controller.log(`# Found ${assigned.length} nodes, search finished.`);
    },
  ),
]);
