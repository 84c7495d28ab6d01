// From the words of a script to the arguments that a POSIX shell makes of them.
import { homedir } from "node:os";
import type { ParameterExpansionPart, Word, WordPart } from "unbash";
import type { Files } from "../../disk/files.ts";
import { escapeGlob, expandGlob } from "./pathnames.ts";
import type { Shell } from "./shell.ts";
import { isUnknown, unknownValue } from "./unknown.ts";

/** The word that stands for a shell's `appended` arguments. */
export const appendedWord = '"$tsgo_appended"';

interface Piece {
  text: string;
  /** A `glob` may match paths. So may a `loose` one, which its spaces also divide. */
  kind: "plain" | "glob" | "loose";
}

/** For the value of a variable, which is neither divided nor matched. */
export function valueOfWord(word: Word, shell: Shell): string {
  return textOf(piecesOf(word, shell));
}

export function fieldsOf(word: Word, shell: Shell, files: Files): string[] {
  if (word.text === appendedWord) return shell.appended;
  if (/^"\$(@|\{@\})"$/.test(word.text)) return shell.parameters;
  const variants = shell.dialect.hasBraces ? withoutBraces(word) : [word];
  const fields = variants.flatMap((variant) => divide(piecesOf(variant, shell)));
  return fields.flatMap((field) => {
    const text = textOf(field);
    const hasWildcard = field.some((piece) => piece.kind !== "plain" && /[*?[]/.test(piece.text));
    if (!hasWildcard || isUnknown(text + shell.folder)) return text;
    const pattern = field.map((piece) => (piece.kind === "plain" ? escapeGlob(piece.text) : piece.text)).join("");
    const paths = expandGlob(pattern, shell, files);
    return paths.length > 0 ? paths : text;
  });
}

/** One word for each choice that its braces give. */
function withoutBraces(word: Word): Word[] {
  const { parts = [] } = word;
  const at = parts.findIndex(({ type }) => type === "BraceExpansion");
  if (at < 0) return [word];
  const { text, pos, end } = parts[at]!;
  const isList = /^\{[\w./*,-]*,[\w./*-]*\}$/.test(text);
  const choices = isList ? text.slice(1, -1).split(",") : [unknownValue(text)];
  return choices.flatMap((choice) => {
    // As a glob, it keeps any wildcard that it has.
    const part: WordPart = { type: "Glob", kind: "star", text: choice, value: choice, pos, end };
    return withoutBraces({ ...word, parts: parts.toSpliced(at, 1, ...(choice === "" ? [] : [part])) });
  });
}

function textOf(pieces: Piece[]): string {
  return pieces.map(({ text }) => text).join("");
}

function plain(text: string): Piece {
  return { text, kind: "plain" };
}

function divide(pieces: Piece[]): Piece[][] {
  const fields: Piece[][] = [[]];
  for (const piece of pieces) {
    if (piece.kind !== "loose") fields.at(-1)!.push(piece);
    else
      for (const [index, text] of piece.text.split(/[ \t\n]+/).entries()) {
        if (index > 0) fields.push([]);
        if (text !== "") fields.at(-1)!.push({ text, kind: "glob" });
      }
  }
  return fields.filter((field) => field.length > 0);
}

/** `literal` is the kind of the text that has no quotes. */
function piecesOf(word: Word, shell: Shell, literal: Piece["kind"] = "plain"): Piece[] {
  const parts = word.parts ?? [{ ...word, type: "Literal" }];
  const pieces = parts.flatMap((part): Piece[] =>
    part.type === "Literal" && part.text === part.value ? [{ text: part.value, kind: literal }] : ofPart(part, shell),
  );
  if (!/^~(\/|$)/.test(word.text)) return pieces;
  return pieces.with(0, plain((shell.get("HOME") ?? homedir()) + pieces[0]!.text.slice(1)));
}

function ofPart(part: WordPart, shell: Shell): Piece[] {
  switch (part.type) {
    case "Literal":
    case "SingleQuoted":
    case "AnsiCQuoted":
      return [plain(part.value)];
    case "DoubleQuoted":
      return [plain(textOf(part.parts.flatMap((inner) => ofPart(inner, shell))))];
    case "Glob":
      return [{ text: part.text, kind: "glob" }];
    // These are left to the runner.
    case "BraceExpansion":
    case "ExtendedGlob":
      return [plain(/[$`'"\\]/.test(part.text) ? unknownValue(part.text) : part.text)];
    case "SimpleExpansion":
      return [expanded(shell.get(part.text.slice(1)) ?? "")];
    case "ParameterExpansion":
      return ofParameter(part, shell) ?? [plain(unknownValue(part.text))];
    case "CommandExpansion":
      return [expanded(outputOf(part.text.replace(/^(\$\(|`)|.$/g, "").trim(), shell) ?? unknownValue(part.text))];
    default:
      return [plain(unknownValue(part.text))];
  }
}

function expanded(text: string): Piece {
  return { text, kind: isUnknown(text) ? "plain" : "loose" };
}

function ofParameter(
  { parameter, prefix, index, operation }: ParameterExpansionPart,
  shell: Shell,
): Piece[] | undefined {
  const value = shell.get(parameter);
  if (prefix || index || isUnknown(value ?? "")) return undefined;
  if (!operation) return [expanded(value ?? "")];
  if (operation.type !== "Default") return undefined;
  const { operator, operand } = operation;
  const isSet = operator.startsWith(":") ? Boolean(value) : value !== undefined;
  if (operator.endsWith("+")) return isSet ? piecesOf(operand, shell, "loose") : [];
  if (isSet) return [expanded(value!)];
  if (operator.endsWith("?")) return undefined;
  if (operator.endsWith("-")) return piecesOf(operand, shell, "loose");
  shell.set(parameter, valueOfWord(operand, shell));
  return [expanded(shell.get(parameter)!)];
}

/** The few commands that only say where something is. Jest's manual has `node $(yarn bin jest)`. */
function outputOf(command: string, shell: Shell): string | undefined {
  if (command === "pwd") return shell.folder;
  if (/^(npm|pnpm|yarn) bin$/.test(command)) return "node_modules/.bin";
  const runner = /^(?:yarn bin|which|command -v) (vitest|jest|_?mocha)$/.exec(command)?.[1];
  return runner && `node_modules/.bin/${runner}`;
}
