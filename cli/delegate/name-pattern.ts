// A runner selects tests by one expression for their titles, joined into one text. That cannot tell where a level
// ends, so it only comes near to what we select, and its results are checked.
import { type Filter, matchFilter } from "../../runtime/protocol/filter.ts";
import type { Options } from "../../runtime/protocol/flags.ts";
import type { Focus } from "../../runtime/protocol/focus.ts";

const inJoinedTitles: Record<string, string> = { _: "[\\s_]", "^": "(?:^|[\\s/])", $: "(?=$|[\\s/])" };

/** Gives nothing if all the tests of these files are to run. */
export function namePatternOf(files: { name: string; focus?: Focus[] }[], { run, skip }: Options): string | undefined {
  const wanted = files.flatMap(
    ({ name, focus }) => focus?.map(({ titles }) => titles) ?? (run ? levelsBelow(name, run) : [[]]),
  );
  const unwanted = files.flatMap(({ name }) => levelsBelow(name, skip ?? []));
  const wantsAll = wanted.some((levels) => levels.length === 0);
  if (wantsAll && unwanted.length === 0) return undefined;
  return `^${wantsAll ? "" : `(?:${anyOf(wanted)})`}${unwanted.length > 0 ? `(?!${anyOf(unwanted)})` : ""}`;
}

/** Whether a runner may have left a test out for the pattern's sake. Vitest 5 joins titles by an arrow. */
export function mayLeaveOut(pattern: string, titles: string[]): boolean {
  const expression = new RegExp(pattern, "i");
  return [" ", " > "].some((separator) => !expression.test(titles.join(separator)));
}

/** Of each alternative that takes the file. */
function levelsBelow(fileName: string, filter: Filter): string[][] {
  const taking = filter.filter((levels) => matchFilter([levels], fileName) !== "none");
  return taking.map((levels) => levels.slice(1).map(({ source }) => source));
}

function anyOf(alternatives: string[][]): string {
  const anywhere = (level: string): string =>
    `(?=.*(?:${level.replace(/\\.|\[(?:\\.|[^\]])*\]|[_^$]/g, (token) => inJoinedTitles[token] ?? token)}))`;
  return [...new Set(alternatives.map((levels) => levels.map(anywhere).join("")))].join("|");
}
