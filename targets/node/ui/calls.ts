// Turns the page's calls into console lines. The board hears nothing while no page is open.
import { crc32 } from "node:zlib";
import { z } from "zod";
import { formatFrame } from "../../../src/base/frame.js";
import { Line } from "../../../src/console/line-reader.js";
import { ReplyError } from "../client/client.js";
import { askJson, captureBytes, readRecording, readRun } from "../client/recording.js";
import { compileNetwork } from "../compiler/compile.js";
import type { Network } from "../compiler/network.js";
import { Explainer } from "../trace/explainer.js";
import type { BoardConnection } from "./board-connection.js";
import { listObjects } from "./dictionary.js";
import type { CallRequest, CallResult, Calls, ObjectAddress } from "./messages.js";
import type { Site } from "./server.js";

/** The signals of a large network, or a long object, at 115,200 baud. */
const LONG_MS = 60_000;
const MOST_VALUES = 64;

const text = z
  .string()
  .max(Line.LongestBytes / 2)
  .regex(/^\P{Cc}*$/u, "has a control character");
const node = z.int().min(1).max(127);
const address = z.object({
  node,
  index: z.int().min(0).max(0xffff),
  sub: z.int().min(0).max(0xff),
  type: z.string().regex(/^[a-z]+\d*$/),
});
const nothing = z.object({});

type Handlers = {
  [K in keyof Calls]: [z.ZodType<CallRequest<K>>, (request: CallRequest<K>) => Promise<CallResult<K>>];
};

/** One word of a console line, whatever is in it. */
const quoted = (word: string): string => `"${word.replaceAll('"', '""')}"`;
const transfer = (verb: string, { node, index, sub, type }: ObjectAddress): string =>
  `${node} ${verb} ${index} ${sub} ${type}`;

/** One signal that the board refuses must not take the others off the page. */
function unreadable(error: unknown): string {
  if (error instanceof ReplyError) return "? #stale";
  throw error;
}

function checksumOnPc({ path }: Network): number | undefined {
  try {
    return crc32(compileNetwork(path, { onPc: true }).config);
  } catch {
    return undefined;
  }
}

function createHandlers(link: BoardConnection, network: Network | undefined): Handlers {
  const command = async (line: string): Promise<string> => (await link.client()).command(line, LONG_MS);
  const list = async <T>(view: string, timeoutMs?: number): Promise<T[]> =>
    (await askJson<{ items: T[] }>(await link.client(), view, timeoutMs)).items;
  let explainer = new Explainer({ network });
  let explainedEnd = 0;

  async function notice(): Promise<string | undefined> {
    const checksum = Number((await (await link.client()).command("config")).split(" ")[2]);
    if (!network || checksum === crc32(network.config)) return undefined;
    // `canductor run` has the same network with longer time-outs.
    if (checksum === checksumOnPc(network)) return undefined;
    return `The board runs another configuration than ${network.path}, so names of objects may be wrong.`;
  }

  async function values({ ids }: CallRequest<"values">): Promise<CallResult<"values">> {
    const client = await link.client();
    const replies: string[] = [];
    // One by one, so that a silent board costs one time-out.
    for (const id of ids) replies.push(await client.command(`get ${quoted(id)}`).catch(unreadable));
    return replies.map((reply) => ({ value: reply.split(" ")[0], stale: reply.endsWith("#stale") }));
  }

  async function trace({ from, filter }: CallRequest<"trace">): Promise<CallResult<"trace">> {
    const { first, end, frames } = await readRun(await link.client(), from, filter);
    // A transfer cannot be followed across a gap.
    if (first !== explainedEnd) explainer = new Explainer({ network });
    explainedEnd = end;
    const rows = frames.map(({ timeUs, sent, frame }) => {
      return { timeUs, sent, frame: formatFrame(frame), text: explainer.explain(frame, timeUs).text };
    });
    return { first, end, rows };
  }

  return {
    network: [
      nothing,
      async () => ({
        port: (await link.client()).name,
        notice: await notice(),
        signals: await list("signals", LONG_MS),
      }),
    ],
    status: [nothing, async () => askJson(await link.client(), "status")],
    nodes: [nothing, () => list("nodes")],
    emergencies: [nothing, () => list("emcy")],
    values: [z.object({ ids: z.array(text).max(MOST_VALUES) }), values],
    labels: [z.object({ id: text }), ({ id }) => list(`labels ${quoted(id)}`, LONG_MS)],
    put: [
      z.object({ id: text, value: text }),
      ({ id, value }) => command(`put ${quoted(id)} ${quoted(value)}`),
    ],
    dictionary: [
      z.object({ node }),
      async ({ node }) => {
        const description = network?.devices.find(({ nodeId }) => nodeId === node)?.description;
        return { described: description !== undefined, objects: listObjects(description) };
      },
    ],
    read: [address, (object) => command(transfer("r", object))],
    write: [
      address.extend({ value: text }),
      (object) => command(`${transfer("w", object)} ${quoted(object.value)}`),
    ],
    trace: [z.object({ from: z.int().min(0), filter: text }), trace],
    capture: [
      z.object({ format: z.enum(["candump", "pcap"]) }),
      async ({ format }) =>
        captureBytes((await readRecording(await link.client())).frames, format).toString("base64"),
    ],
    arm: [nothing, () => command("recorder arm")],
  };
}

export function createCalls(link: BoardConnection, network: Network | undefined): Site["calls"] {
  return new Map(
    Object.entries(createHandlers(link, network)).map(([name, [schema, handle]]) => [
      `/api/${name}`,
      async (request: unknown) => {
        const { data, error } = schema.safeParse(request);
        if (error)
          throw new RangeError(
            error.issues.map(({ path, message }) => `${path.join(".")}: ${message}`).join("; "),
          );
        return handle(data as never);
      },
    ]),
  );
}
