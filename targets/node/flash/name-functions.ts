// The board's engine knows no line numbers, but it does know the name of the function in which an exception arose.
// Handlers mostly have none, so each is named for its place in the user's source.
import { basename } from "node:path";
import { type AnyNode, parse } from "acorn";
import type { AppBundle } from "../host/app-bundle.js";

const isNode = (value: unknown): value is AnyNode =>
  typeof (value as Partial<AnyNode> | null)?.type === "string";

function isNameless(node: AnyNode): boolean {
  return node.type === "ArrowFunctionExpression" || (node.type === "FunctionExpression" && !node.id);
}

/** Adds the nameless functions that are arguments or return values. The others take the name of their variable or key. */
function collect(node: AnyNode, found: AnyNode[]): AnyNode[] {
  if (node.type === "CallExpression" || node.type === "NewExpression")
    found.push(...node.arguments.filter(isNameless));
  if (node.type === "ReturnStatement" && node.argument && isNameless(node.argument))
    found.push(node.argument);
  for (const child of Object.values(node).flat()) if (isNode(child)) collect(child, found);
  return found;
}

/** Returns the bundle's code, in which `() => {}` has become `{"app.ts:12": () => {}}["app.ts:12"]`. */
export function nameFunctions({ code, placeAt }: AppBundle): string {
  const program = parse(code, { ecmaVersion: "latest", sourceType: "module", locations: true });
  const insertions = collect(program, []).flatMap(({ start, end, loc }) => {
    const place = loc && placeAt(loc.start.line, loc.start.column);
    if (!place) return [];
    const name = JSON.stringify(basename(place));
    return [
      { at: start, text: `{${name}: ` },
      { at: end, text: `}[${name}]` },
    ];
  });
  return insertions
    .sort((a, b) => b.at - a.at)
    .reduce(
      (text, insertion) => text.slice(0, insertion.at) + insertion.text + text.slice(insertion.at),
      code,
    );
}
