import type { FrameBank } from "../../../block/bank.js";
import { Stage } from "../../../block/layout.js";
import { OutputPdo as Column } from "../../../config/canopen-tables.js";
import type { ConfigTable } from "../../../config/config.js";
import type { FrameData } from "../../../image/bit-field.js";
import { BankedFrame } from "../../../image/output.js";
import { TransmissionType } from "../../wire/codes.js";

/** The Staged.State of a synchronous PDO, or 0 for one that goes through the ring. */
export function stagedState(table: ConfigTable, row: number): number {
  const type = table.get(row, Column.Type);
  if (type > TransmissionType.SyncCyclicHighest) return 0;
  const when =
    type === TransmissionType.SyncAcyclic ? Stage.Once : (type === 1 ? 0 : type) << Stage.EveryShift;
  return Stage.Enabled | when | table.get(row, Column.Length);
}

export function synchronousCount(table: ConfigTable): number {
  const last = table.rows - 1;
  return last < 0 ? 0 : table.get(last, Column.SynchronousBefore) + (stagedState(table, last) === 0 ? 0 : 1);
}

/** A device's synchronous RPDO that somebody writes. Its values are in the cycle's bank. */
export class SynchronousPdo extends BankedFrame {
  /** Its device is operational. */
  private sending: boolean = false;

  constructor(
    bank: FrameBank,
    staged: number,
    private readonly id: number,
    private readonly state: number,
    open: boolean,
  ) {
    super(bank, staged, (state & Stage.Once) !== 0, open);
  }

  ownerWrote(): void {
    if (this.sending) this.publish();
  }

  /** `sent` where the start values are out already. */
  start(sent: boolean): void {
    this.sending = true;
    if (!sent) this.publish();
  }

  halt(): void {
    this.sending = false;
  }

  /** Back to the safe or initial values. */
  reset({ data0, data1 }: FrameData): void {
    this.data0 = data0;
    this.data1 = data1;
    this.owner?.forget();
  }

  /** Returns false where its owner has written nothing, so that nothing has been sent. */
  readReleased(into: FrameData): boolean {
    into.data0 = this.bank.released(this.staged, 0);
    into.data1 = this.bank.released(this.staged, 1);
    return this.owner?.overlay(into) ?? true;
  }

  publish(): void {
    if (this.owner?.overlay(this) !== false) this.bank.stage(this.staged, this.id, this.state);
  }
}
