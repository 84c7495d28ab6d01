// Test files that were written for another runner.
import type { ObjectFacts } from "../compile/object.ts";

const runners = ["vitest", "node:test", "bun:test", "@jest/globals", "mocha", "ava", "@playwright/test"];

/** A quick look that saves compiling most test files before the type check can start. */
export function mayBeForeign(text: string): boolean {
  return (
    runners.some((runner) => text.includes(`"${runner}"`) || text.includes(`'${runner}'`)) ||
    /(?<![.\w])(describe|it|test|suite)(\.\w+)?\(/.test(text)
  );
}

/** What shows that a file is another runner's, if anything does. */
export function foreignSign({ written, requires, features }: ObjectFacts): string | undefined {
  const runner = [...written, ...requires.map(({ specifier }) => specifier)].find((specifier) =>
    runners.includes(specifier),
  );
  if (runner !== undefined) return `it imports ${runner}`;
  return features?.foreignGlobal && `it calls an undeclared ${features.foreignGlobal}()`;
}

export function hasOurTests({ exports, features }: ObjectFacts): boolean {
  return exports.length > 0 || Boolean(features?.usesDenoTest);
}
