import { freezeGenerators, frozen } from "../../base/frozen.js";
import type { Stages } from "../../base/stages.js";
import type { SdoOptions } from "../../canopen/api.js";
import { printUpload } from "../byte-streams.js";
import { addressedNode, type Command, CommandError, Refusal, type Reply, type Request } from "../command.js";
import { Feed } from "../feed.js";
import { notation, takeBase64, TYPES } from "../notations.js";

function transfer(request: Request): { nodeId: number; index: number; sub: number; options: SdoOptions } {
  return {
    nodeId: addressedNode(request.nodeId, 1),
    index: request.words.integer("the index", 0, 0xffff),
    sub: request.words.integer("the sub-index", 0, 0xff),
    options: { timeoutMs: request.settings.sdoTimeoutMs, block: request.settings.sdoBlock },
  };
}

function* read(request: Request): Stages<Promise<Reply>> {
  const { nodeId, index, sub, options } = transfer(request);
  const form = notation(request.words.left > 0 ? request.words.last("the type") : "hex");
  yield;
  const node = request.controller.node(nodeId);
  if ("type" in form) return node.read(index, sub, form.type, options).then(form.format);
  return printUpload((sink) => node.readStream(index, sub, sink, options), form);
}
freezeGenerators(read);

function* write(request: Request): Stages<Promise<undefined>> {
  const { controller, words } = request;
  const { nodeId, index, sub, options } = transfer(request);
  const form = notation(words.next("the type"));
  const ok = (): undefined => undefined;
  yield;
  const node = controller.node(nodeId);
  if (words.tail && "parseParts" in form)
    return node.writeStream(index, sub, form.parseParts(words.tail), options).then(ok);
  const value = "type" in form ? form.parse(words) : yield* form.parse(words);
  words.end();
  yield;
  const type = "type" in form ? form.type : "bytes";
  return node.write(index, sub, type, value, options).then(ok);
}
freezeGenerators(write);

function* writeData({ settings, words }: Request): Stages<Promise<undefined>> {
  const feed = settings.feed;
  if (!feed) throw new CommandError(Refusal.State, "no download is open; use write_begin");
  // After any error, the parts that follow must not be taken for the one that is missing.
  settings.feed = undefined;
  const cancel = (error: unknown): never => {
    feed.cancel();
    throw error;
  };
  try {
    const part = yield* takeBase64(words, "the data");
    yield;
    return feed.give(part).then(() => void (settings.feed = feed.left > 0 ? feed : undefined), cancel);
  } catch (error) {
    return cancel(error);
  }
}
freezeGenerators(writeData);

export const SDO_COMMANDS: readonly Command[] = frozen([
  {
    names: ["r", "read"],
    usage: "NODE r[ead] INDEX SUB [TYPE]",
    summary: "SDO upload, as hex bytes where there is no type",
    run: read,
  },
  {
    names: ["w", "write"],
    usage: "NODE w[rite] INDEX SUB TYPE VALUE",
    summary: `SDO download. Types: ${TYPES}`,
    run: write,
  },
  {
    names: ["write_begin"],
    usage: "NODE write_begin INDEX SUB SIZE",
    summary: "Begins an SDO download of SIZE bytes, in parts",
    run(request: Request): undefined {
      const { controller, settings, words } = request;
      const { nodeId, index, sub, options } = transfer(request);
      const size = words.integer("the size", 1, 0xffffffff);
      words.end();
      const node = controller.node(nodeId);
      settings.feed?.cancel();
      settings.feed = new Feed(size, (parts) => node.writeStream(index, sub, parts, { ...options, size }));
    },
  },
  {
    names: ["write_data"],
    usage: "write_data BASE64",
    summary: "The next part. The reply to the last is the device's",
    run: writeData,
  },
]);
