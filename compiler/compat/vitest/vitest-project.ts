// In the probe: one of Vitest's projects, whose members have had other names in other releases.
import type { Foreign } from "../probe/answers.ts";

export interface Project {
  name: string;
  /** Vitest's resolved configuration. */
  config: Foreign;
  /** Vite's server. */
  server: Foreign;
  /** Has `shouldExternalize`. */
  externalizer: Foreign;
  /** The configuration that a worker gets. */
  serialized(): Foreign;
  provided(): Record<string, unknown>;
  import(id: string): Promise<Foreign>;
}

export function projectOf(project: Foreign): Project {
  return {
    name: project.name ?? project.getName(),
    config: project.config,
    server: project.vite ?? project.server,
    externalizer: project["_resolver"] ?? project.vitenode ?? {},
    serialized: () => project.serializedConfig ?? project.getSerializableConfig(),
    provided: () => project.getProvidedContext(),
    import: (id) => (project.import ? project.import(id) : project.runner.executeId(id)),
  };
}

export function rootOf(vitest: Foreign): Foreign {
  return vitest.getRootProject ? vitest.getRootProject() : vitest.getCoreWorkspaceProject();
}
