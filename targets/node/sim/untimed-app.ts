import { tell } from "../tell.js";

let told = false;

/** Says, once in a process, that a passing run on Node proves nothing about an app's speed. */
export function tellOfUntimedApp(
  options: { readonly app?: unknown; readonly engine?: string; readonly fixedCharges?: boolean },
  remedy: string,
): void {
  if (told || options.app === undefined || options.engine === "xs" || options.fixedCharges) return;
  told = true;
  tell(`note: on Node your code takes no simulated time; ${remedy} times it as a board would`);
}
