// The variables that compiled code has beside the module's own. All start alike, and a module may declare none such.
import type { ParseResult } from "oxc-parser";
import { BuildError, positionAt } from "../diagnostic.ts";
import { declarationOf, Scopes } from "../syntax/scopes.ts";

const prefix = "$tsgo";

export function refuseOwnNames(parsed: ParseResult, text: string): void {
  // Only a speed filter.
  if (!text.includes(prefix)) return;
  const taken = new Scopes(parsed.program).variables.find(({ name }) => name.startsWith(prefix));
  if (!taken) return;
  const message = `compiled code needs the names that start with ${prefix}: rename ${taken.name}`;
  throw new BuildError({ ...positionAt(text, declarationOf(taken)!.start), message });
}
