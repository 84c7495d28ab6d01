// In the probe: keeps the variables of this machine out of a configuration, and names those that stay in an answer.
import { isAbsolute } from "node:path";
import { escapeRegex } from "../../../runtime/protocol/regex.ts";
import { rewrite } from "../../../runtime/protocol/variable-marks.ts";
import { Marker, type Sources, type VariableUse } from "./marker.ts";
import { kindOf } from "./untracked.ts";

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
  hide<Value>(data: Value, sources: Sources): Hidden<Value> {
    const { isListed, namedByProject } = this.#use;
    const marker = new Marker(this.#values, this.#use, sources);
    const value = rewrite(data, marker) as Value;
    // They may have been read from a copy.
    const mentioned = isListed ? [...this.#values.keys()].filter((name) => sources.words.has(name)) : [];
    const written = this.writtenInto(JSON.stringify(value), sources.texts.join("\n"));
    const held = new Set([...namedByProject, ...mentioned, ...marker.left, ...written]);
    return { value, taken: [...marker.taken], tookAll: marker.tookAll, held: [...held].sort() };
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

/** A wrong guess at a comment decides only whether a variable ships with a warning, or is read where the tests run. */
export function wordsOfScript(text: string): string[] {
  const stringOrComment = /("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`(?:\\.|[^`\\])*`)|\/\/.*|\/\*[^]*?\*\//g;
  return text.replace(stringOrComment, "$1 ").match(/\w{2,}/g) ?? [];
}
