// The files that a binary embeds because a convention or a setting asks for them.
import { statSync } from "node:fs";
import { join } from "node:path";
import { BuildError, type Diagnostic } from "../diagnostic.ts";
import { type Files, kindAt, realPathOf } from "../disk/files.ts";
import { relativePath } from "../disk/paths.ts";
import type { Fixture } from "../link/fixture.ts";
import type { Package } from "../project/discover.ts";
import { isToolsFolder } from "../project/exclusions.ts";
import { globMatcher, splitGlob } from "../project/globs.ts";

/** The package's testdata, what the `embed` globs name, and `more`. It refuses too much before reading any. */
export function askedFixtures({ dir, project }: Package, more: string[], warnings: Diagnostic[]): Fixture[] {
  const { embed, embedLimit } = project.settings(dir);
  const matches = globMatcher(embed);
  const always = [join(dir, "testdata"), ...more].flatMap((path) => listBelow(project.files, path, () => true));
  const fixtures = new Map(always.map((fixture) => [fixture.file, fixture]));
  for (const glob of embed.filter(({ pattern }) => !pattern.startsWith("!"))) {
    const { folder, rest } = splitGlob(glob);
    const takes = (path: string): boolean => rest === "" || !isToolsFolder(path);
    const matchesThis = globMatcher([glob]);
    const found = listBelow(project.files, folder, takes).filter(({ file }) => matchesThis(file));
    if (found.length === 0) warnings.push({ message: `the "embed" pattern "${glob.pattern}" matches no file` });
    for (const fixture of found) if (matches(fixture.file)) fixtures.set(fixture.file, fixture);
  }
  const all = [...fixtures.values()];
  refuseTooMuch(all, embedLimit, project.root);
  return all;
}

function refuseTooMuch(fixtures: Fixture[], limit: number, root: string): void {
  const total = sizeOf(fixtures);
  if (total <= limit) return;
  const largest = fixtures.toSorted((a, b) => (b.size ?? 0) - (a.size ?? 0)).slice(0, 5);
  const lines = largest.map(({ file, size = 0 }) => `  ${mebibytes(size)}  ${relativePath(root, file)}`);
  throw new BuildError({
    message:
      `the embedded files come to ${mebibytes(total)}, over the limit of ${mebibytes(limit)}: ` +
      `move some out of testdata and "embed", or raise "embedLimitMiB". The largest:\n${lines.join("\n")}`,
  });
}

export function sizeOf(fixtures: Fixture[]): number {
  return fixtures.reduce((sum, { size = 0 }) => sum + size, 0);
}

export function mebibytes(bytes: number): string {
  return `${Number((bytes / 2 ** 20).toFixed(2))} MiB`;
}

/** Links are followed, but not one that leads back to a folder above it. `takes` is asked of each entry. */
export function listBelow(
  files: Files,
  path: string,
  takes: (path: string) => boolean,
  above: string[] = [],
): Fixture[] {
  const kind = kindAt(path);
  if (kind === "file") {
    const { size, mode } = statSync(path);
    return [{ file: path, size, executable: (mode & 0o100) !== 0 || undefined }];
  }
  if (kind === undefined) return [];
  const real = realPathOf(path);
  if (above.some((folder) => folder === real || folder.startsWith(join(real, "/")))) return [];
  const inner = files
    .list(path)
    .map(({ name }) => join(path, name))
    .flatMap((entry) => (takes(entry) ? listBelow(files, entry, takes, [...above, real]) : []));
  return inner.length > 0 ? inner : [{ file: path }];
}
