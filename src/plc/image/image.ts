import type { Config } from "../../config/config.js";
import { Table } from "../../config/format.js";
import { PlcSetting } from "../../config/plc-tables.js";
import type { ProtocolHost } from "../../engine/protocol-host.js";
import { Ownership } from "../../image/ownership.js";
import type { BytesPort } from "../../ports/bytes.js";
import { Variables } from "../../variables/variables.js";
import type { LinkImage } from "../links/link.js";
import { openWindows } from "../windows/windows.js";
import { InputImage } from "./inputs.js";
import { OutputImage } from "./outputs.js";
import { placeSignals } from "./places.js";
import { placeVariables } from "./variables.js";

/** The PLC's inputs and outputs, and whether it is running. */
export class PlcImage implements LinkImage {
  readonly inputBytes: number;
  readonly outputBytes: number;
  private readonly inputs: InputImage;
  private readonly outputs: OutputImage;
  private running: boolean = false;

  constructor(
    private readonly host: ProtocolHost,
    config: Config,
    private readonly port: BytesPort,
  ) {
    const settings = config.table(Table.Plc);
    this.inputBytes = settings.get(0, PlcSetting.InputBytes);
    this.outputBytes = settings.get(0, PlcSetting.OutputBytes);
    host.ownership = new Ownership();
    const inputs = (this.inputs = new InputImage(host, this.inputBytes));
    const outputs = (this.outputs = new OutputImage(host, port, this.outputBytes));
    placeSignals(host, config, inputs, outputs);
    const variables = host.find(Variables);
    if (variables) placeVariables(variables, config, inputs, outputs);
    openWindows(host, config, inputs, outputs);
    host.raw?.awaitPlc();
    inputs.seal();
    outputs.seal();
  }

  readInputs(start: number, length: number, into: Uint8Array, at: number): void {
    const inputs = this.inputs;
    const refreshers = inputs.refreshers;
    const core = this.host.core;
    const end = start + length;
    if (inputs.conversions.onRead) inputs.conversions.convertAll();
    for (let i = 0; i < refreshers.length; i++) refreshers[i].refresh(start, end);
    this.port.gather(inputs.plan, core.words, core.inputs.marks, inputs.bytes, start, end, core.timers.nowUs);
    this.port.copy(inputs.bytes, start, length, into, at);
  }

  convertAhead(): void {
    this.inputs.conversions.convertAhead();
  }

  readOutputs(start: number, length: number, into: Uint8Array, at: number): void {
    this.port.copy(this.outputs.bytes, start, length, into, at);
  }

  writeOutputs(startBit: number, endBit: number, from: Uint8Array, at: number): boolean {
    if (!this.outputs.write(startBit, endBit, from, at)) return false;
    const safeState = this.host.safeState;
    if (!this.running) {
      this.running = true;
      this.host.log("the PLC is running");
      this.host.raw?.plcRuns();
    }
    if (safeState.reason !== undefined && !this.outputs.signals?.missing) safeState.release();
    return true;
  }

  stop(reason: string): void {
    if (!this.running) return;
    this.running = false;
    this.host.safeState.hold(reason);
    // The safe state may have begun earlier, for another cause.
    this.outputs.signals?.forget();
    for (const handler of this.outputs.onStop) handler();
  }
}
