// The global fixtures of a run without --parallel. They share the process of the tests, so they run around each file.
import type { SetupRun } from "../../harness/parts/adapter.ts";
import type { FileRun } from "../../harness/parts/file-run.ts";
import { runTeardowns, type Teardown } from "../../harness/parts/teardowns.ts";
import { textLines } from "../../harness/wording/thrown.ts";
import { pendingExitCode, setPendingExitCode } from "../../host/exit-code.ts";
import type { Patchable } from "../../host/intercept.ts";
import { setUpFixtures } from "./plugins.ts";

export class Fixtures implements SetupRun {
  readonly teardowns: Teardown[] = [];
  readonly #file: FileRun;
  readonly #plugins: Patchable[];
  #tearingDown: Promise<void> | undefined;

  constructor(file: FileRun, plugins: Patchable[]) {
    this.#file = file;
    this.#plugins = plugins;
    // A file that is cut short may never get to its end.
    file.test.addCleanup(() => this.tearDown());
  }

  get isOver(): boolean {
    return this.#file.isCut;
  }

  /** Returns false if the tests are not to run. */
  async setUp(runner: object): Promise<boolean> {
    try {
      await setUpFixtures(this.#plugins, runner, this);
      return !this.isOver;
    } catch (error) {
      this.#file.root.failBy(error, "a global setup failed");
      return false;
    }
  }

  tearDown(): Promise<void> {
    return (this.#tearingDown ??= this.#tearDown());
  }

  async #tearDown(): Promise<void> {
    const { test, root, isCut } = this.#file;
    const { grace, testTimeout } = test.session.options;
    const codeBefore = pendingExitCode();
    await runTeardowns(this.teardowns, isCut ? grace / 2 : testTimeout, (text, detail) =>
      root.fail({ place: detail?.place, lines: [...textLines(text), ...(detail?.lines ?? [])] }),
    );
    const code = pendingExitCode();
    if (code !== codeBefore && code !== 0) root.failWith(`a teardown set process.exitCode to ${code}`);
    setPendingExitCode(codeBefore);
  }
}
