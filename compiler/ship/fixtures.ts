// The files that one binary embeds: those that are asked for, and those that have been found and may be taken.
import { accessSync, constants } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import type { Diagnostic } from "../diagnostic.ts";
import { kindAt, realPathOf } from "../disk/files.ts";
import { ancestors, isWithin, relativePath } from "../disk/paths.ts";
import type { Fixture } from "../link/fixture.ts";
import { isBinaryFile } from "../project/binary-files.ts";
import type { Package } from "../project/discover.ts";
import { isToolsFolder } from "../project/exclusions.ts";
import { globMatcher, splitGlob } from "../project/globs.ts";
import type { Project } from "../project/project.ts";
import { memoize } from "../util/memoize.ts";
import { askedFixtures, listBelow, mebibytes, sizeOf } from "./asked-fixtures.ts";
import { Privacy } from "./privacy.ts";

/** A path that the tests seem to need. */
export interface Wish {
  path: string;
  /** How much of a folder: all below it, its own files, or only that it is there. */
  extent: "tree" | "entries" | "itself";
  /** Where code names it. It is missing if a run has shown the need. */
  place?: Omit<Diagnostic, "message">;
}

interface Circumstances {
  /** What they ask for, such as snapshots. */
  ofRunners: string[];
  /** Whether a real path is in one of the binary's dependencies. */
  isInstalled(real: string): boolean;
  /** What they have used, if they have been run in place. */
  seen: Inputs | undefined;
}

const mostObjections = 10;
const privacies = new WeakMap<Project, Privacy>();

export class Fixtures {
  /** What was taken unasked, for `-v`. */
  readonly additions: Diagnostic[] = [];
  /** The folders of which a listing shows all that it should. Each with whether that holds below it too. */
  readonly wholeFolders = new Map<string, boolean>();
  readonly #package: Package;
  readonly #warnings: Diagnostic[];
  readonly #isInstalled: (real: string) => boolean;
  readonly #wasRun: boolean;
  readonly #written: Set<string>;
  readonly #privacy: Privacy;
  readonly #asked: Set<string>;
  readonly #taken: Map<string, Fixture>;
  readonly #isTakenOut: (path: string) => boolean;
  readonly #heard = new Set<string>();
  readonly #refused = new Set<string>();
  #room: number;

  constructor(pkg: Package, { ofRunners, isInstalled, seen }: Circumstances, warnings: Diagnostic[]) {
    const { project, dir } = pkg;
    const { embed, embedLimit } = project.settings(dir);
    const asked = askedFixtures(pkg, ofRunners, warnings);
    if (!privacies.has(project)) privacies.set(project, new Privacy(project));
    this.#package = pkg;
    this.#warnings = warnings;
    this.#isInstalled = isInstalled;
    this.#wasRun = seen !== undefined;
    this.#written = new Set(seen?.written?.map((path) => resolve(path)));
    this.#privacy = privacies.get(project)!;
    this.#asked = new Set(asked.map(({ file }) => file));
    this.#taken = new Map(asked.map((fixture) => [fixture.file, fixture]));
    this.#room = embedLimit - sizeOf(asked);
    const takenOut = embed.filter(({ pattern }) => pattern.startsWith("!"));
    this.#isTakenOut = globMatcher(takenOut.map((glob) => ({ ...glob, pattern: glob.pattern.slice(1) })));
    const chosen = embed.filter((glob) => !takenOut.includes(glob)).map(splitGlob);
    const byConvention = [join(dir, "testdata"), ...ofRunners].map((folder) => ({ folder, rest: "" }));
    for (const { folder, rest } of [...chosen, ...byConvention])
      if (kindAt(folder) === "folder") this.#noteWhole(folder, rest === "" || rest.includes("**"));
  }

