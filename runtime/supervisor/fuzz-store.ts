// Keeps the inputs that a binary sends while it fuzzes.
import { builtin, cwd, join, mkdirSync, readdirSync, relative, writeFileSync } from "../host/originals.ts";
import { withSlashes } from "../host/paths.ts";
import { type InputMessage, storedInputsFolder } from "../protocol/fuzzing.ts";
import type { Transcript } from "./transcript.ts";

const { readFileSync } = builtin("fs");

export class FuzzStore {
  readonly #test: string;
  readonly #packageDir: string;
  readonly #corpusFolder: string;

  /** Findings go to the testdata of `packageDir`. `corpusFolder` is for the rest, and may be lost at any time. */
  constructor(test: string, packageDir: string, corpusFolder: string) {
    this.#test = test;
    this.#packageDir = packageDir;
    this.#corpusFolder = corpusFolder;
  }

  readCorpus(): string[] {
    try {
      return readdirSync(this.#corpusFolder).map((name) => readFileSync(join(this.#corpusFolder, name), "utf8"));
    } catch {
      return [];
    }
  }

  readonly keep = ({ Name, Text, IsFinding }: InputMessage, transcript: Transcript): void => {
    const folder = IsFinding ? join(this.#packageDir, storedInputsFolder(this.#test)) : this.#corpusFolder;
    // The name may come from another machine.
    const path = join(folder, Name.replace(/\W/g, "_"));
    const say = (text: string): void => {
      const Output = `${text.trimEnd().replace(/^/gm, "    ")}\n`;
      if (IsFinding) transcript.record({ Action: "output", Test: transcript.running()[0]?.name, Output });
    };
    try {
      mkdirSync(folder, { recursive: true });
      writeFileSync(path, Text);
      say(`Failing input written to ${withSlashes(relative(cwd(), path))}`);
    } catch (error) {
      say(`The failing input could not be written (${(error as Error).message}). Save this as ${path}:\n${Text}`);
    }
  };
}
