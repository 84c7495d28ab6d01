// The global setups of one start of Jest: those of the projects, and then the root's.
import { lazy } from "../../util/memoize.ts";
import { arrangeSetups } from "../global-setups.ts";
import type { Foreign, JestAnswer } from "../probe/answers.ts";
import { type ModuleSetSpec, setupName, type SetupSpec } from "../runner-project.ts";

export class JestSetups {
  readonly #root: string;
  readonly #global: Foreign;
  readonly #ofProjects: (() => SetupSpec[])[] = [];

  constructor(root: string, { global }: JestAnswer) {
    this.#root = root;
    this.#global = global;
  }

  /** Adds a project. What it gives is asked for the setups of that project's files, once all have been added. */
  add(config: Foreign, moduleSetOf: () => ModuleSetSpec): () => SetupSpec[] {
    const own = lazy(() => this.#specsOf(config, moduleSetOf));
    this.#ofProjects.push(own);
    return lazy(() => {
      const ofProjects = this.#ofProjects.flatMap((specsOf) => specsOf());
      // Jest compiles the root's as it would for the first file that it runs.
      const ofRoot = this.#specsOf(this.#global, () => ofProjects[0]?.moduleSet ?? moduleSetOf());
      return arrangeSetups([...ofProjects, ...ofRoot])([...own(), ...ofRoot].map(({ name }) => name));
    });
  }

  #specsOf({ globalSetup, globalTeardown }: Foreign, moduleSetOf: () => ModuleSetSpec): SetupSpec[] {
    const roles = { setup: [globalSetup ?? []].flat(), teardown: [globalTeardown ?? []].flat() };
    const files = [...roles.setup, ...roles.teardown];
    return files.length > 0 ? [{ name: setupName(this.#root, files), moduleSet: moduleSetOf(), roles }] : [];
  }
}
