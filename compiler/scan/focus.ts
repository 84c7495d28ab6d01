import type { Focus } from "../../runtime/protocol/focus.ts";
import type { Package } from "../project/discover.ts";

/** Gives nothing unless the patterns have named lines of the file. */
export async function focusIn(pkg: Package, file: string, isOurs: boolean): Promise<Focus[] | undefined> {
  const lines = pkg.selectedFiles?.get(file);
  if (!lines) return undefined;
  const { focusOn } = await import("./declared-tests.ts");
  return focusOn(lines, file, pkg.project.files.text(file) ?? "", isOurs);
}
