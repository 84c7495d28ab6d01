import { createRequire } from "node:module";
import { join } from "node:path";
import type { Foreign } from "../probe/answers.ts";

const plainBabel =
  /node_modules[\\/]@babel[\\/](preset-(env|typescript|react)|plugin-(transform|proposal|syntax)-[\w-]+)[\\/]|babel-plugin-transform-typescript-metadata/;

/** Names the first that does more than compile. `user` is a file from which Babel can be found. */
export function otherBabelPlugin(user: string, rootDir: string, options: object = {}): string | undefined {
  const { loadPartialConfig } = createRequire(user)("@babel/core");
  const loaded = loadPartialConfig({ ...options, cwd: rootDir, filename: join(rootDir, "index.ts") });
  const items: Foreign[] = [...(loaded?.options.presets ?? []), ...(loaded?.options.plugins ?? [])];
  const other = items.find(({ file }) => !plainBabel.test(file?.resolved ?? ""));
  return other && `the Babel plugin or preset "${other.file?.request ?? "(inline)"}"`;
}
