import js from "@eslint/js";
import globals from "globals";

export default [js.configs.recommended, {
  files: ["console/*.js"],
  languageOptions: { globals: { ...globals.browser, CodeMirror: "readonly", dagre: "readonly" } },
  rules: {
    eqeqeq: "error",
    "prefer-const": ["error", { destructuring: "all" }],
    // Data must stay text.
    "no-restricted-properties": ["error",
      ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property }))],
  },
}];
