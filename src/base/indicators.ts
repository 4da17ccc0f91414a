/** The ways in which an LED can be lit, by CiA 303-3. */
export const enum Light {
  Off = 0,
  SingleFlash = 1,
  DoubleFlash = 2,
  TripleFlash = 3,
  QuadrupleFlash = 4,
  Blinking = 5,
  Flickering = 6,
  On = 7,
}

/** What a protocol wants the LEDs to show. Setting it costs a store; without LEDs nobody reads it. */
export class Indicators {
  /** On: operational. Blinking: pre-operational. SingleFlash: stopped. Flickering: LSS. */
  run: Light = Light.On;
  /**
   * DoubleFlash: heartbeat or guarding. TripleFlash: SYNC. QuadrupleFlash: a PDO's event timer. Flickering: LSS.
   * The state of the bus is added to it, and the higher Light wins.
   */
  error: Light = Light.Off;
}
