// The files that a path may mean.
import { extname } from "node:path";

/** Whose extensions to try: Node's alone, or TypeScript's too, before or after JavaScript's. */
export type Preference = "node" | "js" | "ts";

interface Extensions {
  extensions: string[];
  extensionAlias: Record<string, string[]>;
}

export const extensionsFor: Record<Preference, Extensions> = {
  node: { extensions: [".js", ".json", ".node"], extensionAlias: {} },
  // Some packages ship their TypeScript beside the JavaScript that is meant to run.
  js: {
    extensions: [".js", ".json", ".node", ".ts", ".tsx", ".mjs", ".cjs", ".jsx"],
    extensionAlias: { ".js": [".js", ".ts", ".tsx"], ".mjs": [".mjs", ".mts"], ".cjs": [".cjs", ".cts"] },
  },
  ts: {
    extensions: [".ts", ".tsx", ".js", ".jsx", ".mts", ".mjs", ".cts", ".cjs", ".json", ".node"],
    extensionAlias: {
      ".js": [".ts", ".tsx", ".js", ".jsx"],
      ".jsx": [".tsx", ".jsx"],
      ".mjs": [".mts", ".mjs"],
      ".cjs": [".cts", ".cjs"],
    },
  },
};

/** In the order to try them. `suffixes` are a tsconfig's `moduleSuffixes`. */
export function fileCandidates(path: string, prefers: Preference, suffixes: string[] = []): string[] {
  const { extensions, extensionAlias } = extensionsFor[prefers];
  const given = extname(path);
  const spellings = extensionAlias[given]?.map((extension) => withoutExtension(path) + extension) ?? [path];
  const plain = [...spellings, ...extensions.map((extension) => path + extension)];
  const suffixed = plain.flatMap((file) => suffixes.map((suffix) => withoutExtension(file) + suffix + extname(file)));
  return [...suffixed, ...plain];
}

function withoutExtension(path: string): string {
  return path.slice(0, path.length - extname(path).length);
}
