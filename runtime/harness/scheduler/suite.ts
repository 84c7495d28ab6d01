import { loadModule } from "../../loader/import.ts";
import { moduleAt } from "../../loader/registry.ts";
import { isSelected } from "../../protocol/focus.ts";
import type { TestFileImage } from "../../protocol/image.ts";
import { Names } from "../../protocol/names.ts";
import type { Case, Collector, Findings, Wrapper } from "../dialect.ts";

export interface Suite {
  cases: Case[];
  wrapper?: Wrapper;
  /** The paths of the selected files that gave no case. */
  emptyFiles: string[];
}

/** Loads the test files in order, and gathers what each dialect finds in them. */
export async function loadSuite(images: TestFileImage[], collectors: Collector[]): Promise<Suite> {
  const all: Findings[] = [];
  const emptyFiles: string[] = [];
  for (const image of images) {
    const file = { ...image, module: moduleAt(image.module) };
    for (const collector of collectors) collector.beforeLoad?.(file);
    const { exports } = await loadModule(file.module);
    const found = collectors.map((collector) => collector.afterLoad(file, exports));
    for (const findings of found) findings.cases = findings.cases.filter(({ name }) => isSelected(name, image));
    if (!file.deselected && found.every(({ cases }) => cases.length === 0)) emptyFiles.push(file.module.path);
    all.push(...found);
  }
  return { cases: withDistinctNames(all), wrapper: all.find(({ wrapper }) => wrapper)?.wrapper, emptyFiles };
}

function withDistinctNames(all: Findings[]): Case[] {
  const names = new Names();
  for (const name of new Set(all.flatMap(({ declaredNames = [] }) => declaredNames))) names.unique("", name);
  return all.flatMap(({ cases, declaredNames }) => {
    const declared = new Set(declaredNames);
    return cases.map((entry) => (declared.has(entry.name) ? entry : { ...entry, name: names.unique("", entry.name) }));
  });
}
