// What a file's environment needs: its module, and the conditions under which the file's imports are resolved.
import { diagnosticsOf } from "../../diagnostic.ts";
import type { JestProject } from "../probe/answers.ts";
import type { Probe } from "../probe/probe.ts";

export interface Environment {
  file?: string;
  conditions: string[];
  problem?: string;
}

const builtInConditions: Record<string, string[]> = { node: ["node", "node-addons"], jsdom: ["browser"] };

/** `index` is the project's place among those of its configuration. */
export async function findEnvironment(
  name: string,
  found: JestProject,
  index: number,
  probe: Probe,
): Promise<Environment> {
  const short = name.replace(/^jest-environment-/, "");
  if (Object.hasOwn(builtInConditions, short)) {
    const file = found.environments[short];
    const conditions = found.config.testEnvironmentOptions?.customExportConditions ?? builtInConditions[short];
    return { file, conditions, problem: file ? undefined : `cannot find jest-environment-${short}: install it` };
  }
  try {
    const { file, conditions = [] } = await probe.ask({ kind: "environment", project: String(index), name });
    return { file, conditions };
  } catch (error) {
    return { conditions: [], problem: diagnosticsOf(error)[0]!.message };
  }
}
