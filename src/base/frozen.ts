/**
 * Freezes a module's table and all in it. The board keeps such tables in flash, and reserves RAM for each part
 * that is not frozen. A write then throws on Node too.
 */
export function frozen<T>(table: T): T {
  if (typeof table === "object" && table !== null) Object.values(Object.freeze(table)).forEach(frozen);
  return table;
}

/** The same for a generator function, or for those of a class. XS freezes all of a function but their prototypes. */
export function freezeGenerators({ prototype }: { prototype: object }): void {
  if (!Object.hasOwn(prototype, "constructor")) Object.freeze(prototype);
  for (const name of Reflect.ownKeys(prototype)) {
    if (name !== "constructor")
      Object.freeze(Object.getOwnPropertyDescriptor(prototype, name)?.value?.prototype);
  }
}
