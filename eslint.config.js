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
  "schemes",
  "inspect",
  "management",
  "metrics",
  "node",
  "lab",
  "testing",
  "cli",
];

/** The same for the parts of src/lab. The two ways to run an experiment know nothing of each other. */
const LAB_PARTS = [
  ["topology"],
  ["workload"],
  ["experiment"],
  ["results"],
  ["sim", "testbed"],
  ["sweep", "report"],
  ["nccm"],
];

/** Type imports and `import()` count too. */
function mayNotImport(files, folders) {
  const pattern = `^(\\.\\.\\x2F)+(${[...folders.map((folder) => `${folder}\\x2F`), "index\\.js", "simulate\\.js"].join("|")})`;
  const nodes =
    ":matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration, TSImportType)";
  const selector = `${nodes}[source.value=/${pattern}/]`;
  const message = "This import runs against the order of the folders in docs/architecture.md.";
  return { files: [files], rules: { "no-restricted-syntax": ["error", { selector, message }] } };
}

const layering = [
  ...LAYERS.map((layer, index) => mayNotImport(`src/${layer}/**`, LAYERS.slice(index + 1))),
  ...LAB_PARTS.flatMap((peers, index) =>
    peers.map((part) => {
      const others = LAB_PARTS.slice(index)
        .flat()
        .filter((other) => other !== part);
      return mayNotImport(`src/lab/${part}/**`, [...others, "cli"]);
    }),
  ),
];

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
