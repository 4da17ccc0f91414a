// An eslint rule. On the board all that a module creates as it loads lies in flash, where a write throws.
import { dirname, relative } from "node:path";
import { fileURLToPath } from "node:url";

const FROZEN = fileURLToPath(new URL("../src/base/frozen.js", import.meta.url));
const TABLE_MAKERS =
  /^(map|flatMap|filter|concat|slice|split|from|of|fromEntries|entries|keys|values|create|assign)$/;

const unwrap = (node) =>
  /^TS(As|Satisfies|NonNull)Expression$/.test(node.type) ? unwrap(node.expression) : node;

function isTable(node) {
  if (node.type === "ConditionalExpression")
    return [node.consequent, node.alternate].map(unwrap).some(isTable);
  if (node.type === "CallExpression") return TABLE_MAKERS.test(node.callee.property?.name ?? "");
  return node.type === "ArrayExpression" || node.type === "ObjectExpression";
}

function runsOnLoad(node) {
  for (let part = node; part.parent; part = part.parent) {
    const { type, value, static: isStatic } = part.parent;
    if (/Function/.test(type) || (type === "PropertyDefinition" && !isStatic && value === part)) return false;
  }
  return true;
}

export default {
  meta: {
    type: "problem",
    fixable: "code",
    messages: {
      variable:
        "A module's variable would be shared and cost RAM. Make it a const, or a field of an instance.",
      object: "This object would lie in flash, where changing it throws. Create it in a constructor.",
      table:
        "Wrap this table in frozen() of src/base/frozen.ts, so that it stays in flash. eslint --fix does that.",
      generator:
        "Follow this with {{call}} of src/base/frozen.ts, so that it stays in flash. eslint --fix does that.",
      enum: "An enum is an object that can change. Write const enum.",
      errorName:
        "On the board this assignment throws, because Error.prototype is frozen. Declare name as a field.",
    },
  },
  create(context) {
    const { sourceCode, filename } = context;
    const refuse = (messageId) => (node) => runsOnLoad(node) && context.report({ node, messageId });

    const { body } = sourceCode.ast;

    function addImport(fixer, name) {
      const imports = body.filter(({ type }) => type === "ImportDeclaration");
      const present = imports.find(({ source }) => source.value.endsWith("/frozen.js"))?.specifiers;
      if (present?.some(({ local }) => local.name === name)) return [];
      if (present) return [fixer.insertTextAfter(present.at(-1), `, ${name}`)];
      const path = relative(dirname(filename), FROZEN)
        .replaceAll("\\", "/")
        .replace(/^(?!\.)/, "./");
      const line = `import { ${name} } from "${path}";`;
      const order = (from) => from.replace(/^\.\//, "~");
      const next = imports.find(({ source }) => order(source.value) > order(path));
      if (next) return [fixer.insertTextBefore(next, `${line}\n`)];
      if (imports.length > 0) return [fixer.insertTextAfter(imports.at(-1), `\n${line}`)];
      const comment = sourceCode.getCommentsBefore(body[0]).find(({ type }) => type === "Block");
      return [fixer.insertTextBefore(comment ?? body[0], `${line}\n\n`)];
    }

    /** `node` declares a generator function, or a class that has one. */
    function checkGenerators(node) {
      const call = `freezeGenerators(${node.id?.name});`;
      if (!node.id || !runsOnLoad(node) || body.some((statement) => sourceCode.getText(statement) === call))
        return;
      const fix = (fixer) => [
        fixer.insertTextAfter(node, `\n${call}`),
        ...addImport(fixer, "freezeGenerators"),
      ];
      context.report({ node: node.id, messageId: "generator", data: { call }, fix });
    }

    function checkValue(node) {
      if (node && runsOnLoad(node) && isTable(unwrap(node))) {
        const wrapped = `frozen(${sourceCode.getText(node)})`;
        const fix = (fixer) => [fixer.replaceText(node, wrapped), ...addImport(fixer, "frozen")];
        context.report({ node, messageId: "table", fix });
      }
    }

    return {
      "VariableDeclaration[kind!='const'][declare!=true]": refuse("variable"),
      "PropertyDefinition[static=true][readonly!=true], StaticBlock": refuse("variable"),
      "NewExpression, Literal[regex]": refuse("object"),
      "CallExpression[callee.object.name=/.Array$/]": refuse("object"),
      "TSEnumDeclaration[const!=true]": refuse("enum"),
      "ClassDeclaration:has(MethodDefinition[value.generator=true])": checkGenerators,
      "FunctionDeclaration[generator=true]": checkGenerators,
      VariableDeclarator: ({ init }) => checkValue(init),
      PropertyDefinition: ({ value }) => checkValue(value),
      ExportDefaultDeclaration: ({ declaration }) => checkValue(declaration),
      "[superClass.name=/Error$/] AssignmentExpression[left.object.type='ThisExpression'][left.property.name='name']":
        (node) => context.report({ node, messageId: "errorName" }),
    };
  },
};
