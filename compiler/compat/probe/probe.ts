// Asks a project's own runner for its configuration, and for what its plugins and transformers make. Each answer is kept
// while all that was read for it is the same, so the runner is started only on a miss.
import { mkdtempSync } from "node:fs";
import { join } from "node:path";
import { type Reason, reasonText, wantsReasons } from "../../../runtime/protocol/reasons.ts";
import { type Cache, cacheKey } from "../../cache/cache.ts";
import type { Fingerprint, Fingerprinter } from "../../cache/fingerprint.ts";
import { variablesMatching } from "../../cache/input-kinds.ts";
import { BuildError } from "../../diagnostic.ts";
import { changeTime, realPathOf } from "../../disk/files.ts";
import { ancestors } from "../../disk/paths.ts";
import type { Project } from "../../project/project.ts";
import { pnpMapFiles } from "../../resolve/yarn/pnp.ts";
import { installedRunner } from "../installed.ts";
import { runnerNames, type RunnerStart } from "../runner-project.ts";
import type { ProbedRunner } from "./answers.ts";
import { inputsOf, probeFingerprinter, type ProbeInput, type ProbeInputKind } from "./inputs.ts";
import type { Answers, Configuration, Description, Question, Reply, Request, RequestKind } from "./messages.ts";
import { ProbeLoss, ProbeProcess } from "./probe-process.ts";

export interface ProbeSetting {
  project: Project;
  cache: Cache;
  tempDir(): string;
}

export interface Asking<Answer> {
  /** What else the answer rests on, which the probe cannot see: what is known before, and what follows from it. */
  key?: unknown;
  inputsOf?(answer: Answer): ProbeInput[];
  /** In ms. */
  limit?: number;
  /** Whether an error that the runner throws is kept as its answer. */
  keepsError?: boolean;
}

interface Entry<Answer> {
  answer?: Answer;
  error?: string;
  fingerprint: Fingerprint;
  /** The key of the last link of what its process had read by then. */
  shared?: string;
}

/** What a process has read for one reply, and may remember. */
interface Link {
  fingerprint: Fingerprint;
  previous: string | undefined;
}

/** What a package manager rewrites when it installs. */
const installMarks = [".package-lock.json", ".modules.yaml", ".yarn-state.yml", ".yarn-integrity"];
const defaultLimit = 120_000;
/** Each is of one build, as its project is. */
const probes = new WeakMap<Project, Map<string, Probe>>();

export function questionOf(runner: ProbedRunner, { folder, command }: RunnerStart): Question {
  return { runner, folder, args: command?.args ?? [], env: command?.env ?? {} };
}

export function probeFor(question: Question, setting: ProbeSetting): Probe {
  const known = probes.get(setting.project) ?? new Map<string, Probe>();
  const key = JSON.stringify(question);
  probes.set(setting.project, known);
  if (!known.has(key)) known.set(key, new Probe(question, setting));
  return known.get(key)!;
}

/** Vite hands all of these to the tests. */
function viteVariables(): ProbeInput[] {
  return variablesMatching("VITE_*");
}

export class Probe {
  readonly #question: Question;
  readonly #setting: ProbeSetting;
  readonly #installed: string;
  readonly #key: string;
  /** One looks at the disk as the build began, and the other as the process has left it. */
  readonly #checker: Fingerprinter<ProbeInputKind>;
  readonly #taker: Fingerprinter<ProbeInputKind>;
  readonly #currentLinks = new Map<string, boolean>();
  #process: ProbeProcess | undefined;
  #description: Reply | undefined;
  /** The key of the process's last link. There is none once it has read something that cannot be tracked. */
  #lastLink: string | undefined;
  #lastInLine: Promise<unknown> = Promise.resolve();
  #hasHung = false;

