import { packWord } from "../../../../src/base/frame.js";
import { doubleWordOf, fieldOf, isJob, JobBit, ResponseBit, Transfer } from "../../../../src/cansync/wire.js";

/** Joins the bytes of one slave's uploads and downloads. Each method returns them once they are whole. */
export class CansyncTransfer {
  /** Undefined where no transfer is being followed. */
  private bytes?: number[];
  /** 0 until the slave has chosen an upload's length. */
  private length = 0;
  private download = false;
  /** Of the latest command. */
  private step = 0;

  command(data: Uint8Array): Uint8Array | undefined {
    const data0 = packWord(data, 0);
    if (!isJob(data.length, data0) || !(data0 & JobBit.Transfer)) return undefined;
    const download = (data0 & JobBit.Download) !== 0;
    this.step = data0 & JobBit.StepMask;
    if (this.step === JobBit.Start) {
      this.length = fieldOf(data0);
      this.download = download;
      const cancels = this.length === 0 && doubleWordOf(data0, packWord(data, 4)) === 0;
      this.bytes = cancels ? undefined : [];
    } else if (this.step === 0 || download !== this.download) {
      this.bytes = undefined;
    } else if (download) {
      return this.add(data);
    }
    return undefined;
  }

  response(data: Uint8Array): Uint8Array | undefined {
    if (data.length < 2 || !(data[0] & ResponseBit.Transfer) || data[0] & ResponseBit.Busy) return undefined;
    if (data[0] & ResponseBit.Error) this.bytes = undefined;
    if (this.download) return undefined;
    if (this.step !== JobBit.Start) return data.length === 8 ? this.add(data) : undefined;
    this.length = fieldOf(packWord(data, 0)) || this.length;
    return undefined;
  }

  private add(data: Uint8Array): Uint8Array | undefined {
    const { bytes, length } = this;
    const offset = fieldOf(packWord(data, 0));
    // A step comes again where the slave was busy.
    if (!bytes || offset === bytes.length - Transfer.BytesPerFrame) return undefined;
    const last = offset + Transfer.BytesPerFrame >= length;
    const fits = offset === bytes.length && last === (this.step === JobBit.Last);
    bytes.push(...data.subarray(2));
    if (last || !fits) this.bytes = undefined;
    return last && fits ? Uint8Array.from(bytes.slice(0, length)) : undefined;
  }
}
