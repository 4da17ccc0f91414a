// What a target gives an app besides its controller.
import { errorText } from "../base/text.js";
import type { App, Controller } from "./api.js";
import { NetworkController } from "./controller.js";

const MOST_EARLY_LINES = 20;

function valueText(value: unknown): string {
  if (typeof value !== "object" || value instanceof Error) return errorText(value);
  try {
    return JSON.stringify(ArrayBuffer.isView(value) ? Array.from(value as Uint8Array) : value);
  } catch {
    // It holds a bigint, or itself.
    return errorText(value);
  }
}

/** One run of the user's module, from power-on. */
export class AppEnvironment {
  /** Its global `console`, which prints as `controller.log` does. */
  readonly console: Readonly<
    Record<"log" | "info" | "warn" | "error" | "debug", (...values: unknown[]) => void>
  >;
  private controller: Controller | undefined = undefined;
  /** What the module has printed before there was a controller. */
  private readonly early: string[] = [];

  constructor() {
    const log = (...values: unknown[]): void => {
      const text = values.map(valueText).join(" ");
      if (this.controller) this.controller.log(text);
      else if (this.early.length < MOST_EARLY_LINES) this.early.push(text);
    };
    this.console = { log, info: log, warn: log, error: log, debug: log };
  }

  /** The app for `Boot`. `placeOf` tells where in the user's source an exception arose, such as `app.ts:12`. */
  equip(app: App, placeOf: (error: unknown) => string | undefined): App {
    return (controller) => {
      this.controller = controller;
      if (controller instanceof NetworkController) controller.locateErrors(placeOf);
      for (const text of this.early.splice(0)) controller.log(text);
      return app(controller);
    };
  }
}
