// A command's words, as flags and positionals.
import { flagName, valueOf } from "../../runtime/host/runtime-flags.ts";

export interface Flag {
  name: string;
  value?: string;
}

export interface Words {
  flags: Flag[];
  positionals: string[];
}

/** `takesValue` matches the flags whose value may be the next word. */
export function readWords(words: string[], takesValue: RegExp): Words {
  const read: Words = { flags: [], positionals: [] };
  const left = [...words];
  while (left.length > 0) {
    const word = left.shift()!;
    const name = flagName(word);
    if (!word.startsWith("-")) read.positionals.push(word);
    else if (word.includes("=")) read.flags.push({ name, value: valueOf(word) });
    else read.flags.push({ name, value: takesValue.test(name) ? left.shift() : undefined });
  }
  return read;
}

export function flagNamed(flags: Flag[], wanted: string): Flag | undefined {
  return flags.findLast(({ name }) => name === wanted);
}
