// What a test borrows from the machine, and gives back in a cleanup.
import { send } from "../../harness/channel.ts";
import { noteFile, noteTaint } from "../../harness/inputs/ledger.ts";
import type { Test } from "../../harness/scheduler/running-test.ts";
import { makeIgnoredFolder, removeFolder, safeFolderName } from "../../host/folders.ts";
import { chdir, cwd, isAbsolute, join, mkdirSync, mkdtempSync, process, resolve } from "../../host/originals.ts";
import { isWindows, permitted } from "../../host/platform.ts";
import { scratchFolder } from "../../host/scratch.ts";
import { layout } from "../../loader/layout.ts";

export function addCleanup(test: Test, cleanup: () => unknown): void {
  if (test.state.phase === "ended") test.failWith("t.cleanup was called too late: await all that the test starts");
  test.addCleanup(cleanup);
}

export function makeTempDir(test: Test): string {
  const folder = mkdtempSync(join(scratchFolder(), `${safeFolderName(test.name).slice(0, 32)}-`));
  addCleanup(test, () => removeFolder(folder));
  return folder;
}

export function makeArtifactDir(test: Test): string {
  const { options, packageName } = test.session;
  if (!options.artifacts) return makeTempDir(test);
  noteTaint("an artifact folder");
  const base = join(resolve(layout.startDir, options.outputdir ?? ".tsgo"), "_artifacts");
  makeIgnoredFolder(base);
  const parent = join(base, ...packageName.split("/").map(safeFolderName), safeFolderName(test.name));
  mkdirSync(parent, { recursive: true });
  const Path = mkdtempSync(join(parent, "run-"));
  send({ Action: "artifacts", Test: test.name, Path });
  return Path;
}

export function setEnvironment(test: Test, key: string, value: string): void {
  const previous = process.env[key];
  process.env[key] = value;
  addCleanup(test, () => {
    if (previous === undefined) delete process.env[key];
    else process.env[key] = previous;
  });
}

export function changeDirectory(test: Test, dir: string): void {
  const previous = cwd();
  noteFile("exists", dir);
  chdir(dir);
  addCleanup(test, () => chdir(previous));
  // Windows has no such variable.
  if (!isWindows && permitted("env")) setEnvironment(test, "PWD", isAbsolute(dir) ? dir : cwd());
}
