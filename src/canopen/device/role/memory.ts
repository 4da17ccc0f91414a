import { frozen } from "../../../base/frozen.js";
import { errorText } from "../../../base/text.js";
import type { Host } from "../../../protocol.js";
import { SlotStore } from "../../../storage/slot-store.js";
import { Lss } from "../../lss/codes.js";
import { Abort } from "../../wire/abort-codes.js";
import { NmtState, NodeId } from "../../wire/codes.js";
import { Index } from "../../wire/objects.js";
import type { CanopenDevice } from "../device.js";
import type { Dictionary } from "../dictionary.js";
import { apply, areaOf, collect, isIn } from "./parameters.js";
import { decodeStored, encodeStored, type StoredLss, type StoredSet } from "./stored-format.js";

const NO_LSS: StoredLss = frozen({ nodeId: 0, configuredNodeId: 0, bitrate: 0, configuredBitrate: 0 });

const enum Capability {
  /** What 1010h and 1011h read as: on command. */
  OnCommand = 1,
}

/** What the device keeps through a power cut: the parameters of 1010h, and what LSS has stored. */
export class DeviceMemory {
  private readonly store: SlotStore;
  private reportedMisfits: number = 0;

  constructor(
    private readonly host: Host,
    private readonly configuredNodeId: number,
    private readonly configuredBitrate: number,
    /** Another protocol's outputs may be live, whatever the NMT state. */
    private readonly sharesBus: boolean,
  ) {
    this.store = new SlotStore(host.ports.parameterFlash, host.ports.bytes);
  }

  /** What to start with. A network file or a switch that has changed since LSS stored a value has the last word. */
  startValues(): { nodeId: number; bitrate: number } {
    const { configuredNodeId, configuredBitrate } = this;
    const { lss } = this.read();
    const isNodeId = (lss.nodeId >= 1 && lss.nodeId <= NodeId.Highest) || lss.nodeId === Lss.Unconfigured;
    return {
      nodeId: lss.configuredNodeId === configuredNodeId && isNodeId ? lss.nodeId : configuredNodeId,
      bitrate: lss.configuredBitrate === configuredBitrate ? lss.bitrate : configuredBitrate,
    };
  }

  /** What is wrong with the flash's content, if anything. */
  problem(): string | undefined {
    const stored = this.store.read();
    if (stored && !stored.intact) return "the stored parameters are damaged; the defaults are used";
    if (!stored || decodeStored(stored.bytes)) return undefined;
    return "the stored parameters are from a newer firmware; the defaults are used";
  }

  /** After a reset. `area` is a sub-index of 1010h. Returns what to tell the user, if anything. */
  load(dictionary: Dictionary, area: number): string | undefined {
    for (const index of [Index.Store, Index.Restore])
      for (let sub = dictionary.get(index, 0) & 0xff; sub > 0; sub--)
        dictionary.put(index, sub, Capability.OnCommand);
    const misfits = apply(dictionary, this.read().values, areaOf(area));
    if (misfits <= this.reportedMisfits) return undefined;
    this.reportedMisfits = misfits;
    return `${misfits} of the stored parameters do not fit this dictionary, and are not used`;
  }

  /** With `restore` the area's parameters are forgotten, so that the next reset brings the defaults. */
  saveParameters(device: CanopenDevice, sub: number, restore: boolean): Abort {
    const area = areaOf(sub);
    const { lss, values } = this.read();
    const others = [...values].filter((value) => !isIn(value, area));
    const all = restore ? others : others.concat(collect(device, area, this.host.ports.bytes));
    return this.write(device, { lss, values: all.sort((a, b) => a.key - b.key) });
  }

  saveLss(device: CanopenDevice, nodeId: number, bitrate: number): Abort {
    const { configuredNodeId, configuredBitrate } = this;
    return this.write(device, {
      ...this.read(),
      lss: { nodeId, configuredNodeId, bitrate, configuredBitrate },
    });
  }

  private read(): StoredSet {
    const stored = this.store.read();
    return (stored?.intact && decodeStored(stored.bytes)) || { lss: NO_LSS, values: [] };
  }

  private write(device: CanopenDevice, set: StoredSet): Abort {
    const crc32 = (bytes: Uint8Array): number => this.host.ports.bytes.crc32(bytes, 0, bytes.length);
    const bytes = encodeStored(set);
    const checksum = crc32(bytes);
    // A master that stores at each boot must not wear the flash out.
    const stored = this.store.read();
    const old = stored?.bytes ?? encodeStored({ lss: NO_LSS, values: [] });
    if (old.length === bytes.length && crc32(old) === checksum && stored?.intact !== false) return Abort.None;
    // An erase stops the engine, and the PDOs with it.
    if (device.state === NmtState.Operational) return Abort.DeviceState;
    if (this.sharesBus) this.host.fail("storing parameters");
    try {
      const draft = this.store.begin();
      draft.append(bytes);
      draft.commit(checksum);
      return Abort.None;
    } catch (error) {
      this.host.log(`the parameters are not stored: ${errorText(error)}`);
      return Abort.Hardware;
    }
  }
}
