import { packWord } from "../../base/frame.js";
import type { CanopenMaster } from "../../canopen/master/master.js";
import { NetworkState } from "../../canopen/master/nmt/status.js";
import { Abort } from "../../canopen/wire/abort-codes.js";
import { NodeId } from "../../canopen/wire/codes.js";
import { Job, JobWindow } from "./job.js";
import type { WindowParts } from "./window.js";

/** Both SDO windows name the object alike. */
const enum Out {
  NodeId = 1,
  Index = 2,
  Sub = 4,
}

const enum Short {
  OutData = 5,
  InData = 1,
  InAbortCode = 5,
}

const enum Long {
  OutLength = 6,
  InLength = 2,
  InAbortCode = 4,
  /** Both ways. */
  Data = 8,
}

abstract class TransferWindow extends JobWindow {
  constructor(
    parts: WindowParts,
    private readonly master: CanopenMaster,
    private readonly abortCodeAt: number,
  ) {
    super(parts);
  }

  /** Writes `bytes`, or reads where there are none. `done` hears of a success only. */
  protected transfer(bytes: Uint8Array | undefined, done: (read: Uint8Array) => void): void {
    const { view } = this.parts.outputs;
    const at = this.parts.outputAt;
    const nodeId = view.getUint8(at + Out.NodeId);
    if (nodeId < 1 || nodeId > NodeId.Highest) return this.fail(Abort.General);
    if (this.master.networkState === NetworkState.Off) return this.fail(Abort.DeviceState);
    this.master
      .transfer(nodeId, view.getUint16(at + Out.Index), view.getUint8(at + Out.Sub), undefined, false)
      .run(bytes, (code, read) => (code === Abort.None ? done(read) : this.fail(code)));
  }

  protected fail(code: number): void {
    this.parts.inputs.view.setUint32(this.parts.inputAt + this.abortCodeAt, code);
    this.finish(Job.Failed);
  }
}

/** Values of up to 32 bits, as numbers. */
export class SdoWindow extends TransferWindow {
  constructor(parts: WindowParts, master: CanopenMaster) {
    super(parts, master, Short.InAbortCode);
  }

  protected begin(control: number): void {
    const { inputs, inputAt, outputs, outputAt } = this.parts;
    const size = control & Job.SizeMask;
    if (!(control & Job.Write)) {
      this.transfer(undefined, (read) => {
        if (read.length > 4) return this.fail(Abort.TooLong);
        inputs.view.setInt32(inputAt + Short.InData, packWord(read, 0));
        this.finish(Math.min(read.length, 3));
      });
    } else if (size === 0) {
      this.fail(Abort.LengthMismatch);
    } else {
      const end = outputAt + Short.OutData + 4;
      this.transfer(outputs.bytes.slice(end - (1 << (size - 1)), end).reverse(), () => this.finish(size));
    }
  }
}

/** Values of any type, as the bytes that go over the bus. */
export class LongSdoWindow extends TransferWindow {
  constructor(parts: WindowParts, master: CanopenMaster) {
    super(parts, master, Long.InAbortCode);
  }

  protected begin(control: number): void {
    const { inputs, inputAt, inputBytes, outputs, outputAt } = this.parts;
    const room = inputBytes - Long.Data;
    if (control & Job.Write) {
      const length = outputs.view.getUint16(outputAt + Long.OutLength);
      const start = outputAt + Long.Data;
      if (length > room) this.fail(Abort.OutOfMemory);
      else this.transfer(outputs.bytes.slice(start, start + length), () => this.finish(0));
      return;
    }
    this.transfer(undefined, (read) => {
      inputs.view.setUint16(inputAt + Long.InLength, read.length);
      if (read.length > room) return this.fail(Abort.OutOfMemory);
      inputs.bytes.set(read, inputAt + Long.Data);
      this.finish(0);
    });
  }
}
