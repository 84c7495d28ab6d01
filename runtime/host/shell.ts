// Commands as text, for the shell of this machine or of another.
import { isWindows, readEnv } from "./platform.ts";

/** Whether a person here types into PowerShell or cmd, between which we cannot tell. Git Bash sets the variable. */
function hasWindowsShell(): boolean {
  return isWindows && !readEnv("MSYSTEM");
}

/** Joins words into a command for a person on this machine, in which each stays one word, as text. */
export function localCommand(words: string[]): string {
  return hasWindowsShell() ? windowsCommand(words) : posixCommand(words);
}

export function posixCommand(words: string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}

/**
 * Double quotes are all that PowerShell and cmd share. What PowerShell would expand in them is escaped in its way,
 * which cmd takes for more text. A bare `--` would be lost on its way through a PowerShell script.
 */
export function windowsCommand(words: string[]): string {
  const quoted = (word: string): string => {
    const escaped = word
      .replace(/\\+(?="|$)/g, "$&$&")
      .replace(/`|\$(?![/|]|$)|[\u201c-\u201e]/g, "`$&")
      .replaceAll('"', '""');
    return `"${escaped}"`;
  };
  return words.map((word) => (/^[\w+=:.\\/-]+$/.test(word) && word !== "--" ? word : quoted(word))).join(" ");
}

/** The same regular expression, without a character that `localCommand` could quote for only one of the shells. */
export function localPattern(source: string): string {
  return hasWindowsShell() ? withPlainCharacters(source) : source;
}

export function withPlainCharacters(source: string): string {
  return source.replace(/\\.|["`%!\u201c-\u201e]/gs, (match) => {
    if (/^\\[^$\\]/.test(match)) return match;
    return `\\u${match
      .charCodeAt(match.length - 1)
      .toString(16)
      .padStart(4, "0")}`;
  });
}

/** What makes the next character of a command plain. On Windows a backslash is part of a path, and nothing does. */
export const escapeCharacter = isWindows ? "\0" : "\\";
