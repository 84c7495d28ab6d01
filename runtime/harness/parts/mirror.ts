import { now } from "../../host/originals.ts";
import type { Place } from "../../loader/positions.ts";
import { soughtSoFar } from "../../loader/sought.ts";
import { seconds } from "../../protocol/duration.ts";
import { type Event, parentName } from "../../protocol/events.ts";
import { type Focus, matchFocus } from "../../protocol/focus.ts";
import { Names } from "../../protocol/names.ts";
import { selects } from "../../protocol/shares.ts";
import { send } from "../channel.ts";
import { lineageOf, type Test } from "../scheduler/running-test.ts";
import { sendFailure, sendLog } from "../wording/log.ts";
import { type Description, textLines } from "../wording/thrown.ts";
import type { Allowances } from "./allowances.ts";
import { describeFailure } from "./failure.ts";

/** What a mirror needs of the file that it is in. */
export interface MirrorHost {
  readonly test: Test;
  readonly isBenchmark: boolean | undefined;
  /** Once the file is cut short, nothing more starts. */
  readonly isCut: boolean;
  readonly focus: Focus[] | undefined;
  /** Those of the mirrors that are running, and have no child that is. */
  readonly allowances: Allowances;
  hasTests: boolean;
  /** Whether a test in focus has started. */
  hasMetFocus: boolean;
  /** Something has started or ended. */
  onStep(): void;
}

export interface MirrorOptions {
  isGroup?: boolean;
  place?: Place;
}

/** A file, a group or a test that another runner's engine runs. It only reports what it is told. */
export class Mirror {
  readonly name: string;
  /** As its author has written it. */
  readonly title: string;
  readonly parent: Mirror | undefined;
  readonly isGroup: boolean;
  /** Those that are running. */
  readonly children = new Set<Mirror>();
  phase: "planned" | "running" | "ended" = "planned";
  hasFailed = false;
  /** The runner's own limit for what it is doing now, in ms. */
  allowance = 0;
  readonly #host: MirrorHost;
  readonly #place: Place | undefined;
  readonly #names = new Names();
  #isSkipped = false;
  #startedAt = 0;
  #firstUse = 0;
  /** What it has put in the host's allowances. */
  #counted: number | undefined;

  constructor(host: MirrorHost, title: string, parent?: Mirror, { isGroup = false, place }: MirrorOptions = {}) {
    this.#host = host;
    this.title = title;
    this.name = parent ? parent.#names.unique(`${parent.name}/`, title) : title;
    this.parent = parent;
    this.isGroup = isGroup || !parent;
    this.#place = place;
    if (!parent) this.phase = "running";
  }

  /** Names a child. Children must be planned in the same order whatever is selected, so that their names hold. */
  plan(title: string, options: MirrorOptions = {}): Mirror {
    this.#host.hasTests ||= !options.isGroup;
    return new Mirror(this.#host, title, this, options);
  }

  /** Whether the engine is to run it. */
  get isWanted(): boolean {
    const { test, isCut, isBenchmark, focus } = this.#host;
    const isInFocus = !focus || this.#focusMatches().some((match) => match !== "none");
    return !isCut && !test.session.startsNoMore && isInFocus && selects(test.session.options, this.name, isBenchmark);
  }

  #focusMatches(): ReturnType<typeof matchFocus>[] {
    const belowFile = (): Mirror[] => lineageOf<Mirror>(this).toReversed().slice(1);
    return this.#host.focus?.map((focus) => matchFocus(focus, belowFile())) ?? [];
  }

  start(): this {
    const { parent, name } = this;
    if (this.phase !== "planned" || this.#host.isCut || parent!.start().phase !== "running") return this;
    this.phase = "running";
    this.#startedAt = now();
    this.#firstUse = soughtSoFar();
    parent!.children.add(this);
    parent!.#recount();
    this.#recount();
    this.#host.hasMetFocus ||= this.#focusMatches().includes("whole");
    const Parent = parentName({ Test: name }) === parent!.name ? undefined : parent!.name;
    send({ Action: "run", Test: name, Parent, Group: this.isGroup || undefined });
    this.#host.onStep();
    return this;
  }

  allow(milliseconds: number | undefined): void {
    this.allowance = Number.isFinite(milliseconds) ? milliseconds! : 0;
    this.#recount();
    this.#host.onStep();
  }

  log(description: Description | string): void {
    const given = typeof description === "string" ? { lines: textLines(description) } : description;
    sendLog(this.#nearestRunning().name, given, false);
  }

  /** Fails it, or what it was in if it has ended. With no description, the cause has been given elsewhere. */
  fail(description?: Description): void {
    if (this.#host.isCut) return;
    const owner = this.start().#nearestRunning();
    if (owner !== this) owner.#report({ lines: textLines(`${this.name} failed after it had ended:`) });
    owner.#report(description && { ...description, place: description.place ?? this.#place });
  }

  failWith(text: string, place?: Place): void {
    this.fail({ place, lines: textLines(text) });
  }

  failBy(thrown: unknown, label?: string): void {
    this.fail(describeFailure(thrown, label));
  }

  skip(reason?: string): this {
    this.start();
    this.#isSkipped = true;
    if (reason && this.phase === "running") this.log(reason);
    return this;
  }

  end(fields: Partial<Event> = {}): void {
    if (this.phase !== "running") return;
    for (const child of this.children) {
      if (!child.isGroup) child.failWith("it was still running when its parent ended");
      child.end();
    }
    if (!this.parent) return;
    this.phase = "ended";
    this.parent.children.delete(this);
    this.parent.#recount();
    this.#recount();
    const { session } = this.#host.test;
    if (this.hasFailed && session.options.failfast && session.options.retries === 0) session.startsNoMore = true;
    const unlessFailed = this.#isSkipped ? "skip" : "pass";
    const Elapsed = seconds(now() - this.#startedAt);
    send({ Action: this.hasFailed ? "fail" : unlessFailed, Test: this.name, Elapsed, ...fields });
    this.#host.onStep();
  }

  #recount(): void {
    const { allowances } = this.#host;
    if (this.#counted !== undefined) allowances.remove(this.#counted);
    this.#counted = this.phase === "running" && this.children.size === 0 ? this.allowance : undefined;
    if (this.#counted !== undefined) allowances.add(this.#counted);
  }

  #report(description: Description | undefined): void {
    if (description) sendFailure(this.name, description, this.#firstUse);
    for (const mirror of lineageOf<Mirror>(this)) mirror.hasFailed = true;
    this.#host.test.fail();
  }

  #nearestRunning(): Mirror {
    return lineageOf<Mirror>(this).find(({ phase }) => phase === "running")!;
  }
}