  constructor(question: Question, setting: ProbeSetting) {
    const { runner, folder } = question;
    const { project } = setting;
    const installed = installedRunner(runner, folder);
    if (installed === undefined)
      throw new BuildError({
        file: folder,
        message: `cannot find the package "${runner}", whose files --compat is to run: install it`,
      });
    this.#question = question;
    this.#setting = setting;
    this.#installed = realPathOf(installed);
    const markFiles = ancestors(folder).flatMap((dir) => installMarks.map((name) => join(dir, "node_modules", name)));
    const marks = [...markFiles, ...pnpMapFiles(folder)].map(changeTime);
    const version = project.files.hash(join(this.#installed, "package.json"));
    this.#key = cacheKey("probe", question, this.#installed, version, marks, process.version);
    this.#checker = probeFingerprinter(project, () => false);
    this.#taker = probeFingerprinter(project, (path) => project.files.writtenByTools.has(path));
  }

  /** Fails if that release of the runner cannot run under tsgo. */
  async configuration<Answer>(): Promise<Configuration<Answer>> {
    const description = this.#known<Description<Answer>>(this.#key)?.answer ?? (await this.#describe<Answer>());
    if ("unusable" in description) throw new BuildError({ file: this.#question.folder, message: description.unusable });
    return description;
  }

  /** What the runner throws, or a loss of its process, comes as a BuildError. */
  async ask<Kind extends RequestKind>(
    request: Request & { kind: Kind },
    asking: Asking<Answers[Kind]> = {},
  ): Promise<Answers[Kind]> {
    const key = cacheKey("answer", this.#key, request, asking.key);
    const { answer, error } =
      this.#known<Answers[Kind]>(key) ?? (await this.#inTurn(() => this.#askAfresh(key, request, asking)));
    if (error !== undefined) throw new BuildError({ message: error });
    return answer!;
  }

  async #askAfresh<Answer>(key: string, request: Request, asking: Asking<Answer>): Promise<Reply<Answer>> {
    await this.#start();
    const reply = (await this.#replyTo(request, asking.limit)) as Reply<Answer>;
    const { answer, error } = reply;
    const unseen = error === undefined ? (asking.inputsOf?.(answer!) ?? []) : [];
    // --watch follows the files that were read, and an edit to any of these may mend a failure.
    const { fingerprint, reason } = this.#taker.take([...inputsOf(reply.own), ...unseen]);
    if (reason) this.#explain("not cached", reason);
    const shared = this.#lastLink;
    const isKept = error === undefined || (asking.keepsError && !this.#process!.isOver);
    if (isKept && fingerprint && shared) this.#setting.cache.putJson(key, { answer, error, fingerprint, shared });
    return reply;
  }

  #known<Answer>(key: string): Entry<Answer> | undefined {
    const entry = this.#setting.cache.getJson<Entry<Answer>>(key);
    return entry && this.#holds(entry.fingerprint) && this.#isCurrent(entry.shared) ? entry : undefined;
  }

  #holds(fingerprint: Fingerprint): boolean {
    const [outdated] = this.#checker.outdatedIn(fingerprint);
    if (outdated !== undefined) this.#explain("asked again", { kind: "changed-input", detail: outdated });
    return outdated === undefined;
  }

  #explain(label: string, reason: Reason): void {
    if (wantsReasons)
      console.error(
        `${runnerNames[this.#question.runner]} in ${this.#question.folder}: ${label}: ${reasonText(reason)}`,
      );
  }

  /** Whether a link and all before it are. */
  #isCurrent(last: string | undefined): boolean {
    const visited: string[] = [];
    let key = last;
    while (key !== undefined && !this.#currentLinks.has(key)) {
      const link = this.#setting.cache.getJson<Link>(key);
      if (link && this.#holds(link.fingerprint)) {
        visited.push(key);
        key = link.previous;
      } else this.#currentLinks.set(key, false);
    }
    const isCurrent = key === undefined || this.#currentLinks.get(key)!;
    for (const later of visited) this.#currentLinks.set(later, isCurrent);
    return isCurrent;
  }

  #inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.#lastInLine.then(work);
    this.#lastInLine = result.catch(() => {});
    return result;
  }

  async #describe<Answer>(): Promise<Description<Answer>> {
    await this.#inTurn(() => this.#start());
    if (this.#question.runner === "mocha") this.#process!.end();
    return this.#description!.answer as Description<Answer>;
  }

  /** A configuration that cannot be read is not tried again. */
  async #start(): Promise<void> {
    const { runner, folder } = this.#question;
    const isRunning = this.#process && !this.#process.isOver;
    if (!isRunning && this.#description?.error === undefined) this.#description = await this.#firstReply();
    const { error } = this.#description!;
    if (error !== undefined)
      throw new BuildError({ file: folder, message: `${runnerNames[runner]} cannot read its configuration: ${error}` });
  }

  async #firstReply(): Promise<Reply> {
    const scratch = mkdtempSync(join(this.#setting.tempDir(), "probe-"));
    this.#process = new ProbeProcess({ ...this.#question, installed: this.#installed, scratch });
    const reply = await this.#replyTo(undefined);
    const { fingerprint } = this.#taker.take([...inputsOf(reply.own), ...viteVariables()]);
    if (fingerprint && reply.error === undefined)
      this.#setting.cache.putJson(this.#key, { answer: reply.answer, fingerprint });
    return reply;
  }

  async #replyTo(request: Request | undefined, limit = defaultLimit): Promise<Reply> {
    // What hangs over one module may hang over hundreds.
    const allowed = request && this.#hasHung ? Math.min(limit, defaultLimit / 10) : limit;
    try {
      const reply = await this.#process!.reply(request, allowed);
      this.#addLink(reply, request === undefined);
      return reply;
    } catch (error) {
      if (!(error instanceof ProbeLoss)) throw error;
      this.#hasHung ||= error.isHang;
      const nothing = { files: [], folders: [], paths: [], env: [] };
      return { error: error.message, own: nothing, shared: nothing };
    }
  }

  #addLink({ shared, taint }: Reply, isFirst: boolean): void {
    // To write a file may be to make its folders.
    for (const path of (shared.written ?? []).flatMap(ancestors)) this.#setting.project.files.writtenByTools.add(path);
    const inputs = [...inputsOf(shared), ...(isFirst ? viteVariables() : [])];
    const { fingerprint, reason } = this.#taker.take(inputs);
    const previous = isFirst ? undefined : this.#lastLink;
    if (!isFirst && previous === undefined) return;
    if (!fingerprint || taint !== undefined) {
      this.#lastLink = undefined;
      this.#explain("not cached", reason ?? { kind: "taint", detail: taint });
    } else if (isFirst || inputs.length > 0) {
      const link: Link = { fingerprint, previous };
      this.#lastLink = cacheKey("link", link);
      this.#setting.cache.putJson(this.#lastLink, link);
    }
  }
}
