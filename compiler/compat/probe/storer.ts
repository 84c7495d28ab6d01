// In the probe: makes its answers fit to be kept, in the cache and in a binary.
import { noteEnv, noteWholeEnv } from "../../../runtime/harness/inputs/ledger.ts";
import { isSourceFileName } from "../../project/file-names.ts";
import { variablesExpandedBy } from "./env-files.ts";
import { type Answers, type Description, type Question, type Request, withoutQuery } from "./messages.ts";
import { Secrets, wordsOfScript } from "./secrets.ts";
import { textOf } from "./untracked.ts";
import { trackVariables } from "./variables.ts";

export class Storer {
  readonly #names: string[];
  readonly #secrets: Secrets;

  /** From here on, the variables are tracked. */
  constructor({ env }: Question) {
    const given = Object.entries(process.env) as [string, string][];
    const values = new Map(given.filter(([name]) => !(name in env)));
    this.#names = [...values.keys()];
    this.#secrets = new Secrets(values, trackVariables(values));
  }

  /** `files` are the project's own, from which it was made. */
  ofDescription(description: Description<unknown>, files: string[]): Description<unknown> {
    // It may hold `process.env` itself, which is listed only now.
    const data = JSON.parse(JSON.stringify(description)) as typeof description;
    const words = new Set(files.filter(isSourceFileName).map(textOf).flatMap(wordsOfScript));
    const { value, taken, tookAll, held } = this.#secrets.hide(data, { words, texts: files.map(textOf) });
    // Under a prefix of the project's, Vite may hand any variable to the plugins.
    const readsAll = tookAll || words.has("envPrefix");
    const read = readsAll ? this.#names : [...taken, ...held];
    if (readsAll) noteWholeEnv();
    for (const name of read) noteEnv(name);
    const expanded = variablesExpandedBy(files).filter((name) => this.#names.includes(name));
    return { ...value, heldVariables: [...new Set([...held, ...expanded])].sort() };
  }

  ofAnswer(request: Request, answer: unknown): unknown {
    const loaded = answer as Answers["load"];
    if (request.kind !== "load" || loaded.code === undefined) return answer;
    const held = this.#secrets.writtenInto(loaded.code, textOf(withoutQuery(request.id)));
    for (const name of held) noteEnv(name);
    return { ...loaded, heldVariables: held.length > 0 ? held : undefined };
  }
}
