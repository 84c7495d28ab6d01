import type { Test } from "../../harness/scheduler/running-test.ts";
import { diffLines } from "../../harness/wording/diff.ts";
import type { Declaration } from "../../protocol/image.ts";

/** Runs an example, and compares what it prints with its final comment. */
export async function runExample(
  test: Test,
  fn: () => unknown,
  output: NonNullable<Declaration["output"]>,
): Promise<void> {
  let printed = "";
  test.captureStdout = (text) => {
    printed += text;
  };
  try {
    await fn();
  } finally {
    test.captureStdout = undefined;
  }
  const lines = (text: string): string[] => {
    const all = text
      .trim()
      .split("\n")
      .map((line) => line.trimEnd());
    return output.unordered ? all.sort() : all;
  };
  const diff = diffLines(lines(output.text), lines(printed));
  const comment = output.unordered ? "// Unordered output:" : "// Output:";
  if (diff.length > 0) test.fail({ lines: [{ text: `the output differs from the ${comment} comment` }, ...diff] });
}
