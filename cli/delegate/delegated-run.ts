// One run of a delegated file. To its supervisor it looks like a process, whose messages come from the runner's result.
import type { DelegatedFile } from "../../compiler/compat/delegation.ts";
import { relativePath } from "../../compiler/disk/paths.ts";
import { deferred } from "../../runtime/host/deferred.ts";
import { seconds } from "../../runtime/protocol/duration.ts";
import type { Event } from "../../runtime/protocol/events.ts";
import type { Options } from "../../runtime/protocol/flags.ts";
import { matchFocus } from "../../runtime/protocol/focus.ts";
import { selects } from "../../runtime/protocol/shares.ts";
import type { StopKind } from "../../runtime/protocol/stopping.ts";
import type { Exit, Listener } from "../../runtime/supervisor/launcher.ts";
import { messagesInside, type Origin } from "./messages.ts";
import { mayLeaveOut } from "./name-pattern.ts";
import { named, type NamedResult, narrowed, testsIn } from "./named-results.ts";
import { hasFailed, newGroup, type Result } from "./order.ts";

/** What the runs of one file share. */
export interface Delegated extends DelegatedFile, Origin {
  /** How many of its last runs have failed, and are to be tried again. */
  failedAttempts: number;
}

export class DelegatedRun {
  readonly subject: Delegated;
  /** Whether the runner has begun with it. */
  hasStarted = false;
  /** Set once a name pattern has kept one of its tests from running. */
  needsAllTests = false;
  isOver = false;
  readonly #options: Options;
  readonly #listener: Listener;
  readonly #exit = deferred<Exit>();

  constructor(subject: Delegated, options: Options, listener: Listener) {
    this.subject = subject;
    this.#options = options;
    this.#listener = listener;
  }

  get exited(): Promise<Exit> {
    return this.#exit.promise;
  }

  /** Whether a test that we want may have been skipped only for the pattern's sake. */
  isCutBy(namePattern: string, result: Result): boolean {
    const titlesOf = ({ lineage }: NamedResult): string[] => lineage.map(({ title }) => title);
    return testsIn(this.#wantedOf(result)).some((test) => test.isSkipped && mayLeaveOut(namePattern, titlesOf(test)));
  }

  report(result: Result): void {
    const wanted = this.#wantedOf(result);
    this.#send(wanted, {}, hasFailed(wanted) && this.subject.failedAttempts < this.#options.retries);
  }

  /** For errors that may be another file's, so that no retry of this one can make up for them. */
  fail(errors: string[], fields: Partial<Event> = {}, result: Result = newGroup()): void {
    this.#send(this.#wantedOf({ ...result, errors: [...result.errors, ...errors] }), fields, false);
  }

  /** Tells its supervisor, which would kill the runner after a moment of silence, that it is winding down. */
  acknowledgeStop(): void {
    this.#listener.message({ Action: "stopping" });
  }

  drop(kind: StopKind): void {
    if (this.hasStarted && kind !== "cancel") this.fail(["interrupted"], { Interrupted: true });
    else this.#end(0, { Interrupted: true, NotRun: true });
  }

  #wantedOf(result: Result): NamedResult {
    const { name, focus } = this.subject;
    const isInFocus = ({ lineage }: NamedResult): boolean =>
      focus?.some((one) => matchFocus(one, lineage) !== "none") ?? true;
    return narrowed(named(result, name), (test) => selects(this.#options, test.name) && isInFocus(test));
  }

  #send(result: NamedResult, fields: Partial<Event>, runsAgain: boolean): void {
    const { subject } = this;
    const { name: Test, reason: Delegated, failedAttempts, file, root, focus } = subject;
    const fails = hasFailed(result);
    const Attempt = this.#options.retries > 0 ? failedAttempts + 1 : undefined;
    subject.failedAttempts = runsAgain ? failedAttempts + 1 : 0;
    this.#listener.message({ Action: "plan", Tests: [Test] });
    this.#listener.message({ Action: "run", Test, Attempt, Group: true });
    for (const message of messagesInside(result, subject)) this.#listener.message(message);
    this.#listener.message({
      Action: fails ? "fail" : "pass",
      Test,
      Elapsed: seconds(result.elapsed ?? 0),
      Attempt,
      Superseded: runsAgain || undefined,
      Flaky: (!fails && failedAttempts > 0) || undefined,
      Delegated,
      ...fields,
    });
    const missesFocus = focus !== undefined && !fails && result.children.length === 0;
    this.#end(Number(fails && !runsAgain), fields, missesFocus ? [relativePath(root, file)] : undefined);
  }

  #end(code: number, Fields: Partial<Event>, EmptyFiles?: string[]): void {
    this.isOver = true;
    this.#listener.message({ Action: "end", ExitCode: code, Fields, EmptyFiles });
    this.#exit.resolve({ code, signal: null });
  }
}
