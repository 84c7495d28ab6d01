// An importer holds a copy of each value, so every assignment to an exported variable must export it again.
import type MagicString from "magic-string";
import type { Node } from "oxc-parser";
import { importHook } from "../../../runtime/protocol/image.ts";
import { replaceVariable } from "./import-checks.ts";
import { isLoopOverValues, type ModuleTree } from "./module-tree.ts";

/** `exportsOf` gives the expression that exports a variable. The edits call the helpers that this returns. */
export function keepExportsCurrent(
  tree: ModuleTree,
  edits: MagicString,
  exportsOf: (local: string) => string,
): { hasEdits: boolean; helpers: string } {
  const { writes, importedNames } = tree;
  const changing = new Set<string>();
  for (const { name, above, writer } of writes) {
    if (importedNames.has(name.name)) {
      replaceVariable(name, above, `${importHook}.constant(${name.name}).value`, edits);
    } else {
      changing.add(name.name);
      callAfter(writer, updaterOf(name.name), edits);
    }
  }
  const helpers = [...changing].map(
    (local) => `function ${updaterOf(local)}($tsgoValue) { ${exportsOf(local)}; return $tsgoValue; }`,
  );
  return { hasEdits: writes.length > 0, helpers: helpers.join("") };
}

function updaterOf(local: string): string {
  return `$tsgoUpdate_${local}`;
}

function callAfter(writer: Node, updater: string, edits: MagicString): void {
  if (isLoopOverValues(writer))
    edits.appendRight(writer.body.start, `{${updater}();`).prependLeft(writer.body.end, "}");
  else if (writer.type === "VariableDeclarator") edits.prependLeft(writer.end, `, {} = ${updater}(0)`);
  else edits.appendRight(writer.start, ` ${updater}(`).prependLeft(writer.end, ")");
}
