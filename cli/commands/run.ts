import { resolve } from "node:path";
import { Files, kindAt, walkFiles } from "../../compiler/disk/files.ts";
import { isBinaryFile, opening } from "../../compiler/project/binary-files.ts";
import { comparePackageNames } from "../../compiler/project/discover.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";
import { type Invocation, wantsCoverage } from "../flags.ts";
import { readRunOptions } from "../options/run-options.ts";
import { chooseFuzzPackage } from "../run/fuzzing.ts";
import { packagesIn, runStored } from "../run/stored.ts";
import { readTimes } from "../select/shards.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { positionals, flags } = invocation;
  if (positionals.length === 0)
    throw new UsageError("run needs binaries, or folders of them: try `tsgo run .tsgo/bin`");
  const options = readRunOptions(invocation);
  const binaries = [...new Set(positionals.flatMap(findBinaries))]
    .flatMap(packagesIn)
    .sort((a, b) => comparePackageNames(a.name, b.name));
  const twin = binaries.findIndex(({ name }, index) => name === binaries[index + 1]?.name);
  if (twin >= 0)
    throw new UsageError(
      `${binaries[twin]!.path} and ${binaries[twin + 1]!.path} are both ${binaries[twin]!.name}: remove the older one`,
    );
  const uncovered = wantsCoverage(flags) && binaries.find(({ header }) => header && !header.cover);
  if (uncovered)
    throw new UsageError(`${uncovered.path} does not measure coverage: build it with \`tsgo build --cover\``);

  const { fuzz } = options.options;
  const chosen = fuzz ? chooseFuzzPackage(fuzz, binaries) : binaries;
  return runStored(chosen, options, { root: process.cwd(), times: await readTimes(options.timings) });
}

function findBinaries(given: string): string[] {
  const path = resolve(given);
  const kind = kindAt(path);
  if (kind === undefined)
    throw new UsageError(`no binary or folder at ${given}: \`tsgo build\` prints the paths that it writes`);
  if (kind === "file" && !isBinaryFile(path))
    throw new UsageError(
      `${given} is not a tsgo binary: build one with \`tsgo build\` and no --exe, or use \`tsgo test\` on sources`,
    );
  if (kind === "file") return [path];
  const files = new Files();
  const all = walkFiles(files, path, (_, name) => name !== "node_modules" && name !== ".git").filter((file) =>
    file.endsWith(".mjs"),
  );
  // One that was cut short before its header must not be passed over in silence.
  const isStump = (file: string): boolean => file.endsWith(".test.mjs") && opening.startsWith(files.text(file) ?? "");
  const found = all.filter((file) => isBinaryFile(file) || isStump(file));
  if (found.length === 0)
    throw new UsageError(`no tsgo binaries in ${given}: build them with \`tsgo build -o ${given}\``);
  return found;
}
