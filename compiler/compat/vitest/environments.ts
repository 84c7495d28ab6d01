// What a file's environment needs: its modules, and the environment of Vite's that transforms for it.
import { dirname } from "node:path";
import { diagnosticsOf } from "../../diagnostic.ts";
import { NodeResolver } from "../../resolve/node-resolver.ts";
import type { VitestProject } from "../probe/answers.ts";
import type { Probe } from "../probe/probe.ts";

export interface Environment {
  viteEnvironment: string;
  /** The package that one of Vitest's own loads. */
  library?: { name: string; file: string };
  /** The module of one that is not Vitest's. */
  file?: string;
  problem?: string;
}

export const nodeEnvironment: Environment = { viteEnvironment: "ssr" };
const builtIn: Record<string, { library: string; viteEnvironment: string }> = {
  jsdom: { library: "jsdom", viteEnvironment: "client" },
  "happy-dom": { library: "happy-dom", viteEnvironment: "client" },
  "edge-runtime": { library: "@edge-runtime/vm", viteEnvironment: "ssr" },
};

/** `vitest` is a file of that package. */
export async function findEnvironment(
  name: string,
  found: VitestProject,
  vitest: string,
  probe: Probe,
): Promise<Environment> {
  if (name === "node") return nodeEnvironment;
  if (Object.hasOwn(builtIn, name)) {
    const { library, viteEnvironment } = builtIn[name]!;
    const resolver = new NodeResolver();
    const file = [dirname(vitest), found.root]
      .map((folder) => resolver.resolve(folder, library, "import").path)
      .find(Boolean);
    return file === undefined
      ? { viteEnvironment, problem: `cannot find the package "${library}": install it` }
      : { viteEnvironment, library: { name: library, file } };
  }
  try {
    const { file, viteEnvironment } = await probe.ask({ kind: "environment", project: found.id, name });
    return { file, viteEnvironment: viteEnvironment! };
  } catch (error) {
    return { ...nodeEnvironment, problem: diagnosticsOf(error)[0]!.message };
  }
}
