// In the probe: what the compiler may ask of Vitest once that has read its configuration.
import { resolve } from "node:path";
import { memoize } from "../../util/memoize.ts";
import type { Foreign } from "../probe/answers.ts";
import type { Answers, PipelineName } from "../probe/messages.ts";
import type { ProbeContext, Services } from "../probe/services.ts";
import { VitePipeline } from "./vite-pipeline.ts";
import type { Project } from "./vitest-project.ts";

/** `projectNamed` gives the root for no name. */
export function vitestServices(
  vitest: Foreign,
  projectNamed: (name: string | undefined) => Project,
  context: ProbeContext,
): Services {
  const pipelinesOf = memoize((project: Project) =>
    memoize((environment) => new VitePipeline(project, environment, context)),
  );
  const pipelineOf = ({ project, environment }: PipelineName): VitePipeline =>
    pipelinesOf(projectNamed(project))(environment!);
  return {
    load: (request) => pipelineOf(request.pipeline).load(request),
    resolve: (request) => pipelineOf(request.pipeline).resolve(request),
    environment: ({ project, name }) => findEnvironment(projectNamed(project), name),
    snapshotPath: async ({ project, file }) =>
      resolve(vitest.snapshot.resolvePath(file, { config: projectNamed(project).serialized() })),
  };
}

async function findEnvironment(project: Project, name: string): Promise<Answers["environment"]> {
  const request = /^(\.|\/|\w:)/.test(name) ? resolve(project.config.root, name) : `vitest-environment-${name}`;
  const found = await project.server.pluginContainer.resolveId(request, undefined, { ssr: true });
  if (!found) throw new Error(`cannot find the environment "${name}": install ${request}, or fix the path`);
  const { default: environment } = await project.import(found.id);
  if (typeof environment?.setup !== "function")
    throw new Error(`the environment "${name}" must export by default an object with a setup function`);
  const { viteEnvironment, transformMode } = environment;
  const byMode = transformMode === "web" ? "client" : transformMode;
  return { file: resolve(found.id), viteEnvironment: viteEnvironment ?? byMode ?? environment.name };
}
