/** An identifier and its kind in one word. */
export const enum Id {
  StandardMask = 0x7ff,
  ExtendedMask = 0x1fffffff,
  Extended = 1 << 29,
  Remote = 1 << 30,
}
