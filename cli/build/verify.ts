// `--verify`: one run in the checkout, and one of the binaries away from it.
import { mkdtempSync, writeFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import type { BuildOptions } from "../../compiler/build/build.ts";
import { unobservedKindAt } from "../../compiler/disk/files.ts";
import { isWithin } from "../../compiler/disk/paths.ts";
import type { Package } from "../../compiler/project/discover.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import { interruptedExitCode } from "../../runtime/protocol/stopping.ts";
import { reapedFolder } from "../../runtime/supervisor/reaper.ts";
import { readRunOptions, type RunOptions } from "../options/run-options.ts";
import { BinaryFiles } from "../process/binary-file.ts";
import { joinInputs } from "../results/inputs.ts";
import { packagesIn, runStored } from "../run/stored.ts";
import { testTargets } from "../run/test-targets.ts";
import { printError, stdout } from "../terminal/output.ts";
import { exitOnInterrupt, keepOnInterrupt } from "../terminal/signals.ts";
import { planBuild } from "./built-packages.ts";
import { type Difference, differences, Verdicts } from "./verdicts.ts";

export interface InPlace {
  verdicts: Verdicts;
  /** By the name of a package. */
  inputs: Map<string, Inputs>;
  wasInterrupted: boolean;
}

const mostLines = 8;
const longestLine = 400;

function uncachedRun(): RunOptions {
  return { ...readRunOptions({ flags: { count: "1" }, positionals: [], rest: [] }), remoteCache: undefined };
}

export async function runInPlace(patterns: string[], ofBuild: BuildOptions): Promise<InPlace> {
  const options = { ...ofBuild, ships: false, benchmarks: false, cover: false, delegate: undefined, fuzz: undefined };
  const verdicts = new Verdicts();
  const inputs = new Map<string, Inputs>();
  const { targets, build } = await planBuild(patterns, options);
  build.startChecks();
  printError("verify: running the tests in place");
  keepOnInterrupt();
  const code = await testTargets(targets, options, uncachedRun(), {
    binaries: new BinaryFiles(options.cache),
    emptyFiles: new Map(),
    isSilent: true,
    onEvent: verdicts.add,
    onInputs: ({ name }, used) => inputs.set(name, joinInputs([inputs.get(name) ?? [], used].flat())!),
  });
  exitOnInterrupt();
  return { verdicts, inputs, wasInterrupted: code === interruptedExitCode };
}

/** Gives the exit code. */
export async function verify(binaries: Buffer[], packages: Package[], inPlace: InPlace): Promise<number> {
  // The build has said why there is none.
  if (binaries.length === 0) return 1;
  stdout.flush();
  printError("verify: running them away from the checkout");
  const checkouts = [...new Set(packages.map(({ project }) => project.checkout().folder))];
  const isInCheckout = (path: string): boolean => checkouts.some((folder) => isWithin(folder, resolve(path)));
  const root = mkdtempSync(join(reapedFolder(), "verify-"));
  const stored = binaries.flatMap((bytes, index) => {
    const path = join(root, `${index}.mjs`);
    writeFileSync(path, bytes);
    return packagesIn(path);
  });
  const verdicts = new Verdicts();
  const reached = new Map<string, string>();
  const onInputs = (name: string, { files }: Inputs): void => {
    const paths = files.map(([, path]) => path).filter((path) => !isWithin(reapedFolder(), path));
    const path = paths.find((one) => isInCheckout(one) && unobservedKindAt(one) === "file");
    if (path !== undefined) reached.set(name, path);
  };
  const options = uncachedRun();
  forgetPathsIn(checkouts);
  keepOnInterrupt();
  const code = await runStored(stored, options, { root, isSilent: true, onEvent: verdicts.add, onInputs });
  if (code === interruptedExitCode) return code;
  return conclude(inPlace.verdicts, verdicts, reached);
}

/** A package manager's script has the checkout's programs on its PATH, and its folder in other variables. */
function forgetPathsIn(checkouts: string[]): void {
  const leadsThere = (entry: string): boolean =>
    checkouts.some((folder) => entry.startsWith(folder) && isWithin(folder, entry));
  for (const [name, value = ""] of Object.entries(process.env)) {
    const entries = value.split(delimiter);
    if (!entries.some(leadsThere) || /^(HOME|TMPDIR|TMP|TEMP)$/.test(name)) continue;
    const others = entries.filter((entry) => !leadsThere(entry));
    if (others.length > 0) process.env[name] = others.join(delimiter);
    else delete process.env[name];
  }
}

/** `reached` has, by package, a file of the checkout that its shipped tests have used. */
function conclude(inPlace: Verdicts, shipped: Verdicts, reached: Map<string, string>): number {
  const differing = differences(inPlace, shipped);
  for (const difference of differing)
    printError(differenceText(difference, shipped.errorOf(difference), remedyFor(difference, inPlace)));
  for (const [name, path] of reached)
    printError(`--- REACHES THE CHECKOUT: ${name}\n    it uses ${path}: name that from import.meta.url or __dirname`);
  const counts = `${shipped.count("pass")} passed, ${shipped.count("fail")} failed, ${shipped.count("skip")} skipped`;
  const { length } = differing;
  if (length + reached.size === 0) {
    printError(`verify: ok, the same verdicts away from the checkout: ${counts}`);
    return 0;
  }
  const cause =
    length > 0 ? `${length} ${length === 1 ? "verdict differs" : "verdicts differ"}` : "the tests are not alone";
  printError(`verify: FAIL, ${cause} away from the checkout: ${counts}`);
  return 1;
}

function differenceText({ package: name, test, before, after }: Difference, error: string, remedy: string): string {
  const lines = error.split("\n").flatMap((line) => line.trim().slice(0, longestLine) || []);
  // The last may name a missing file.
  const said = lines.length > mostLines ? [...lines.slice(0, mostLines - 2), "…", lines.at(-1)!] : lines;
  const heading = `--- DIFFERS: ${[name, test].join(" ").trim()} (in place: ${before ?? "missing"}, shipped: ${after ?? "missing"})`;
  return [heading, ...said, `remedy: ${remedy}`].join("\n    ");
}

function remedyFor(difference: Difference, inPlace: Verdicts): string {
  if (inPlace.isDelegated(difference))
    return "only its own runner can run this file, so it cannot travel: give patterns that leave it out";
  if (difference.before === "fail") return "it fails in place: see why with `tsgo test`";
  return (
    'add a file that it needs to "embed": a warning above names each that was held back. ' +
    'Add a package with an addon or a program to "external"'
  );
}
