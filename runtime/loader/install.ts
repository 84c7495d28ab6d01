import { redirectChildren } from "./children.ts";
import { followBuiltinSync } from "./import.ts";
import { redirectRequires } from "./require.ts";

/** Makes the loader ready, in the harness or in a child of its tests. */
export function installLoader(): void {
  redirectRequires();
  followBuiltinSync();
  redirectChildren();
}
