// The flags that a tool has before the command that it starts.
import type { Flag } from "../words.ts";

/** `takesValue` matches the flags whose value may be the next word. A `--` that ends them is dropped. */
export function leadingFlags(words: string[], takesValue: RegExp): { flags: Flag[]; rest: string[] } {
  const flags: Flag[] = [];
  const rest = [...words];
  while (rest[0]?.startsWith("-")) {
    const [name = "", value] = rest.shift()!.split(/=(.*)/s);
    if (name === "--") break;
    flags.push({ name, value: value ?? (takesValue.test(name) ? rest.shift() : undefined) });
  }
  return { flags, rest };
}

export function valuesOf(flags: Flag[], names: RegExp): string[] {
  return flags.flatMap(({ name, value }) => (names.test(name) ? (value ?? []) : []));
}

export function hasFlag(flags: Flag[], names: RegExp): boolean {
  return flags.some(({ name }) => names.test(name));
}

export function hasOnly(flags: Flag[], names: RegExp): boolean {
  return flags.every(({ name }) => names.test(name));
}
