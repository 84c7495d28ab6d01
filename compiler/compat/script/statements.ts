// Follows a shell's statements as they would run if each succeeded. What depends on a condition is left out.
import type { AndOr, Assignment, Command, ParsedScript, PipelineNode, Statement } from "unbash";
import { builtIns } from "./built-ins.ts";
import { appendedWord, fieldsOf, valueOfWord } from "./expansion.ts";
import type { Shell } from "./shell.ts";
import { leftOut, type Reader, type Step } from "./steps.ts";
import { isUnknown, unknownValue } from "./unknown.ts";

/** Commands that ask a question, and so may fail in a script that passes. */
const question = /^(!|\[\[?|test|is-ci|grep|which|type|command -v)(\s|$)/;
const changesVariables = /\w=|\b(export|unset|source|eval|read)\b|(^|\s)\.\s/;
const onlyEnds = /^(true|:|exit(\s+\S+)?)$/;

export class Statements {
  readonly #text: string;
  readonly #reader: Reader;

  constructor(text: string, reader: Reader) {
    this.#text = text;
    this.#reader = reader;
  }

  read({ commands, errors }: ParsedScript, shell: Shell): Step[] {
    return errors?.length ? [leftOut(this.#text.replace(appendedWord, ""))] : this.#list(commands, shell);
  }

  #list(statements: readonly Statement[], shell: Shell): Step[] {
    return statements.flatMap(({ command, background }, index) => {
      const own = background ? shell.subshell() : shell;
      if (command.type !== "AndOr") return this.#node(command, own);
      return this.#chain(command, own, index === statements.length - 1);
    });
  }

  /** A question in the last chain, with no `||` after it, must hold for the script to pass. */
  #chain({ commands, operators, end }: AndOr, shell: Shell, isLast: boolean): Step[] {
    const steps: Step[] = [];
    for (const [index, node] of commands.entries()) {
      const mayFail = !isLast || operators.includes("||", index);
      if (operators[index] === "&&" && mayFail && question.test(this.#sourceOf(node)))
        return [...steps, ...this.#skip({ pos: node.pos, end }, shell)];
      steps.push(...(operators[index - 1] === "||" ? this.#skip(node, shell) : this.#node(node, shell)));
    }
    return steps;
  }

  #node(node: PipelineNode, shell: Shell): Step[] {
    switch (node.type) {
      case "Command":
        return this.#command(node, shell);
      case "Pipeline":
        if (node.prefixes.some(({ type }) => type === "Negation")) return this.#skip(node, shell);
        return node.commands.flatMap((command) => this.#node(command, shell.subshell()));
      case "Subshell":
        return this.#list(node.body.commands, shell.subshell());
      case "BraceGroup":
        return this.#list(node.body.commands, shell);
      case "Redirected":
        return this.#node(node.command, shell);
      default:
        return this.#skip(node, shell);
    }
  }

  #skip(range: { pos: number; end: number }, shell: Shell): Step[] {
    const source = this.#sourceOf(range);
    if (changesVariables.test(source)) shell.doubtVariables();
    if (/(^|[\s;&|])(cd|pushd)\s/.test(source) && !source.startsWith("(")) shell.folder = unknownValue(source);
    return onlyEnds.test(source) ? [] : [leftOut(source)];
  }

  #command(node: Command, shell: Shell): Step[] {
    const { files } = this.#reader.project;
    shell.source = this.#sourceOf(node);
    const words = [node.name ?? [], node.suffix].flat().flatMap((item) => {
      if (item.type === "Assignment") return `${item.name}=${assignedBy(item, shell)}`;
      return item.type === "Word" ? fieldsOf(item, shell, files) : [];
    });
    const assignments = node.prefix.filter((item) => item.type === "Assignment");
    const [name, ...args] = words;
    if (name === undefined) {
      for (const assignment of assignments) shell.set(assignment.name, assignedBy(assignment, shell));
      // IFS changes how words are divided.
      const isFollowed = (one: Assignment): boolean => one.name !== "IFS" && !isUnknown(shell.get(one.name)!);
      return assignments.every(isFollowed) ? [] : [leftOut(shell.source)];
    }
    if (Object.hasOwn(builtIns, name)) {
      const steps = builtIns[name]!(args, shell, this.#reader);
      return steps && !writesFile(node) ? steps : [leftOut(shell.source)];
    }
    const own = shell.subshell();
    for (const assignment of assignments) own.export(assignment.name, assignedBy(assignment, own));
    return this.#reader.command(words, own.child());
  }

  #sourceOf({ pos, end }: { pos: number; end: number }): string {
    return this.#text.slice(pos, end).replace(appendedWord, "").trim();
  }
}

function assignedBy({ text, value, append, index }: Assignment, shell: Shell): string {
  return value.type === "Word" && !append && !index ? valueOfWord(value, shell) : unknownValue(text);
}

function writesFile({ prefix, suffix }: Command): boolean {
  return [...prefix, ...suffix].some(
    (item) => item.type === "Redirect" && /^&?>[>|]?$/.test(item.operator) && item.target?.value !== "/dev/null",
  );
}
