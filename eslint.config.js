import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["geoloc/app/static/lit-html.js"] },
  {
    files: ["geoloc/app/static/*.js"],
    languageOptions: { sourceType: "module", globals: { ...globals.browser, L: "readonly" } },
    rules: {
      ...js.configs.recommended.rules,
      eqeqeq: "error",
      "no-shadow": "error",
      "no-var": "error",
      "prefer-const": "error",
      "no-restricted-properties": [
        "error",
        ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) => ({ property, message: "Users' text stays text." })),
      ],
    },
  },
];
