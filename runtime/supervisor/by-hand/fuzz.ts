// `--fuzz` in a binary that someone has started without tsgo.
import { makeIgnoredFolder, safeFolderName } from "../../host/folders.ts";
import { cwd, join } from "../../host/originals.ts";
import { UsageError } from "../../protocol/arguments.ts";
import { FuzzStore } from "../fuzz-store.ts";
import { type Invocation, maySpawn, ownRuntimeArguments } from "./run.ts";

export function fuzzByHand({ image }: Invocation, test: string, workers: number | undefined): Invocation["fuzzing"] {
  if (!maySpawn())
    throw new UsageError("--fuzz starts other processes: run this binary from a file, with `deno run -A`");
  const corpora = join(cwd(), ".tsgo", "fuzz");
  try {
    makeIgnoredFolder(corpora);
  } catch {
    // It then starts from its seeds each time.
  }
  const store = new FuzzStore(test, cwd(), join(corpora, safeFolderName(image.package), test));
  return { order: { runtimeArgs: ownRuntimeArguments(), workers, corpus: store.readCorpus() }, keep: store.keep };
}
