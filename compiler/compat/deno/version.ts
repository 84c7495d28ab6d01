import { findDeno, runTool } from "../../tools.ts";

/** That of the Deno which would run the tests in this folder. */
export async function denoVersion(folder: string): Promise<string | undefined> {
  const deno = findDeno();
  if (deno === undefined) return undefined;
  const { stdout } = await runTool([deno, "--version"], folder);
  return /^deno (\S+)/.exec(stdout)?.[1];
}
