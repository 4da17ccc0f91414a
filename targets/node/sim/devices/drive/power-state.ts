// The power state machine of CiA 402.
import { Control } from "../../../../../src/canopen/drive/words.js";

/** Each state is its bits in the statusword. */
export const enum PowerState {
  SwitchOnDisabled = 0x40,
  ReadyToSwitchOn = 0x21,
  SwitchedOn = 0x33,
  OperationEnabled = 0x37,
  QuickStopActive = 0x17,
  Fault = 0x08,
}

/** `rising` has the bits of `control` that were clear in the controlword before. */
export function nextPowerState(state: PowerState, control: number, rising: number): PowerState {
  if (state === PowerState.Fault) return rising & Control.FaultReset ? PowerState.SwitchOnDisabled : state;
  if (control & Control.FaultReset) return state;
  if (!(control & Control.EnableVoltage)) return PowerState.SwitchOnDisabled;
  const moving = state === PowerState.OperationEnabled || state === PowerState.QuickStopActive;
  if (!(control & Control.QuickStop))
    return moving ? PowerState.QuickStopActive : PowerState.SwitchOnDisabled;
  if (state === PowerState.QuickStopActive) return state;
  if (!(control & Control.SwitchOn)) return PowerState.ReadyToSwitchOn;
  if (state === PowerState.SwitchOnDisabled) return state;
  return control & Control.EnableOperation ? PowerState.OperationEnabled : PowerState.SwitchedOn;
}
