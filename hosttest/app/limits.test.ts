import { describePlaces } from "./limits.js";

describe("an app that fails", () => describePlaces("node"));
