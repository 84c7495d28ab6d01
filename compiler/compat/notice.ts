// Without --compat: one notice about the files that were written for other runners.
import { basename } from "node:path";
import type { Diagnostic } from "../diagnostic.ts";
import type { Package } from "../project/discover.ts";
import { isDenoBenchName } from "../project/file-names.ts";
import type { Project } from "../project/project.ts";
import { mayBeForeign } from "../scan/foreign.ts";
import { runnerBySpecifier } from "./claims.ts";
import type { Signs } from "./read-signs.ts";
import { runnerNames } from "./runner-project.ts";

export class OtherRunners {
  readonly #signsOf: (project: Project) => (file: string) => Promise<Signs>;
  /** By runner. */
  readonly #leftOut = new Map<string, number>();
  #underOurRules = 0;

  constructor(signsOf: (project: Project) => (file: string) => Promise<Signs>) {
    this.#signsOf = signsOf;
  }

  async note({ project, testFiles, unclaimed = [], selectedFiles }: Package): Promise<void> {
    for (const file of unclaimed.filter((path) => selectedFiles?.has(path) ?? true)) {
      const text = project.files.text(file) ?? "";
      // Only a speed filter.
      if (!mayBeForeign(text) && !/\bDeno\.(test|bench)\b/.test(text)) continue;
      const signs = await this.#signsOf(project)(file);
      const runner = isDenoBenchName(basename(file)) ? "Deno" : runnerOf(signs);
      if (runner === "Deno" && testFiles.includes(file)) this.#underOurRules++;
      else if (runner !== undefined) this.#leftOut.set(runner, (this.#leftOut.get(runner) ?? 0) + 1);
    }
  }

  notices(): Diagnostic[] {
    const count = (number: number, runner: string): string =>
      `${number} ${number === 1 ? "file" : "files"} of ${runner}`;
    const leftOut = [...this.#leftOut].map(([runner, number]) => count(number, runner));
    const facts = [
      ...(leftOut.length > 0 ? [`${leftOut.join(", ")} left out`] : []),
      ...(this.#underOurRules > 0 ? [`${count(this.#underOurRules, "Deno")} run under tsgo's rules`] : []),
    ];
    return facts.length > 0
      ? [{ message: `${facts.join("; ")}: --compat runs such files by their own runner's rules` }]
      : [];
  }
}

function runnerOf({ specifiers, registers, usesDenoTest, callsGlobals, exportsTests }: Signs): string | undefined {
  if (usesDenoTest) return "Deno";
  if (exportsTests) return undefined;
  const imported = specifiers.find((specifier) => Object.hasOwn(runnerBySpecifier, specifier));
  if (imported !== undefined && registers) return runnerNames[runnerBySpecifier[imported]!];
  return callsGlobals ? "Jest, Mocha or Vitest" : undefined;
}
