// What a test file's source shows of its tests. This is loaded only when it is needed, as it needs the parser.
import type { ParseResult } from "oxc-parser";
import type { Focus } from "../../runtime/protocol/focus.ts";
import { isFuzzName, kindOfName } from "../../runtime/protocol/naming.ts";
import { type DeclaredTest, testsHolding } from "../../runtime/protocol/parts.ts";
import { escapeRegex } from "../../runtime/protocol/regex.ts";
import { BuildError, lineFinder } from "../diagnostic.ts";
import { parseFile } from "../syntax/parse.ts";
import { ourTypeNames, takesF } from "./handles.ts";
import { type OutlinedTest, outlineOf } from "./outline.ts";
import { readTopLevel } from "./top-level.ts";

export function declaredTests(file: string, text: string): DeclaredTest[] {
  return outlineOf(parseFile(file, text), text);
}

/** For a file of ours, the top-level test that holds each line. For another runner's, the innermost. */
export function focusOn(lines: number[], file: string, text: string, isOurs: boolean): Focus[] {
  const parsed = parseFile(file, text);
  const tests = [...(isOurs ? exportedTests(parsed, text) : []), ...outlineOf(parsed, text)];
  return lines.map((line) => {
    const lineage = testsHolding(tests, line).slice(0, isOurs ? 1 : undefined);
    if (lineage.length === 0)
      throw new BuildError({ file, line, message: "no test holds this line: give a line of one, or the file alone" });
    const isLoose = lineage.some(({ isInHelper }) => isInHelper) || undefined;
    return { titles: lineage.map(({ titlePattern }) => titlePattern), isLoose };
  });
}

function exportedTests({ program }: ParseResult, text: string): OutlinedTest[] {
  const lineAt = lineFinder(text);
  const { bindings, exported } = readTopLevel(program);
  const typeNames = ourTypeNames(program.body);
  return exported.flatMap(([title, local]) => {
    const binding = typeof local === "string" ? bindings.get(local) : local;
    const isTest = kindOfName(title) !== undefined || (isFuzzName(title) && takesF(binding?.value, typeNames));
    if (!binding || title === "TestMain" || !isTest) return [];
    const { start, value } = binding;
    const titlePattern = `^${escapeRegex(title)}$`;
    return { title, titlePattern, firstLine: lineAt(start), lastLine: lineAt(value?.end ?? start), children: [] };
  });
}
