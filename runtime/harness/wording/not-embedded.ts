// What a shipped binary says of the project's files that it lacks.
import { builtin, dirname, relative, sep } from "../../host/originals.ts";
import { withSlashes } from "../../host/paths.ts";
import { permitted } from "../../host/platform.ts";
import { layout, locate } from "../../loader/layout.ts";
import { sought } from "../../loader/sought.ts";
import type { Image } from "../../protocol/image.ts";
import type { Line } from "./changed-lines.ts";
import { textLines } from "./thrown.ts";

const { existsSync } = builtin("fs");
const mostNamed = 3;
/** Runners and resolvers look for these whether or not the project has them. */
const oftenMissing = /node_modules|__snapshots__|__mocks__|\.(snap|snapshot|map)$|package\.json$/;
/** A version or an address, on a child's command line. */
const endsInNumber = /\.\d+$/;
const remedy = "or build with --verify";

/** To follow a failure. `since` is where the failed test has started, among the uses of paths. */
export function linesOfMissingFiles(failure: Line[], since: number): Line[] {
  if (sought.look.size === 0 || !permitted("read")) return [];
  const text = failure.map((line) => line.text).join("\n");
  const missing = [...sought.look].filter(([path]) => !isTestsOwn(path) && !existsSync(path));
  const mentioned = missing.filter(([path]) => text.includes(path));
  const recent = missing.filter(([path, when]) => when > since && isLikelyFixture(nameOf(path)));
  return (mentioned.length > 0 ? mentioned : recent).slice(-mostNamed).flatMap(([path]) => {
    const name = JSON.stringify(nameOf(path));
    return textLines(
      `${name} was not embedded: if the project has it, add "embed": [${name}] to the settings, ${remedy}`,
    );
  });
}

/** A test that goes through such a folder would pass with fewer cases. */
export function warningsOfPartialListings({ wholeFolders = {} }: Image): string[] {
  const whole = Object.entries(wholeFolders).map(([path, isDeep]) => ({ folder: locate(path), isDeep }));
  const isWhole = (path: string): boolean =>
    whole.some(({ folder, isDeep }) => path === folder || (isDeep && path.startsWith(folder + sep)));
  const partial = [...sought.list.keys()].filter((path) => !isWhole(path) && !isTestsOwn(path));
  return partial
    .filter((path) => !oftenMissing.test(nameOf(path)) && permitted("read") && existsSync(path))
    .slice(0, mostNamed)
    .map((path) => `the tests listed "${nameOf(path)}", which was not embedded whole: add it to "embed", ${remedy}`);
}

function isLikelyFixture(name: string): boolean {
  return !oftenMissing.test(name) && !endsInNumber.test(name);
}

function isTestsOwn(path: string): boolean {
  return sought.change.has(path) || (dirname(path) !== path && isTestsOwn(dirname(path)));
}

function nameOf(path: string): string {
  return withSlashes(relative(layout.root, path)) || ".";
}
