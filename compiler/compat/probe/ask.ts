// Asks a project's own runner for its resolved configuration, in a child process. The answer is kept while all that
// the runner read for it is the same.
import { mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { cacheKey } from "../../cache/cache.ts";
import { type Fingerprint, Fingerprinter, type Input, type InputKind } from "../../cache/fingerprint.ts";
import { fileKind, hasNewEntry, variableKinds, variablesMatching } from "../../cache/input-kinds.ts";
import { BuildError } from "../../diagnostic.ts";
import { changeTime, type Files, kindAt, realPathOf } from "../../disk/files.ts";
import { ancestors } from "../../disk/paths.ts";
import { builtPath } from "../../installation.ts";
import { pnpMapFiles } from "../../resolve/yarn/pnp.ts";
import { runTool, scriptCommand } from "../../tools.ts";
import { hashOf } from "../../util/hash.ts";
import { installedRunner } from "../installed.ts";
import { type RunnerContext, runnerNames } from "../runner-project.ts";
import type { RunnerCommand } from "../scripts.ts";
import type { ProbedRunner, Question, Reading, Reply } from "./answers.ts";

/** What a package manager rewrites when it installs. */
const installMarks = [".package-lock.json", ".modules.yaml", ".yarn-state.yml", ".yarn-integrity"];

export async function askRunner<Answer>(
  runner: ProbedRunner,
  folder: string,
  command: RunnerCommand | undefined,
  { project, cache, tempDir }: RunnerContext,
): Promise<Reply<Answer>> {
  const installed = installedRunner(runner, folder);
  if (installed === undefined)
    throw new BuildError({
      file: folder,
      message: `cannot find the package "${runner}", whose files --compat is to run: install it`,
    });
  const question: Question = {
    runner,
    installed: realPathOf(installed),
    args: command?.args ?? [],
    env: command?.env ?? {},
  };
  const markFiles = ancestors(folder).flatMap((dir) => installMarks.map((name) => join(dir, "node_modules", name)));
  const marks = [...markFiles, ...pnpMapFiles(folder)].map(changeTime);
  const version = project.files.hash(join(question.installed, "package.json"));
  const key = cacheKey("probe", question, folder, version, marks, process.version);
  const newFingerprinter = (): Fingerprinter<Kind> =>
    new Fingerprinter(inputKinds(project.files), project.files.startedAt);
  const known = cache.getJson<Reply<Answer> & { fingerprint: Fingerprint }>(key);
  if (known && newFingerprinter().isCurrent(known.fingerprint)) return known;

  const output = join(mkdtempSync(join(tempDir(), "probe-")), "reply.json");
  const { code, stderr } = await runTool(
    [...scriptCommand(builtPath("probe.cjs")), JSON.stringify(question), output],
    folder,
  );
  const reply = kindAt(output) ? (JSON.parse(readFileSync(output, "utf8")) as Reply<Answer>) : undefined;
  // --watch follows the files that were read, and an edit to any of these may mend a failure.
  const fingerprint = reply && newFingerprinter().take(inputsOf(reply.reading)).fingerprint;
  if (!reply || reply.error !== undefined) {
    const cause = reply?.error ?? (stderr.trim() || `it exited with code ${code}`);
    throw new BuildError({ file: folder, message: `${runnerNames[runner]} cannot read its configuration: ${cause}` });
  }
  if (fingerprint) cache.putJson(key, { ...reply, fingerprint });
  return reply;
}

type Kind = "file" | "listing" | "presence" | keyof typeof variableKinds;

function inputKinds(files: Files): Record<Kind, InputKind> {
  const namesIn = (folder: string): string[] => files.list(folder).map(({ name }) => name);
  return {
    ...variableKinds,
    file: fileKind(files),
    listing: {
      hashOf: (folder) => hashOf(namesIn(folder).join("/")),
      hasChanged(folder, isChanged) {
        // A runner leaves its own caches in node_modules as it reads.
        const entries = files.list(folder).filter(({ name }) => name !== "node_modules");
        return hasNewEntry(folder, entries, isChanged);
      },
    },
    presence: {
      hashOf: (path) => hashOf(kindAt(path) ?? "missing"),
      hasChanged: (path, isChanged) => kindAt(path) === "file" && isChanged(path),
    },
  };
}

function inputsOf({ files, folders, paths, env }: Reading): Input<Kind>[] {
  const named = (kind: Kind, subjects: string[]): Input<Kind>[] => subjects.map((subject) => [kind, subject]);
  return [
    ...named("file", files),
    ...named("listing", folders),
    ...named("presence", paths),
    ...named("variable", env),
    // Vite hands all of these to the tests.
    ...variablesMatching("VITE_*"),
  ];
}
