import { redirectChildren } from "./children.ts";
import { followBuiltinSync } from "./import.ts";
import { redirectRequires } from "./require.ts";

let isInstalled = false;

/** Makes the loader ready, in the harness or in a child of its tests. */
export function installLoader(): void {
  if (isInstalled) return;
  isInstalled = true;
  redirectRequires();
  followBuiltinSync();
  redirectChildren();
}
