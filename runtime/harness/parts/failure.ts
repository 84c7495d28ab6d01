import { builtin } from "../../host/originals.ts";
import { allModules } from "../../loader/registry.ts";
import type { PartError } from "../../protocol/parts.ts";
import { changedLines, type Line } from "../wording/changed-lines.ts";
import { describeThrown, type Description, textLines } from "../wording/thrown.ts";

const { stripVTControlCharacters } = builtin("util");
const runnerFrame = /node_modules\/(@?vitest|@?jest|expect|mocha|chai|tinyspy)[/-]/;

/** Describes what a test of another runner threw, without that runner's colours and frames. */
export function describeFailure(thrown: unknown, label?: string): Description {
  const { place, lines } = describeThrown(thrown);
  const kept = lines.filter(({ text, role }) => role !== "stack" || !runnerFrame.test(text));
  for (const line of kept) line.text = stripVTControlCharacters(line.text);
  if (label) kept[0]!.text = `${label}: ${kept[0]!.text}`;
  return { place, lines: withMarkedDiff(kept) };
}

export function describePartError({ message, path, line, column = 1 }: PartError): Description {
  const module = allModules().find((candidate) => candidate.path === path);
  if (module && line !== undefined) return { place: { module, line, column }, lines: textLines(message) };
  const where = path === undefined ? "" : `${path}${line === undefined ? "" : `:${line}`}: `;
  return { lines: textLines(where + message) };
}

/** Vitest and Jest draw a diff of their own, under a header, and show what differs in a line by colours alone. */
function withMarkedDiff(lines: Line[]): Line[] {
  const header = lines.findIndex(
    ({ text }, index) => /^- (Expected|Snapshot)/.test(text) && lines[index + 1]?.text.startsWith("+ Received"),
  );
  if (header < 0) return lines;
  const marked = lines.slice(0, header + 2);
  let next = marked.length;
  const take = (sign: string): string[] => {
    const texts: string[] = [];
    while (`${lines[next]?.text} `.startsWith(`${sign} `)) texts.push(lines[next++]!.text.slice(2));
    return texts;
  };
  while (next < lines.length) {
    const changed = changedLines(take("-"), take("+"));
    marked.push(...(changed.length > 0 ? changed : [lines[next++]!]));
  }
  return marked;
}
