import { Id } from "../../../../src/base/id.js";
import type { Database, DbcFlaw, DbcMessage } from "../../dbc/database.js";
import { formatId } from "../bus-plan.js";
import type { Location } from "../location.js";
import { nearest, quote } from "../suggest.js";
import type { ObjectInput } from "./schema.js";

const MOST_WARNINGS = 50;

/** The network's DBC file. A flaw in it is an error only where an object would go wrong by it. */
export class DbcFile {
  private readonly refused = new Set<DbcFlaw>();

  constructor(
    private readonly path: string,
    private readonly database: Database,
  ) {}

  /** The object's message. Throws a RangeError where there is none to use. */
  find(input: ObjectInput, output: boolean, at: Location): DbcMessage {
    const { messages } = this.database;
    const name = input.message ?? input.name;
    const exact = messages.filter((each) => each.name === name);
    const named =
      exact.length > 0 ? exact : messages.filter((each) => each.name.toLowerCase() === name.toLowerCase());
    if (named.length === 0) {
      const meant = nearest(
        name,
        messages.map((each) => each.name),
      );
      throw new RangeError(
        `the DBC file has no message ${quote(name)}; ${meant ? `did you mean "${meant}"?` : "add an id"}`,
      );
    }
    const chosen = named.find(({ id }) => (id & Id.ExtendedMask) === input.id);
    const message = chosen ?? named[0];
    if (!chosen && named.length > 1) {
      const some = named.slice(0, 4).map(({ id, line }) => `${formatId(id)} on line ${line}`);
      at.warn(
        `${this.path} has ${named.length} messages named ${name} (${some.join(", ")}), and the first is taken; choose one with message and id`,
      );
    }
    const flaw = message.flaws.find(
      ({ spoils }) => spoils === "message" || (spoils === "output" ? output : input.period === undefined),
    );
    if (!flaw) return message;
    this.refused.add(flaw);
    throw new RangeError(this.describe(flaw));
  }

  /** Call it last. */
  warnOfFlaws(at: Location): void {
    const { flaws, flawCount } = this.database;
    const shown = flaws.filter((flaw) => !this.refused.has(flaw)).slice(0, MOST_WARNINGS);
    for (const flaw of shown) at.warn(this.describe(flaw));
    const more = flawCount - this.refused.size - shown.length;
    if (more > 0) at.warn(`${this.path} has ${more} more flaws; mend those above to see them`);
  }

  private describe({ line, text }: DbcFlaw): string {
    return `${this.path}:${line}: ${text}`;
  }
}
