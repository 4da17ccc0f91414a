import { readdirSync } from "node:fs";
import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import tseslint from "typescript-eslint";
import noModuleState from "./scripts/no-module-state.js";

const BASE = ["base", "ports", "block", "image", "config", "storage", "reports", "protocol"];
const PROTOCOLS = ["canopen", "cansync", "layer2", "j1939", "pins", "variables"];
const ENGINE = [...BASE, ...PROTOCOLS, "engine"];
const CONTROLLER = [...ENGINE, "controller"];

/** What each folder of src/ may import besides itself. One that is not listed may import nothing. */
const LAYERS = {
  ports: ["base"],
  block: ["base", "ports"],
  image: ["base", "ports", "block"],
  config: ["base", "ports", "block", "image"],
  storage: ["base", "ports", "config"],
  ...Object.fromEntries(PROTOCOLS.map((name) => [name, BASE])),
  engine: ENGINE,
  controller: ENGINE,
  console: CONTROLLER,
  plc: CONTROLLER,
  board: [...CONTROLLER, "console", "plc", "firmware"],
};

const PARTS = readdirSync(new URL("src", import.meta.url), { withFileTypes: true });

/** Imports point one way: `files` may import no packages, and nothing of the folders and modules named. */
function layer(files, forbidden) {
  const patterns = [
    { regex: "^[^.]", message: "The firmware has no dependencies." },
    {
      regex: `^(\\.\\./)+(src/)?(${forbidden.join("|")})(/|\\.js$)`,
      message: "Imports point towards the base.",
    },
  ];
  return { files: [files], rules: { "no-restricted-imports": ["error", { patterns }] } };
}

function allBut(allowed) {
  return PARTS.map(({ name }) => name.replace(/\.ts$/, "")).filter((name) => !allowed.includes(name));
}

export default defineConfig(
  { ignores: ["dist", "coverage", ".cache"] },
  js.configs.recommended,
  tseslint.configs.strict,
  { languageOptions: { globals: { ...globals.node, ...globals.mocha } } },
  {
    files: ["src/**/*.ts", "drivers/**/*.ts", "targets/**/*.ts"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  {
    rules: {
      // Bit masks read best as shifts and unions, and fields of different kinds share offsets.
      "@typescript-eslint/prefer-literal-enum-member": "off",
      "@typescript-eslint/no-duplicate-enum-values": "off",
    },
  },
  {
    files: ["src/**/*.ts", "drivers/**/*.ts", "targets/esp32/**/*.ts"],
    plugins: { canductor: { rules: { "no-module-state": noModuleState } } },
    rules: { "canductor/no-module-state": "error" },
  },
  layer("src/**", ["targets", "drivers"]),
  layer("drivers/**", ["targets", ...allBut(["base", "ports", "block", "image", "config", "board", "boot"])]),
  PARTS.filter((part) => part.isDirectory()).map(({ name }) =>
    layer(`src/${name}/**`, ["targets", "drivers", ...allBut([name, ...(LAYERS[name] ?? [])])]),
  ),
);
