import { loadModule } from "../../loader/import.ts";
import { moduleAt } from "../../loader/registry.ts";
import type { TestFileImage } from "../../protocol/image.ts";
import type { Case, Collector, Findings, Wrapper } from "../dialect.ts";
import { Names } from "./names.ts";

export interface Suite {
  cases: Case[];
  wrapper?: Wrapper;
}

/** Loads the test files in order, and gathers what each dialect finds in them. */
export async function loadSuite(images: TestFileImage[], collectors: Collector[]): Promise<Suite> {
  const all: Findings[] = [];
  for (const image of images) {
    const file = { ...image, module: moduleAt(image.module) };
    for (const collector of collectors) collector.beforeLoad?.(file);
    const { exports } = await loadModule(file.module);
    for (const collector of collectors) {
      const findings = collector.afterLoad(file, exports);
      all.push(file.deselected ? { ...findings, cases: [] } : findings);
    }
  }
  return { cases: withDistinctNames(all), wrapper: all.find(({ wrapper }) => wrapper)?.wrapper };
}

function withDistinctNames(all: Findings[]): Case[] {
  const names = new Names();
  for (const name of new Set(all.flatMap(({ declaredNames = [] }) => declaredNames))) names.unique("", name);
  return all.flatMap(({ cases, declaredNames }) => {
    const declared = new Set(declaredNames);
    return cases.map((entry) => (declared.has(entry.name) ? entry : { ...entry, name: names.unique("", entry.name) }));
  });
}
