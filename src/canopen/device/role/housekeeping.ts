import { Light } from "../../../base/indicators.js";
import { Timer } from "../../../base/timers.js";
import type { Host } from "../../../protocol.js";
import type { LssSlave } from "../../lss/slave.js";
import { NmtState } from "../../wire/codes.js";
import type { CanopenDevice } from "../device.js";
import { ErrorCode } from "../emcy-producer.js";
import type { ObjectSignals } from "./signals.js";

const enum Turn {
  PeriodUs = 100_000,
  /** Five minutes. */
  PerSweep = 3000,
}

/** Keeps the LEDs as CiA 303-3 has them, and the signals' ages from wrapping. */
export class Housekeeping extends Timer {
  private turn: number = 0;

  constructor(
    private readonly host: Host,
    private readonly device: CanopenDevice,
    private readonly lss: LssSlave,
    private readonly signals: ObjectSignals,
  ) {
    super();
  }

  expire(): void {
    const { indicators, core } = this.host;
    const { state } = this.device;
    if (this.lss.selected || state === NmtState.BootUp) {
      indicators.run = indicators.error = Light.Flickering;
    } else {
      const idle = state === NmtState.Stopped ? Light.SingleFlash : Light.Blinking;
      indicators.run = state === NmtState.Operational ? Light.On : idle;
      indicators.error = this.errorLight();
    }
    if ((this.turn = (this.turn + 1) % Turn.PerSweep) === 0) this.signals.limitAges();
    core.timers.start(this, Turn.PeriodUs);
  }

  private errorLight(): Light {
    const emcy = this.device.emcy;
    if (emcy.has(ErrorCode.RpdoTimeout)) return Light.QuadrupleFlash;
    if (emcy.has(ErrorCode.Communication)) return Light.TripleFlash;
    return emcy.has(ErrorCode.LifeGuardOrHeartbeat) ? Light.DoubleFlash : Light.Off;
  }
}
