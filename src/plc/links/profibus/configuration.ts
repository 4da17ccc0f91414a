/** An identifier in the special format, and the length byte that follows it. */
const enum Identifier {
  Inputs = 0x40,
  Outputs = 0x80,
  Consistent = 0x80,
  Words = 0x40,
  MostUnits = 64,
}

/** What Chk_Cfg must say, and so what the GSD says: inputs, then outputs, in the largest consistent pieces. */
export function configurationData(inputBytes: number, outputBytes: number): Uint8Array {
  return Uint8Array.from([
    ...pieces(Identifier.Inputs, inputBytes),
    ...pieces(Identifier.Outputs, outputBytes),
  ]);
}

function pieces(identifier: Identifier, bytes: number): number[] {
  if (bytes === 0) return [];
  if (bytes <= Identifier.MostUnits) return [identifier, Identifier.Consistent | (bytes - 1)];
  const words = Math.min(bytes >> 1, Identifier.MostUnits);
  const length = Identifier.Consistent | Identifier.Words | (words - 1);
  return [identifier, length, ...pieces(identifier, bytes - 2 * words)];
}
