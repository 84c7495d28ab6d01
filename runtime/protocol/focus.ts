// The tests that a pattern such as `a_test.ts:12` has selected. They are known by their titles, from the source.

export interface Focus {
  /** An expression for the title of each level, outermost first. */
  titles: string[];
  /** It is declared in a helper, which may be called inside other groups. */
  isLoose?: boolean;
}

export interface Titled {
  title: string;
  isGroup?: boolean;
}

/** `partial` means that the test may lead to one in focus. `lineage` ends with the test. */
export function matchFocus({ titles, isLoose }: Focus, lineage: Titled[]): "whole" | "partial" | "none" {
  let level = 0;
  for (const { title, isGroup } of lineage) {
    if (level === titles.length) break;
    if (new RegExp(titles[level]!, "s").test(title)) level++;
    else if (!(isLoose && isGroup)) return "none";
  }
  return level === titles.length ? "whole" : "partial";
}

/** For a top-level test of one of our files. */
export function isSelected(title: string, { deselected, focus }: { deselected?: boolean; focus?: Focus[] }): boolean {
  return !deselected && (focus?.some((one) => matchFocus(one, [{ title }]) === "whole") ?? true);
}
