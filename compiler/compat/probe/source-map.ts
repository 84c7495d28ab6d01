import { basename } from "node:path";
import { decode, encode } from "@jridgewell/sourcemap-codec";
import type { Foreign } from "./answers.ts";
import { withoutQuery } from "./messages.ts";

/** The mappings that lead to one file. A plugin's map may lead to several, as to a stylesheet's partials. */
export function mappingsTo(file: string, given: Foreign | string | null | undefined): string | undefined {
  const map: Foreign | null | undefined = typeof given === "string" ? JSON.parse(given) : given;
  if (!map?.mappings) return undefined;
  const sources: (string | null)[] = map.sources ?? [];
  const isTheFile = (index: number): boolean =>
    sources.length <= 1 || basename(withoutQuery(sources[index] ?? "")) === basename(file);
  const lines = typeof map.mappings === "string" ? decode(map.mappings) : (map.mappings as ReturnType<typeof decode>);
  const kept = lines.map((segments) =>
    segments.map(([column, source, line, from]): [number] | [number, number, number, number] =>
      source !== undefined && isTheFile(source) ? [column, 0, line!, from!] : [column],
    ),
  );
  return kept.some((segments) => segments.some(({ length }) => length > 1)) ? encode(kept) : undefined;
}

/** The comment would lead a debugger to a map that later steps have outdated. */
export function withoutMapComment(code: string): string {
  return code.replace(/\n\/\/# sourceMappingURL=\S*\s*$/, "\n");
}
