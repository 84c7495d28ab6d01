// Which files go to the project's own runner, and why.
import type { Focus } from "../../runtime/protocol/focus.ts";
import type { Runner } from "../../runtime/protocol/parts.ts";
import type { Diagnostic } from "../diagnostic.ts";
import type { Delegation } from "../project/project.ts";
import { groupBy } from "../util/group-by.ts";
import type { ForeignFile } from "./claims.ts";
import { runnerNames, type RunnerStart } from "./runner-project.ts";

/** A file that tsgo neither compiles nor runs. */
export interface DelegatedFile {
  /** That of its top-level test. */
  name: string;
  file: string;
  reason: string;
  runner: Runner;
  start: RunnerStart;
  /** The name of its runner project, if the file is in several. */
  project?: string;
  focus?: Focus[];
  /** The files that Mocha must load with it. */
  shared?: string[];
}

/** Divides the files of one package. `needsBinary` says that the run asks for what only a binary gives. */
export function delegate(
  foreign: ForeignFile[],
  choice: Delegation,
  needsBinary: boolean,
): { kept: ForeignFile[]; delegated: DelegatedFile[] } {
  const kept: ForeignFile[] = [];
  const delegated: DelegatedFile[] = [];
  const byFile = groupBy(foreign, ({ file }) => file);
  for (const entry of foreign) {
    const { name, file, focus, spec, runnerProject } = entry;
    const { runner, start } = runnerProject;
    const reason = reasonOf(entry, choice, needsBinary);
    const isInSeveral = byFile.get(file)!.some((other) => other !== entry && other.runnerProject.start === start);
    const project = isInSeveral ? runnerProject.name : undefined;
    if (reason === undefined) kept.push(entry);
    else delegated.push({ name, file, reason, runner, start, project, focus, shared: spec.roles?.files });
  }
  return { kept, delegated };
}

/** A file that cannot run at all is kept, to fail with its refusal. No runner would report a benchmark to us. */
function reasonOf({ spec, isBenchmark }: ForeignFile, choice: Delegation, needsBinary: boolean): string | undefined {
  if (choice === "never" || isBenchmark || spec.refusals?.length) return undefined;
  if (spec.unsupported?.length) return spec.unsupported.join(" and ");
  if (choice === "all") return "--delegate all";
  return needsBinary ? undefined : spec.costlyHere;
}

/** One for all, or none. */
export function delegationNotices(files: DelegatedFile[], measuresCoverage: boolean): Diagnostic[] {
  if (files.length === 0) return [];
  const groups = groupBy(files, ({ runner, reason }) => `to ${runnerNames[runner]} for ${reason}`);
  const counts = [...groups].map(([why, { length }]) => `${length} ${length === 1 ? "file" : "files"} ${why}`);
  const lacks = measuresCoverage ? "neither cached nor counted by --cover" : "not cached";
  return [{ message: `delegated, and so ${lacks}: ${counts.join("; ")}` }];
}
