export type FunctionKind = "test" | "benchmark" | "example";

/** `Test`, `Benchmark` or `Example`, then anything that does not start with a lower-case letter. */
export function kindOfName(name: string): FunctionKind | undefined {
  const [, prefix, next = ""] = /^(Test|Benchmark|Example)(.)?/su.exec(name) ?? [];
  const isLowerCase = next < "\x80" ? /[a-z]/.test(next) : /\p{Ll}/u.test(next);
  return prefix === undefined || isLowerCase ? undefined : (prefix.toLowerCase() as FunctionKind);
}
