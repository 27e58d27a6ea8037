import { readFileSync } from "node:fs";
import js from "@eslint/js";
import globals from "globals";

const exempt = readFileSync(new URL("exempt.txt", import.meta.url), "utf8").match(/^[^#\n].*/gm);

export default [
  { ignores: exempt },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: { eqeqeq: ["error", "smart"], "no-var": "error", "prefer-const": "error" },
  },
];
