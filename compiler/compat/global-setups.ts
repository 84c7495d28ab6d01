// A runner calls all the global setups of a start in one process, where they see each other's globals. A process of
// ours has one module set, so those share one that compile alike.
import { isDeepStrictEqual } from "node:util";
import type { Part } from "../../runtime/protocol/parts.ts";
import { groupBy } from "../util/group-by.ts";
import type { ModuleSetSpec, SetupSpec } from "./runner-project.ts";

/**
 * Takes those of a start, in the order in which the runner calls them. What it gives takes the names of those that a
 * file needs, and adds the others of their processes.
 */
export function arrangeSetups(given: SetupSpec[]): (needed: string[]) => SetupSpec[] {
  const distinct = given.filter(({ name }, index) => given.findIndex((other) => other.name === name) === index);
  const all = distinct.map((setup): SetupSpec => {
    const { moduleSet } = distinct.find((other) => compileAlike(other.moduleSet, setup.moduleSet))!;
    return moduleSet === setup.moduleSet ? setup : { ...setup, moduleSet, settings: setup.moduleSet.config };
  });
  return (needed) => {
    const moduleSets = all.filter(({ name }) => needed.includes(name)).map(({ moduleSet }) => moduleSet);
    return all
      .filter(({ moduleSet }) => moduleSets.includes(moduleSet))
      .map((setup) => ({ ...setup, isForOthers: !needed.includes(setup.name) }));
  };
}

/** What a binary says of a file's setups. */
export function describeSetups(setups: SetupSpec[] = []): Pick<Part, "setups" | "setupGroups"> {
  if (setups.length === 0) return {};
  const namesOf = (some: SetupSpec[]): string[] => some.map(({ name }) => name);
  const groups = [...groupBy(setups, ({ moduleSet }) => moduleSet).values()].map(namesOf);
  return {
    setups: namesOf(setups.filter(({ isForOthers }) => !isForOthers)),
    setupGroups: groups.length < setups.length ? groups : undefined,
  };
}

function compileAlike(one: ModuleSetSpec, other: ModuleSetSpec): boolean {
  return isDeepStrictEqual(rulesForSetups(one), rulesForSetups(other));
}

/** A global setup has no mocks, and its code does not go through a Vite that has no plugins. */
function rulesForSetups({ rules }: ModuleSetSpec): object {
  const isPlainVite = rules?.pipeline?.kind === "vite" && !rules.pipeline.takesPlainCode;
  return { ...rules, mockFolders: undefined, pipeline: isPlainVite ? undefined : rules?.pipeline };
}
