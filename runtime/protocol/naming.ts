import { isLowerCase } from "./unicode.ts";

export type FunctionKind = "test" | "benchmark" | "example";

/** `Test`, `Benchmark` or `Example`, then anything that does not start with a lower-case letter. */
export function kindOfName(name: string): FunctionKind | undefined {
  const [, prefix, next = ""] = /^(Test|Benchmark|Example)(.)?/su.exec(name) ?? [];
  return prefix === undefined || isLowerCase(next) ? undefined : (prefix.toLowerCase() as FunctionKind);
}

/** Whether a test's full name is that of a benchmark: a function of ours, or a file of Deno's. */
export function isBenchmarkName(name: string): boolean {
  return kindOfName(name) === "benchmark" || /^([^/]*[._])?bench\.[mc]?[jt]sx?(\/|$)/.test(name);
}

/** Such a function is a fuzz test only if it also takes an `F`. */
export function isFuzzName(name: string): boolean {
  return name.startsWith("Fuzz") && !isLowerCase(/^Fuzz(.?)/su.exec(name)![1]!);
}
