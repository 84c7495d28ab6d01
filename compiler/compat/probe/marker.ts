// In the probe: tells which parts of a configuration are only copies of variables, and gives the marks for them.
import { escapeRegex } from "../../../runtime/protocol/regex.ts";
import { type Listing, listingMark, type Rewriter, valueMark } from "../../../runtime/protocol/variable-marks.ts";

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

export class Marker implements Rewriter {
  readonly taken = new Set<string>();
  /** Those that it has met, and left because a preset or a plugin has read them by name. */
  readonly left = new Set<string>();
  /** Whether an object had every variable. */
  tookAll = false;
  readonly #allNames: string[];
  readonly #use: VariableUse;
  readonly #words: Set<string>;
  /** Those that the project neither names nor sets. */
  readonly #foreign: [name: string, value: string][];

  constructor(values: Map<string, string>, use: VariableUse, { words, texts }: Sources) {
    this.#allNames = [...values.keys()];
    this.#use = use;
    this.#words = words;
    this.#foreign = [...values].filter(([name, value]) => !words.has(name) && !isSetIn(texts, name, value));
  }

  ofObject(object: Record<string, unknown>, path: string[]): Record<string, unknown> {
    const found = this.#foreign.filter(([name, value]) => object[name] === value).map(([name]) => name);
    const isWhole = found.length > 0 && this.#allNames.every((name) => name in object);
    const names = found.filter((name) => isWhole || !this.#use.named.has(name)).sort();
    for (const name of found) (names.includes(name) ? this.taken : this.left).add(name);
    if (names.length === 0) return object;
    this.tookAll ||= isWhole;
    const isVitestsEnv = path.slice(-2).join(".") === "resolved.env";
    const listing: Listing = { names: isWhole ? undefined : names, isAssigned: isVitestsEnv };
    const own = Object.entries(object).filter(([name]) => !names.includes(name));
    return { [listingMark]: listing, ...Object.fromEntries(own) };
  }

  /** A listing may rename them, as to `__NAME__`, or make pairs or lines of them. */
  ofText(text: string, label: string): string {
    if (!this.#use.isListed) return text;
    let result = text;
    for (const [name, value] of this.#foreign) {
      if (value === "" || !result.includes(value)) continue;
      const isLabelled = result === value && wordsAround(name, label).some((word) => !this.#words.has(word));
      const line = new RegExp(`(?<=\\b${escapeRegex(name)}=)${escapeRegex(value)}(?![^\\s,;&])`, "g");
      const marked = isLabelled ? valueMark(name) : result.replace(line, () => valueMark(name));
      if (marked !== result) this.taken.add(name);
      result = marked;
    }
    return result;
  }
}

/** An env file or package.json may have the same value as the environment. */
function isSetIn(texts: string[], name: string, value: string): boolean {
  const setting = new RegExp(
    `\\b${escapeRegex(name)}"?[ \\t]*[=:][ \\t]*(["']?)${escapeRegex(value)}\\1\\s*([,}]|$)`,
    "m",
  );
  return texts.some((text) => setting.test(text));
}

/** The words of a text that have this name in them, whole or between underscores. */
function wordsAround(name: string, text: string): string[] {
  return text.match(new RegExp(`\\b(\\w*_)?${escapeRegex(name)}(_\\w*)?\\b`, "g")) ?? [];
}
