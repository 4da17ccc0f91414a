import type { Core } from "../block/core.js";
import { ageLimitUs, type InputFrame } from "../block/inputs.js";
import type { SignalSet } from "./api.js";
import { Valued } from "./copy-plan.js";
import { ImageInput } from "./input.js";
import { BankedFrame, ImageOutput } from "./output.js";
import type { InputSignal, OutputSignal } from "./signal.js";

/** The signal's frame, where native code can write the signal there. */
export function bankedFrameOf(signal: OutputSignal): BankedFrame | undefined {
  if (!(signal instanceof ImageOutput) || signal.field.native < 0) return undefined;
  const { frame } = signal;
  return frame instanceof BankedFrame && !frame.owner?.owns(signal.field) ? frame : undefined;
}

/** Native code copies the signals that are plain bits of a frame in the block. The rest are asked one by one. */
export class PlannedSignalSet implements SignalSet {
  readonly inputs: number[];
  readonly stale: boolean[];
  anyStale: boolean = true;
  readonly outputs: number[];
  /** In the cycle's list. */
  next: PlannedSignalSet | undefined = undefined;
  private readonly inputPlan: Int32Array;
  private readonly outputPlan: Int32Array;
  /** In the order of the input plan. */
  private readonly frames: InputFrame[];
  /** The indices of the rest, and the outputs' values as last agreed. */
  private readonly otherInputs: number[] = [];
  private readonly otherOutputs: number[] = [];
  private readonly agreed: number[];
  private readonly hasOthers: boolean;

  constructor(
    private readonly core: Core,
    private readonly inputSignals: readonly InputSignal[],
    private readonly outputSignals: readonly OutputSignal[],
  ) {
    this.inputs = inputSignals.map((signal) => signal.read());
    this.stale = inputSignals.map(() => true);
    this.outputs = outputSignals.map((signal) => signal.read());
    this.agreed = this.outputs.slice();

    const planned: { index: number; signal: ImageInput }[] = [];
    inputSignals.forEach((signal, index) => {
      if (signal instanceof ImageInput && signal.direct && signal.field.native >= 0)
        planned.push({ index, signal });
      else this.otherInputs.push(index);
    });
    planned.sort((a, b) => a.signal.frame.input - b.signal.frame.input);
    this.frames = planned.map(({ signal }) => signal.frame);
    this.inputPlan = Int32Array.from(
      planned.flatMap(({ index, signal }) => [
        index,
        signal.field.native,
        signal.frame.input,
        ageLimitUs(signal.frame),
      ]),
    );

    const plan: number[] = [];
    outputSignals.forEach((signal, index) => {
      const frame = bankedFrameOf(signal);
      if (!frame) return void this.otherOutputs.push(index);
      const { field } = signal as ImageOutput;
      plan.push(index, field.native, frame.offset, field.bitsIn(frame));
    });
    this.outputPlan = Int32Array.from(plan);
    this.hasOthers = this.otherInputs.length + this.otherOutputs.length > 0;
  }

  /** It may have become operational, or no longer be. */
  senderChanged(sender: InputFrame["source"]): void {
    const { frames, inputPlan } = this;
    for (let i = 0; i < frames.length; i++)
      if (frames[i].source === sender) inputPlan[i * Valued.Words + Valued.MaxAgeUs] = ageLimitUs(frames[i]);
  }

  /** Before the cycle handlers. `touched` where the bank has been reset or written since the last cycle. */
  gather(touched: boolean): void {
    const core = this.core;
    this.anyStale = core.natives.gatherValues(
      this.inputPlan,
      core.words,
      core.inputs.marks,
      this.inputs,
      this.stale,
      core.timers.nowUs,
    );
    if (this.hasOthers) this.gatherOthers();
    if (touched || this.hasOthers) this.scatter();
  }

  /** After them. Throws where a value does not fit. */
  scatter(): void {
    const refused = this.core.natives.exchangeValues(this.outputPlan, this.core.words, this.outputs);
    if (refused >= 0) throw (this.outputSignals[refused] as ImageOutput).refusal(this.outputs[refused]);
    if (this.hasOthers) this.scatterOthers();
  }

  private gatherOthers(): void {
    const { otherInputs, inputSignals } = this;
    for (let i = 0; i < otherInputs.length; i++) {
      const index = otherInputs[i];
      const stale = inputSignals[index].stale;
      this.stale[index] = stale;
      this.inputs[index] = inputSignals[index].read();
      if (stale) this.anyStale = true;
    }
  }

  private scatterOthers(): void {
    const { otherOutputs, outputSignals, outputs, agreed } = this;
    for (let i = 0; i < otherOutputs.length; i++) {
      const index = otherOutputs[i];
      const value = outputs[index];
      if (value !== agreed[index]) {
        // So that a value which throws does so once.
        outputs[index] = agreed[index];
        outputSignals[index].write(value);
      }
      outputs[index] = agreed[index] = outputSignals[index].read();
    }
  }
}
