import { errorText } from "../../../../src/base/text.js";
import type { CallRequest, CallResult, Calls } from "../messages.js";
import { show } from "./dom.js";

/** The board or the server has understood, and said no. */
export class Refused extends Error {}

export async function call<K extends keyof Calls>(name: K, request: CallRequest<K>): Promise<CallResult<K>> {
  const response = await fetch(`api/${name}`, {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(request),
  }).catch(() => {
    throw new Error("`canductor ui` does not answer; start it again");
  });
  if (response.ok) return response.json();
  throw new (response.status < 500 ? Refused : Error)(await response.text());
}

/** Does what the user has asked for, and says in `message` how it went. */
export async function attempt(message: HTMLElement, action: () => Promise<string>): Promise<void> {
  show(message, "Waiting for the board…");
  try {
    show(message, await action(), "good");
  } catch (error) {
    show(message, errorText(error), "bad");
  }
}
