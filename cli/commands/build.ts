import { existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { Build } from "../../compiler/build.ts";
import { Files, kindAt } from "../../compiler/disk/files.ts";
import { isBinaryFile } from "../../compiler/link/binary.ts";
import { discover, type Package } from "../../compiler/project/discover.ts";
import { makeIgnoredFolder } from "../../runtime/host/folders.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";
import { buildOptionsOf } from "../build-options.ts";
import { conditionsForBuild } from "../conditions.ts";
import { buildFailureEvents, printNotices, warningText } from "../diagnostics.ts";
import type { Invocation } from "../flags.ts";
import { printError, stdout } from "../output.ts";
import { unmetPatterns } from "../run/unmet-patterns.ts";
import { exitOnInterrupt } from "../signals.ts";

export async function build({ flags, positionals, rest }: Invocation): Promise<number> {
  if (rest.length > 0)
    throw new UsageError("build takes nothing after --: give those arguments to the binary when you run it");
  exitOnInterrupt();
  const options = buildOptionsOf(flags, true, conditionsForBuild(flags.conditions ?? []), true);
  if (flags.fuzz === "true") options.fuzz = /^/;
  const packages = discover(new Files(), positionals, process.cwd(), options.compat);
  const builder = new Build(options);
  const targets = await builder.start(packages);
  printNotices(builder.notices);
  const unmet = unmetPatterns({ patterns: positionals, packages, targets }, new Map());
  for (const problem of unmet) printError(`tsgo: ${problem}`);
  const outputs = outputPaths(
    flags.o,
    targets.map((target) => target.package),
  );

  const results = [];
  for (const target of targets) results.push((await target.compile()).result);
  const warned = new Set<string>();
  let code = unmet.length > 0 ? 1 : 0;
  for (const [index, { package: pkg }] of targets.entries()) {
    const result = await results[index]!;
    for (const warning of result.warnings.map((diagnostic) => warningText(diagnostic).trimEnd())) {
      if (!warned.has(warning)) printError(warning);
      warned.add(warning);
    }
    const output = outputs[index]!;
    const errors = "errors" in result ? result.errors : result.binary.partErrors;
    if (errors.length > 0) {
      const lines = buildFailureEvents(pkg.name, errors, pkg.project.root).map(({ Output = "" }) => Output);
      printError(lines.join("").trimEnd());
      code = 1;
    }
    if ("errors" in result) {
      removeStale(output);
      continue;
    }
    if (flags.o === undefined) makeIgnoredFolder(join(pkg.project.root, ".tsgo"));
    writeBinary(output, result.binary.bytes());
    const shown = relative(process.cwd(), output);
    stdout.write(`${shown.startsWith("..") ? output : shown}\n`);
  }
  options.cache.trim();
  return code;
}

function outputPaths(output: string | undefined, packages: Package[]): string[] {
  const isFile = output !== undefined && /\.[cm]?[jt]s$/.test(output) && kindAt(output) !== "folder";
  if (isFile && !output.endsWith(".mjs")) throw new UsageError(`-o ${output}: a binary's name must end in .mjs`);
  if (isFile && packages.length > 1)
    throw new UsageError(`-o ${output} names one file, but there are ${packages.length} packages: give a folder`);
  if (!isFile && output !== undefined && kindAt(output) === "file")
    throw new UsageError(`-o ${output} is a file: give a folder, or a name that ends in .mjs`);
  const paths = packages.map(({ name, project }) => {
    // A manifest's name must not lead out of the folder.
    const names = `${name}.test.mjs`.split(/[\\/]/).map((part) => (/^\.*$/.test(part) ? "_" : part));
    return isFile ? resolve(output) : resolve(output ?? join(project.root, ".tsgo", "bin"), ...names);
  });
  const taken = paths.find((path) => existsSync(path) && !isBinaryFile(path) && statSync(path).size > 0);
  if (taken !== undefined)
    throw new UsageError(`${taken} exists and is not a tsgo binary: remove it, or choose another -o`);
  return paths;
}

function writeBinary(path: string, bytes: Buffer): void {
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(draft, bytes, { mode: 0o755 });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** An older binary of a package that no longer builds would pass for the new one. */
function removeStale(path: string): void {
  if (isBinaryFile(path)) rmSync(path);
}
