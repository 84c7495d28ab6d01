import { builtin } from "../../host/originals.ts";
import { describeThrown, type Description } from "../wording/thrown.ts";

const { stripVTControlCharacters } = builtin("util");
const runnerFrame = /node_modules\/(@?vitest|@?jest|expect|mocha|chai|tinyspy)[/-]/;

/** Describes what a test of another runner threw, without that runner's colours and frames. */
export function describeFailure(thrown: unknown, label?: string): Description {
  const { place, lines } = describeThrown(thrown);
  const kept = lines.filter(({ text, role }) => role !== "stack" || !runnerFrame.test(text));
  for (const line of kept) line.text = stripVTControlCharacters(line.text);
  if (label) kept[0]!.text = `${label}: ${kept[0]!.text}`;
  return { place, lines: kept };
}
