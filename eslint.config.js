import js from "@eslint/js";
import globals from "globals";
import ts from "typescript-eslint";

/** The folders of src/, as docs/architecture.md lists them. Each imports only from those before it. */
const LAYERS = [
  "base",
  "wire",
  "store",
  "forwarder",
  "faces",
  "neighbors",
  "coding",
  "schemes",
  "controller",
  "management",
  "metrics",
  "node",
  "lab",
  "cli",
];

const layering = LAYERS.map((layer, index) => ({
  files: [`src/${layer}/**`],
  rules: {
    "no-restricted-imports": [
      "error",
      {
        patterns: [
          {
            regex: `^(\\.\\./)+(${[...LAYERS.slice(index + 1).map((later) => `${later}/`), "index\\.js"].join("|")})`,
            message: `src/${layer} may import only from the layers above it in docs/architecture.md.`,
          },
        ],
      },
    ],
  },
}));

export default ts.config(
  { ignores: ["dist", "results", ".cairn"] },
  js.configs.recommended,
  ts.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["src/**/*.ts"],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "no-restricted-properties": ["error", { object: "Math", property: "random", message: "Take a Random." }],
    },
  },
  { files: ["test/**"], rules: { "@typescript-eslint/no-explicit-any": "off" } },
  ...layering,
);
