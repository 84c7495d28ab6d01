// Which files a binary may take without being asked to.
import { spawnSync } from "node:child_process";
import { basename, dirname, join, resolve } from "node:path";
import { startOfFile } from "../disk/file-start.ts";
import { kindAt, realPathOf } from "../disk/files.ts";
import { ancestors, isWithin } from "../disk/paths.ts";
import { Exclusions } from "../project/exclusions.ts";
import type { Project } from "../project/project.ts";
import { lazy, memoize } from "../util/memoize.ts";

const secretNames = [
  /^\.env($|[._-]|rc$)|\.env(\.\w+)?$|^\.dev\.vars/i,
  /\.(pem|key|p8|p12|pfx|pkcs12|jks|keystore|ppk|gpg|kdbx|tfstate|tfvars)$/i,
  /^id_(rsa|dsa|ecdsa|ed25519)/,
  /^(\.(npmrc|netrc|pgpass|htpasswd|git-credentials)|(credentials|secrets?)(\.(json|ya?ml|toml))?)$/i,
];
const privateKey = /-----BEGIN [A-Z ]*PRIVATE KEY[A-Z ]*-----(\s|\\[rn])+[\w+/]/;
/** ELF, Mach-O and PE. */
const nativeCode = /^(\x7fELF|[\xce\xcf]\xfa\xed\xfe|\xca\xfe\xba\xbe\0\0\0[\x01-\x09]|MZ[^]{0,1024}PE\0\0)/;
/** In bytes, from the start of a file. */
const searchedForKeys = 2 ** 14;

interface Repository {
  /** With the folders that hold them. */
  tracked: Set<string>;
  /** A folder stands for all that is in it. */
  ignored: Set<string>;
}

export class Privacy {
  readonly #project: Project;
  /** For a project in which git cannot be asked. */
  readonly #exclusions = lazy(() => new Exclusions(this.#project, this.#project.workspace()));

  constructor(project: Project) {
    this.#project = project;
  }

  /** Gives a clause that follows "as". `isInstalled` says whether a real path is in one of the binary's dependencies. */
  objectionTo(path: string, isInstalled: (real: string) => boolean): string | undefined {
    const top = this.#project.workspace();
    const real = realPathOf(path);
    const isDependency = isInstalled(real);
    if (!isDependency && !isWithin(top, real))
      return isWithin(top, path) ? "a link leads from it out of the project" : "it is outside the project";
    if (this.isTracked(real)) return undefined;
    const isFile = kindAt(real) === "file";
    const start = isFile ? startOfFile(real, searchedForKeys) : "";
    if (isFile && ([path, real].some(hasSecretName) || privateKey.test(start)))
      return "it may hold secrets, and git does not track it";
    if (isDependency) return nativeCode.test(start) ? "it is native code, for one system only" : undefined;
    if (ancestors(real).some((above) => basename(above) === ".git")) return "it is git's own";
    if (basename(real) === "node_modules") return "it holds all that is installed";
    return this.#isIgnored(real) ? "git ignores it" : undefined;
  }

  isTracked(real: string): boolean {
    return this.#repositoriesAbove(dirname(real)).some((repository) => repository?.tracked.has(real));
  }

  #isIgnored(real: string): boolean {
    const repositories = this.#repositoriesAbove(dirname(real));
    const isKnown = repositories.length > 0 && !repositories.includes(undefined);
    if (isKnown) return ancestors(real).some((path) => repositories.some((one) => one!.ignored.has(path)));
    const top = this.#project.workspace();
    const inside = ancestors(real).filter((path) => path !== top && isWithin(top, path));
    return inside.some((path) => this.#exclusions().isIgnored(path, kindAt(path) === "folder" ? "/" : ""));
  }

  /** The checkout, and each repository within it that holds the folder. One that git cannot read is missing. */
  readonly #repositoriesAbove = memoize((folder): (Repository | undefined)[] => {
    const { checkout, files } = this.#project;
    const tops = ancestors(folder).filter((above) => isWithin(checkout().folder, above) && files.has(above, ".git"));
    return tops.map(this.#repositoryAt);
  });

  readonly #repositoryAt = memoize((top): Repository | undefined => {
    const tracked = listFiles(top, ["--cached"]);
    const ignored = tracked && listFiles(top, ["--others", "--ignored", "--exclude-standard", "--directory"]);
    if (!ignored) return undefined;
    const folders = [...new Set(tracked.map(dirname))].flatMap(ancestors);
    return { tracked: new Set([...tracked, ...folders]), ignored: new Set(ignored) };
  });
}

function listFiles(top: string, flags: string[]): string[] | undefined {
  // A hook's variables would point git at another repository.
  const env = { ...process.env, GIT_DIR: join(top, ".git"), GIT_WORK_TREE: top, GIT_INDEX_FILE: undefined };
  const options = { cwd: top, env, encoding: "utf8", maxBuffer: Infinity } as const;
  const { status, stdout } = spawnSync("git", ["--no-optional-locks", "ls-files", "-z", ...flags], options);
  const names = status === 0 ? stdout.split("\0").slice(0, -1) : undefined;
  return names?.map((name) => resolve(top, name));
}

function hasSecretName(file: string): boolean {
  return secretNames.some((pattern) => pattern.test(basename(file)));
}
