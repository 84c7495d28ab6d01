// Packages share a program to save time. That must not change what any of them would be told if it were alone.
import type { Files } from "../disk/files.ts";
import { groupBy } from "../util/group-by.ts";
import { memoize } from "../util/memoize.ts";
import { globalNames } from "./globals.ts";
import { isJavaScript } from "./sources.ts";

export interface Sharer {
  /** The files of the program that it would have if it were alone. */
  view: Set<string>;
  /** Whether it would have `allowJs`. */
  allowsJs: boolean;
}

/** Those that another's globals or JavaScript may have misled, in groups that are likely to get along. */
export function groupsToCheckApart<Item extends Sharer>(sharers: Item[], files: Files): Item[][] {
  const namesIn = memoize((file) => globalNames(file, files.text(file) ?? ""));
  const all = [...new Set(sharers.flatMap(({ view }) => [...view]))];
  const unshared = all.filter((file) => sharers.some(({ view }) => !view.has(file)));
  const usersOf = memoize((file): string[] => {
    const names = namesIn(file)!;
    if (names.length === 0) return [];
    const mention = new RegExp(`(?<![\\w$])(${names.join("|").replaceAll("$", "\\$")})(?![\\w$])`);
    return all.filter((user) => mention.test(files.text(user) ?? ""));
  });
  const misleads = (file: string, { view }: Sharer): boolean =>
    !view.has(file) && (namesIn(file) === undefined || usersOf(file).some((user) => view.has(user)));
  const culprits = unshared.filter((file) => sharers.some((sharer) => misleads(file, sharer)));

  const hasJs = sharers.some(({ allowsJs }) => allowsJs);
  const seesForbiddenJs = ({ view, allowsJs }: Sharer): boolean => hasJs && !allowsJs && [...view].some(isJavaScript);
  const misled = sharers.filter((sharer) => seesForbiddenJs(sharer) || culprits.some((file) => misleads(file, sharer)));
  const kindOf = ({ view, allowsJs }: Sharer): string => [allowsJs, ...culprits.map((file) => view.has(file))].join();
  return [...groupBy(misled, kindOf).values()];
}
