// What `deno test` does and we do not is named, once for each file.
import { sendWarning } from "../../harness/wording/log.ts";
import type { Place } from "../../loader/positions.ts";
import type { Definition } from "./definitions.ts";

const warned = new Set<string>();

export function warnOfUnhonoured(feature: string, place: Place | undefined): void {
  const key = `${place?.module.path} ${feature}`;
  if (warned.has(key)) return;
  warned.add(key);
  const where = place ? `${place.module.path}:${place.line}: ` : "";
  sendWarning(`${where}tsgo does not honour ${feature}; \`deno test\` does, and so does --compat`);
}

const honoured = new Set(["name", "fn", "ignore", "only", "timeout", "retry", "repeats"]);

/** The options that ask for something that we do not do. */
export function unhonouredOptions(definition: Definition): string[] {
  return Object.keys(definition).filter((key) => {
    const value = definition[key];
    if (honoured.has(key) || value === undefined) return false;
    if (key === "sanitizeExit") return value === false;
    return key === "permissions" ? value !== "inherit" : Boolean(value);
  });
}