  get all(): Fixture[] {
    return [...this.#taken.values()].sort((a, b) => (a.file < b.file ? -1 : 1));
  }

  isAsked(file: string): boolean {
    return this.#asked.has(file);
  }

  /** Takes what it may of a path, and warns of the rest. */
  grant(wish: Wish): void {
    const { path, extent, place } = wish;
    const kind = kindAt(path);
    const key = `${extent} ${path}`;
    if (kind === undefined || this.#hasFile(path) || this.#heard.has(key)) return;
    this.#heard.add(key);
    const found = this.list(wish).filter(({ file }) => !this.#taken.has(file));
    const size = sizeOf(found);
    if (size > this.#room) {
      const message = `"${this.#nameOf(path)}" is not embedded, as its ${mebibytes(size)} would go past "embedLimitMiB"`;
      return void this.#warnings.push({ ...place, message: `${message}: raise that, or name less of it in "embed"` });
    }
    for (const fixture of found) this.#taken.set(fixture.file, fixture);
    this.#room -= size;
    for (const fixture of found) this.#keepLink(fixture, place);
    const isWhole =
      kind === "folder" && extent !== "itself" && !this.#refused.has(path) && this.allows(path, place, true);
    if (isWhole) this.#noteWhole(path, extent === "tree");
    const { length } = found.filter((fixture) => fixture.size !== undefined);
    const count = kind === "folder" ? `/ (${length} ${length === 1 ? "file" : "files"})` : "";
    if (length > 0) this.additions.push({ ...place, message: this.#nameOf(path) + count });
  }

  /** What may be taken of a path. */
  list(wish: Wish): Fixture[] {
    const { path, extent, place } = wish;
    const isFolder = kindAt(path) === "folder";
    const isAboveTests = isFolder && isWithin(path, this.#package.dir);
    if (isFolder && extent === "itself") return isAboveTests || !this.allows(path, place, true) ? [] : [{ file: path }];
    if (isAboveTests && extent === "tree" && this.#isProject(path)) {
      const message = `"${this.#nameOf(path)}" names the whole project, which is not embedded`;
      this.#refused.add(path);
      const remedy = 'add what the tests need of it to "embed", or build with --verify';
      if (!this.#wasRun) this.#warnings.push({ ...place, message: `${message}: ${remedy}` });
      return [];
    }
    if (!this.allows(path, place)) return [];
    let objections = 0;
    const takes = (entry: string): boolean => {
      const isOfTools = isToolsFolder(entry) || (entry.endsWith(".mjs") && isBinaryFile(entry));
      if (isOfTools && !this.#privacy.isTracked(entry)) return false;
      if (extent === "entries" && dirname(entry) !== path) return false;
      const isAllowed = this.allows(entry, place, objections >= mostObjections);
      objections += Number(!isAllowed);
      return isAllowed;
    };
    return listBelow(this.#package.project.files, path, takes);
  }

  /** If not, it warns with the setting that would take the path. */
  allows(path: string, place: Wish["place"], isQuiet = false): boolean {
    if (this.#hasFile(path)) return true;
    const isTakenOut = this.#isTakenOut(path) || this.#isOutput(path);
    const objection = isTakenOut ? undefined : this.#objectionTo(path);
    if (!isTakenOut && objection === undefined) return true;
    const isSettled = isTakenOut || this.#refused.has(path) || this.wholeFolders.has(path);
    if (isSettled || isQuiet) return false;
    this.#refused.add(path);
    const name = JSON.stringify(this.#nameOf(path));
    const message = `${name} is not embedded, as ${objection}: to take it, add "embed": [${name}] to the settings`;
    this.#warnings.push({ ...place, message });
    return false;
  }

  #noteWhole(folder: string, isDeep: boolean): void {
    this.wholeFolders.set(folder, this.wholeFolders.get(folder) || isDeep);
  }

  /** A script that is started through a link finds its imports from where that leads. */
  #keepLink(fixture: Fixture, place: Wish["place"]): void {
    const [folder, real] = [dirname(fixture.file), realPathOf(fixture.file)];
    if (fixture.size === undefined || real === fixture.file || realPathOf(folder) !== folder) return;
    this.grant({ path: real, extent: "itself", place });
    if (this.#taken.has(real)) fixture.link = relativePath(folder, real);
  }

  /** The tests will write it again. */
  #isOutput(path: string): boolean {
    const isWritten = (above: string): boolean => this.#written.has(above) && !isWithin(above, this.#package.dir);
    return ancestors(path).some(isWritten) && !this.#privacy.isTracked(realPathOf(path));
  }

  readonly #objectionTo = memoize((path): string | undefined => {
    // A link that leads nowhere is passed over.
    if (kindAt(path) === undefined) return undefined;
    return this.#privacy.objectionTo(path, this.#isInstalled) ?? (isReadable(path) ? undefined : "it cannot be read");
  });

  #isProject(folder: string): boolean {
    const { project } = this.#package;
    const isOnlyForTests = /^(tests?|__tests__|spec)$/.test(basename(folder));
    return isWithin(folder, project.root) || (project.manifestsIn(folder).length > 0 && !isOnlyForTests);
  }

  #hasFile(path: string): boolean {
    return this.#taken.get(path)?.size !== undefined;
  }

  #nameOf(path: string): string {
    return relativePath(this.#package.project.root, path);
  }
}

function isReadable(path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return true;
  } catch {
    return false;
  }
}
