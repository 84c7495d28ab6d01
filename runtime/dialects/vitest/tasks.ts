// Follows Vitest's tasks through its runner's hooks.
import { describeFailure } from "../../harness/parts/failure.ts";
import type { FileRun } from "../../harness/parts/file-run.ts";
import type { Mirror } from "../../harness/parts/mirror.ts";
import type { Description } from "../../harness/wording/thrown.ts";
import type { Patchable } from "../../host/intercept.ts";
import { Error } from "../../host/originals.ts";

type Task = Patchable;

/** Gives what to call once Vitest is done. */
export function followTasks(runner: Patchable, file: FileRun, functionOf: (test: Task) => () => unknown): () => void {
  const tasks = new Tasks(file);
  const after = (name: string, listener: (subject: any) => void): void => {
    const own = runner[name]?.bind(runner);
    runner[name] = async (subject: unknown) => {
      await own?.(subject);
      listener(subject);
    };
  };
  after("onCollected", ([root]) => tasks.plan(root));
  for (const name of ["onBeforeRunSuite", "onBeforeRunTask"]) after(name, (task) => tasks.begin(task));
  for (const name of ["onAfterRunSuite", "onAfterRunTask"]) after(name, (task) => tasks.report(task));
  runner.runTask = (test: Task) => file.runAs(tasks.mirrorOf(test), () => file.unlessCut(functionOf(test)()));
  runner.onTestAnnotate = async (test: Task, annotation: Patchable) => {
    tasks.mirrorOf(test).log(`${annotation.type}: ${annotation.message}`);
    return annotation;
  };
  runner.onTestArtifactRecord = async (_: Task, artifact: unknown) => artifact;
  // Vitest sets this as it starts each test and each hook.
  let timeout: number | undefined;
  Object.defineProperty(runner, "_currentTaskTimeout", {
    get: () => timeout,
    set(value: number | undefined) {
      timeout = value;
      if (value !== undefined) file.current.allow(Math.max(value, file.current.allowance));
    },
  });
  file.onCut.add(() => (runner.cancel ?? runner.onCancel).call(runner, "keyboard-input"));
  return () => tasks.finish();
}

class Tasks {
  readonly #file: FileRun;
  /** Those that are to be reported, until they are. */
  readonly #due = new Map<Task, Mirror>();
  /** Those that are running, and are not concurrent. */
  readonly #running = new Set<Task>();
  #root: Task | undefined;

  constructor(file: FileRun) {
    this.#file = file;
  }

  mirrorOf(task: Task): Mirror {
    return this.#due.get(task) ?? this.#file.root;
  }

  plan(root: Task): void {
    this.#root = root;
    this.#due.set(root, this.#file.root);
    this.#planBelow(root, this.#file.root);
  }

  begin(task: Task): void {
    // A test that skips itself gets no last hook.
    for (const earlier of this.#running) if (earlier.mode === "skip") this.report(earlier);
    const mirror = this.#due.get(task);
    if (!mirror) return;
    if (task !== this.#root && !mirror.isWanted) return this.#leaveOut(task);
    const runs = (task.mode === "run" || task.mode === "queued") && task.result?.state !== "fail";
    if (!runs) return this.report(task);
    // To look through thousands at each start would take quadratic time. One that skips itself ends with its suite.
    if (!task.concurrent) this.#running.add(task);
    mirror.start().allow(task.timeout);
  }

  report(task: Task): void {
    const mirror = this.#due.get(task);
    if (!mirror) return;
    this.#due.delete(task);
    this.#running.delete(task);
    mirror.start();
    for (const child of task.tasks ?? []) this.report(child);
    const { state, errors = [], note, retryCount = 0 } = task.result ?? {};
    for (const error of errors) {
      if (state === "fail") mirror.fail(describeTaskError(error));
      else mirror.log(describeTaskError(error));
    }
    if (state === "fail" && !mirror.hasFailed) mirror.failWith("Vitest has failed it, and gives no error");
    else if (state !== "fail" && state !== "pass" && task !== this.#root)
      mirror.skip(task.mode === "todo" ? "todo" : note);
    if (task !== this.#root)
      mirror.end(state === "pass" && retryCount > 0 ? { Flaky: true, Attempt: retryCount + 1 } : {});
  }

  finish(): void {
    if (!this.#root) throw new Error("Vitest ended without having collected this file");
    this.report(this.#root);
  }

  /** Returns whether any of it is wanted. An empty suite is, because Vitest fails it. */
  #planBelow(suite: Task, parent: Mirror): boolean {
    let hasWanted = suite.tasks.length === 0;
    for (const task of suite.tasks) {
      const isGroup = task.type === "suite";
      const mirror = parent.plan(task.name, { isGroup });
      const isWanted = (!isGroup || this.#planBelow(task, mirror)) && mirror.isWanted;
      if (isWanted) this.#due.set(task, mirror);
      else this.#leaveOut(task);
      hasWanted ||= isWanted;
    }
    return hasWanted;
  }

  #leaveOut(task: Task): void {
    task.mode = "skip";
    task.result = undefined;
    this.#due.delete(task);
  }
}

/** Vitest has made a plain object of the error, and has drawn its diff. */
function describeTaskError({ name, message, stack, diff, cause }: Patchable): Description {
  const error = Object.assign(new Error(diff ? `${message}\n\n${diff}` : message), { name: name ?? "Error" });
  error.stack = `${error.message}\n${String(stack ?? "").replace(String(message), "")}`;
  const description = describeFailure(error);
  if (typeof cause !== "object" || cause === null) return description;
  const { lines } = describeTaskError({ ...cause, cause: undefined });
  lines[0]!.text = `caused by: ${lines[0]!.text}`;
  return { ...description, lines: [...description.lines, ...lines.slice(0, 20)] };
}
