import { changeTime, Files, kindAt } from "../../compiler/disk/files.ts";

export interface Change {
  path: string;
  /** Whether it came only while tests ran, so that one of them may have made it. */
  isDuringTests: boolean;
}

/** The paths that have changed and that no round has dealt with yet. */
export class Changes {
  /** Until this time, a change may be a test's doing. */
  testsWriteUntil = 0;
  readonly #pending = new Map<string, Change>();
  readonly #lastStates = new Map<string, { content: string; time?: number }>();

  add(path: string): void {
    const wasDuringTests = this.#pending.get(path)?.isDuringTests ?? true;
    this.#pending.set(path, { path, isDuringTests: wasDuringTests && performance.now() <= this.testsWriteUntil });
  }

  /**
   * One save may be reported again after its round has begun, so a path counts only if it is not as it was. If
   * `isContentAll`, a file that was written again as it was does not count either.
   */
  take(isContentAll: (change: Change) => boolean): Change[] {
    const files = new Files();
    const pending = [...this.#pending.values()];
    this.#pending.clear();
    return pending.filter((change) => {
      const { path } = change;
      const last = this.#lastStates.get(path);
      const state = { content: kindAt(path) === "file" ? files.hash(path) : "", time: changeTime(path) };
      this.#lastStates.set(path, state);
      const isGoneOrBack = (last?.time === undefined) !== (state.time === undefined);
      return last?.content !== state.content || isGoneOrBack || (last.time !== state.time && !isContentAll(change));
    });
  }
}
