// `--fuzz` in a binary that someone has started without tsgo.
import { makeIgnoredFolder, safeFolderName } from "../../host/folders.ts";
import { cwd, join } from "../../host/originals.ts";
import { UsageError } from "../../protocol/arguments.ts";
import { FuzzStore } from "../fuzz-store.ts";
import { type Invocation, maySpawn, ownRuntimeArguments } from "./run.ts";

export function fuzzByHand({ package: name, slots: workers }: Invocation, test: string): Invocation["fuzzing"] {
  if (!maySpawn())
    throw new UsageError("--fuzz starts other processes: run this binary from a file, with `deno run -A`");
  const corpora = join(cwd(), ".tsgo", "fuzz");
  try {
    makeIgnoredFolder(corpora);
  } catch {
    // It then starts from its seeds each time.
  }
  const store = new FuzzStore(test, cwd(), join(corpora, safeFolderName(name), test));
  return { order: { runtimeArgs: ownRuntimeArguments(), workers, corpus: store.readCorpus() }, keep: store.keep };
}
