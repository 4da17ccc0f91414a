import { type BlockPlan, layOutBlock, NO_ROWS, type TableSizes } from "../block/block.js";
import type { Config } from "../config/config.js";
import { General, Table } from "../config/format.js";
import type { CanChip } from "../ports/can.js";
import { PROTOCOL_KINDS } from "./protocols.js";

/** The block that a network's protocols need. */
export function planBlock(config: Config, chip: Pick<CanChip, "passUs" | "rtsWired">): BlockPlan {
  const setting = (column: General): number => config.table(Table.General).get(0, column);
  const kinds = PROTOCOL_KINDS.filter((kind) => kind.isConfigured(config));
  const sizes: TableSizes = { ...NO_ROWS, entries: 1 };
  for (const kind of kinds) kind.addNeeds(config, sizes);
  return {
    ...sizes,
    bitrate: setting(General.Bitrate),
    passUs: chip.passUs,
    deadManUs: setting(General.DeadManUs),
    rtsWired: chip.rtsWired,
    loseOldest: setting(General.LoseOldest) !== 0,
    ringCapacities: [
      General.ReceiveFrames,
      General.ReceiveHighFrames,
      General.TransmitFrames,
      General.TransmitHighFrames,
      General.RecorderFrames,
    ].map(setting),
  };
}

export function blockBytes(config: Config): number {
  return 4 * layOutBlock(planBlock(config, { passUs: 0, rtsWired: false })).wordCount;
}
