import assert from "node:assert/strict";
import { homedir } from "node:os";
import fc from "fast-check";
import type { F } from "tsgo/testing";
import { isWindows } from "../../runtime/host/platform.ts";
import { posixCommand } from "../../runtime/host/shell.ts";
import { splitCommand } from "./command.ts";

/** On Windows no backslash escapes a quote, so one kind of quote must hold the other. */
function quoted(words: string[]): string {
  return isWindows ? words.map((word) => `'${word.replaceAll("'", `'"'"'`)}'`).join(" ") : posixCommand(words);
}

export function TestQuotedWordsComeBackAsTheyWere(): void {
  const word = fc.string({ unit: fc.constantFrom(..."ab '\"$*#;|\\é\n") });
  const property = fc.property(fc.array(word), (args) => {
    const words = [process.execPath, ...args];
    assert.deepEqual(splitCommand("--launcher", quoted(words)), words);
  });
  fc.assert(property, { seed: 20 });
}

export function TestWhatNeedsAShellIsRefused(): void {
  assert.throws(() => splitCommand("--ssh", "node | cat"), /no shell runs it/);
  assert.throws(() => splitCommand("--ssh", ""), /--ssh needs a command/);
  assert.throws(() => splitCommand("--ssh", "./no-such-program"), /cannot find the command/);
}

export function FuzzCommand(f: F): void {
  f.add("-o 'a b' \\$x");
  f.fuzz((_, word: string) => {
    const [, read] = splitCommand("--ssh", quoted([process.execPath, word]));
    assert.equal(read, word.startsWith("~/") ? homedir() + word.slice(1) : word);
  });
}
