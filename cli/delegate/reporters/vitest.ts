// Runs inside the project's own Vitest.
import { resolve } from "node:path";
import type { Foreign } from "../../../compiler/compat/probe/answers.ts";
import { groupBy } from "../../../compiler/util/group-by.ts";
import { type FileRef, isOrdered, markFailed, readOrder, type Result, writeRecord } from "../order.ts";
import { errorText } from "./error-text.ts";

type Task = Foreign;

export default class VitestReporter {
  readonly #order = readOrder();
  /** By the id of a task. */
  readonly #outputs = new Map<string, string>();
  /** The ids of files, and the errors that nothing has caught. */
  readonly #reported = new Set<unknown>();
  /** The keys of the files that are both run and checked for their types. */
  readonly #twofold = new Set<string>();
  #vitest!: Foreign;

  onInit(vitest: Foreign): void {
    const { namePattern, updatesSnapshots } = this.#order;
    this.#vitest = vitest;
    for (const project of vitest.projects) this.#narrowFiles(project);
    // `ng test` has no flag for it.
    if (updatesSnapshots) vitest.enableSnapshotUpdate?.();
    if (namePattern !== undefined && !vitest.config.testNamePattern)
      vitest.configOverride.testNamePattern = new RegExp(namePattern, "i");
  }

  /** Vitest 2 has no hooks for a file. */
  onTaskUpdate(): void {
    const { state, specifications } = this.#vitest;
    if (specifications) return;
    for (const file of state.getFiles()) if (!file.meta?.typecheck) this.#reportIfWhole(file);
  }

  onUserConsoleLog({ taskId, content }: Foreign): void {
    this.#outputs.set(taskId, (this.#outputs.get(taskId) ?? "") + content);
  }

  onTestModuleQueued({ task }: Foreign): void {
    writeRecord(this.#order, { kind: "start", ...refOf(task) });
  }

  onTestModuleEnd({ task }: Foreign): void {
    this.#reportIfWhole(task);
  }

  onTestRunEnd(): void {
    const files: Task[] = this.#vitest.state.getFiles();
    const isCheck = (file: Task): boolean => file.meta?.typecheck && this.#twofold.has(keyOf(refOf(file)));
    const checks = groupBy(files.filter(isCheck), (check) => keyOf(refOf(check)));
    for (const file of files) if (!isCheck(file)) this.#report(file, checks.get(keyOf(refOf(file))) ?? []);
    for (const error of this.#takeStrays(() => true)) {
      const path = error?.VITEST_TEST_PATH;
      writeRecord(this.#order, { kind: "error", text: strayText(error), file: path && resolve(path) });
    }
    writeRecord(this.#order, { kind: "end" });
  }

  /** The only last hook of Vitest 2. */
  onFinished(): void {
    this.onTestRunEnd();
  }

  /** The command line can name only parts of paths, and not the project of each. */
  #narrowFiles(project: Foreign): void {
    const findAll = project.globTestFiles.bind(project);
    const name = project.name ?? project.getName();
    const isWanted = (file: string): boolean => isOrdered(this.#order, { file, project: name });
    project.globTestFiles = async (...args: unknown[]): Promise<Foreign> => {
      const found = await findAll(...args);
      // Vitest 2.0 has one list.
      if (Array.isArray(found)) return found.filter(isWanted);
      const { testFiles, typecheckTestFiles } = found;
      for (const file of typecheckTestFiles)
        if (testFiles.includes(file)) this.#twofold.add(keyOf({ file: resolve(file), project: name }));
      return { testFiles: testFiles.filter(isWanted), typecheckTestFiles: typecheckTestFiles.filter(isWanted) };
    };
  }

  /** A file that is both run and checked counts once, so it waits for the end of the type check. */
  #reportIfWhole(task: Task): void {
    if (!this.#twofold.has(keyOf(refOf(task)))) this.#report(task, []);
  }

  /** `checks` are the tasks that have checked its types. */
  #report(task: Task, checks: Task[]): void {
    if (this.#reported.has(task.id) || !hasEnded(task)) return;
    this.#reported.add(task.id);
    const result = this.#resultOf(task);
    const strays = this.#takeStrays((error) => error?.VITEST_TEST_PATH === task.filepath);
    result.errors.push(...checks.flatMap((check) => errorsIn(this.#resultOf(check))), ...strays.map(strayText));
    writeRecord(this.#order, { kind: "result", ...refOf(task), result });
  }

  #resultOf(task: Task): Result {
    const { state, errors = [], duration, retryCount } = task.result ?? {};
    const result: Result = {
      title: task.name,
      isGroup: task.type === "suite",
      isSkipped: state !== "pass" && state !== "fail",
      errors: state === "fail" ? errors.map(textOf) : [],
      output: this.#outputs.get(task.id),
      elapsed: duration,
      retries: retryCount,
      children: (task.tasks ?? []).map((child: Task) => this.#resultOf(child)),
    };
    this.#outputs.delete(task.id);
    if (state === "fail" || state === "run") markFailed(result);
    return result;
  }

  #takeStrays(isWanted: (error: Foreign) => boolean): Foreign[] {
    const { config, state } = this.#vitest;
    const all: Foreign[] = config.dangerouslyIgnoreUnhandledErrors ? [] : state.getUnhandledErrors();
    const taken = all.filter((error) => !this.#reported.has(error) && isWanted(error));
    for (const error of taken) this.#reported.add(error);
    return taken;
  }
}

function refOf({ filepath, projectName }: Task): FileRef {
  return { file: resolve(filepath), project: projectName ?? "" };
}

function keyOf({ file, project }: FileRef): string {
  return `${project}\0${file}`;
}

/** One whose worker has died has not. */
function hasEnded({ result, mode }: Task): boolean {
  return /^(pass|fail|skip|todo)$/.test(result?.state ?? mode);
}

function errorsIn({ errors, children }: Result): string[] {
  return [...errors, ...children.flatMap(errorsIn)];
}

/** A browser's stack has addresses, which Vitest has mapped to the sources. */
function textOf(error: Foreign): string {
  const frames = error?.stacks?.map(({ file, line, column }: Foreign) => `    at ${file}:${line}:${column}`);
  return errorText(frames?.length ? { ...error, stack: frames.join("\n") } : error);
}

function strayText(error: Foreign): string {
  return `${error?.type ?? "Unhandled Error"}: ${textOf(error)}`;
}
