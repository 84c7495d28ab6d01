// In the probe: keeps the variables of this machine out of a configuration, and names those that stay in an answer.
import { isAbsolute } from "node:path";
import { escapeRegex } from "../../../runtime/protocol/regex.ts";
import { type Listing, listingMark, rewrite, valueMark } from "../../../runtime/protocol/variable-marks.ts";
import { kindOf } from "./untracked.ts";

/** How the variables were read. Names are those of variables that were set before the runner started. */
export interface VariableUse {
  /** Whether code other than the runner's has listed them. After that, a read does not show where its name is from. */
  isListed: boolean;
  /** Those that code other than the runner's has read before any such listing, and those that the project's own has. */
  named: Set<string>;
  namedByProject: Set<string>;
}

/** The project's own files that the configuration was made from. */
export interface Sources {
  /** The words of its scripts, outside their comments. */
  words: Set<string>;
  texts: string[];
}

export interface Hidden<Value> {
  value: Value;
  /** The variables that were taken out, and whether all were. */
  taken: string[];
  tookAll: boolean;
  /** Those whose values it may still hold. */
  held: string[];
}

/** A shorter value may be anywhere by chance. */
const tellingLength = 8;

export class Secrets {
  readonly #values: Map<string, string>;
  readonly #use: VariableUse;

  /** `values` are the variables of this machine, without those that the test script sets. */
  constructor(values: Map<string, string>, use: VariableUse) {
    this.#values = values;
    this.#use = use;
  }

  /** Puts marks in place of the variables that came into JSON data only by a listing. */
  hide<Value>(data: Value, { words, texts }: Sources): Hidden<Value> {
    const { isListed, named, namedByProject } = this.#use;
    const taken = new Set<string>();
    const held = new Set([
      ...namedByProject,
      ...[...this.#values.keys()].filter((name) => isListed && words.has(name)),
    ]);
    let tookAll = false;
    // An env file may have the same value as the environment.
    const isProjects = ([name, value]: [string, string]): boolean =>
      words.has(name) ||
      texts.some((text) =>
        new RegExp(`\\b${escapeRegex(name)}\\s*=\\s*\\W?${escapeRegex(value)}\\W?$`, "m").test(text),
      );
    const listed = [...this.#values].filter((variable) => !isProjects(variable));

    const ofObject = (object: Record<string, unknown>, path: string[]): Record<string, unknown> => {
      const found = listed.filter(([name, value]) => object[name] === value).map(([name]) => name);
      const isWhole = found.length > 0 && [...this.#values.keys()].every((name) => name in object);
      const names = found.filter((name) => isWhole || !named.has(name)).sort();
      for (const name of found) (names.includes(name) ? taken : held).add(name);
      if (names.length === 0) return object;
      tookAll ||= isWhole;
      const own = Object.entries(object).filter(([name]) => !names.includes(name));
      const isAssigned = path.slice(-2).join(".") === "resolved.env";
      return {
        [listingMark]: { names: isWhole ? undefined : names, isAssigned } satisfies Listing,
        ...Object.fromEntries(own),
      };
    };

    // A listing may rename them, as to `__NAME__`, or make pairs or lines of them.
    const ofText = (text: string, label: string): string => {
      let result = text;
      for (const [name, value] of isListed ? listed : []) {
        if (value === "" || !result.includes(value)) continue;
        const isLabelled = result === value && wordsAround(name, label).some((word) => !words.has(word));
        const line = new RegExp(`(?<=\\b${escapeRegex(name)}=)${escapeRegex(value)}(?![^\\s,;&])`, "g");
        const marked = isLabelled ? valueMark(name) : result.replace(line, () => valueMark(name));
        if (marked !== result) taken.add(name);
        result = marked;
      }
      return result;
    };

    const value = rewrite(data, { ofObject, ofText }) as Value;
    for (const name of this.writtenInto(JSON.stringify(value), texts.join("\n"))) held.add(name);
    return { value, taken: [...taken], tookAll, held: [...held].sort() };
  }

  /** The variables whose values are in what was made, and were not in its source. */
  writtenInto(made: string, source: string): string[] {
    const isNew = (text: string): boolean => made.includes(text) && !source.includes(text);
    const isWritten = ([name, value]: [string, string]): boolean => {
      // Any answer may have the path of the project or of a tool.
      if (value === "" || (isAbsolute(value) && kindOf(value))) return false;
      const escaped = JSON.stringify(value).slice(1, -1);
      if (value.length >= tellingLength) return isNew(value) || isNew(escaped);
      if (!isNew(`"${escaped}"`) && !isNew(`'${escaped}'`)) return false;
      const labelled = new RegExp(`\\b${escapeRegex(name)}\\W{2,5}${escapeRegex(escaped)}["']`);
      return this.#use.namedByProject.has(name) || (labelled.test(made) && !source.includes(name));
    };
    return [...this.#values].filter(isWritten).map(([name]) => name);
  }
}

/** The words of a text that have this name in them, whole or between underscores. */
function wordsAround(name: string, text: string): string[] {
  return text.match(new RegExp(`\\b(\\w*_)?${escapeRegex(name)}(_\\w*)?\\b`, "g")) ?? [];
}

/** A wrong guess at a comment decides only whether a variable ships with a warning, or is read where the tests run. */
export function wordsOfScript(text: string): string[] {
  const stringOrComment = /("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\.|[^`\\])*`)|\/\/.*|\/\*[^]*?\*\//g;
  return text.replace(stringOrComment, "$1 ").match(/\w{2,}/g) ?? [];
}
