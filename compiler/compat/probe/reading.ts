// Notes what a probe reads, with the tracker that tests have.
import { syncBuiltinESMExports } from "node:module";
import { isAbsolute, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { fsClasses } from "../../../runtime/harness/inputs/classes.ts";
import { trackFiles } from "../../../runtime/harness/inputs/files.ts";
import {
  collectedInputs,
  forgetInputs,
  noteFile,
  notePrivatePath,
  noteTaint,
} from "../../../runtime/harness/inputs/ledger.ts";
import { trackNetwork } from "../../../runtime/harness/inputs/network.ts";
import { loadBuiltin, type Patchable } from "../../../runtime/host/intercept.ts";
import { builtin } from "../../../runtime/host/originals.ts";
import type { FileUse } from "../../../runtime/protocol/messages.ts";
import { isInNodeModules } from "../../disk/paths.ts";
import { isCopyOfViteConfig } from "../../project/file-names.ts";
import type { Reading, Reply, RequestKind } from "./messages.ts";
import { taintOnUnknownTools } from "./native-tools.ts";
import { trackVariables } from "./variables.ts";

type Readings = Pick<Reply, "own" | "shared" | "taint">;

/** The runners read these themselves, and the answer may show it. */
const alwaysRead = ["CI", "NODE_ENV", "NODE_OPTIONS", "MOCHA_OPTIONS"];
const { statSync } = builtin("fs");

export class Reader {
  readonly #scratch: string;
  readonly #sources = new Set<string>();
  /** What has been reported as shared, each with its kind. */
  readonly #reported = new Set<string>();
  /** The variables that the project's own code has read. */
  readonly #readByConfig = new Set(alwaysRead);
  #isConfigured = false;

  constructor(scratch: string) {
    this.#scratch = scratch;
    notePrivatePath(scratch);
    trackVariables(
      (name) => this.#readByConfig.add(name),
      () => !this.#isConfigured,
    );
    trackNetwork();
    const fs = loadBuiltin("node:fs") as Patchable;
    trackFiles(fs, "fs", fsClasses);
    trackFiles(fs.promises, "fs.promises", fsClasses);
    for (const name of ["net", "dns"]) loadBuiltin(`node:${name}`);
    taintOnUnknownTools();
    syncBuiltinESMExports();
    onEachScript((path) => noteFile("read", path));
  }

  addSource(path: string): void {
    this.#sources.add(resolve(path));
  }

  /** The configuration rests on fewer variables than the plugins that it has set up, which may have read any. */
  ofConfiguration(): Readings {
    this.#isConfigured = true;
    for (const path of [process.cwd(), ...this.#sources]) noteFile("read", path);
    this.#sources.clear();
    const { reading, taint } = this.#take();
    return {
      own: { ...reading, env: [...this.#readByConfig], listsEnv: false, installed: [] },
      shared: this.#news(reading),
      taint,
    };
  }

  ofRequest(kind: RequestKind): Readings {
    const files = [...this.#sources];
    this.#sources.clear();
    const { reading, taint } = this.#take();
    const isOther = (path: string): boolean => !files.includes(path);
    // Each place where a resolver looks matters to that one import.
    const looked = kind === "resolve" ? reading.paths : [];
    const paths = kind === "resolve" ? [] : reading.paths.filter(isOther);
    return {
      own: { files, folders: [], paths: looked, env: [] },
      shared: this.#news({
        ...reading,
        files: reading.files.filter(isOther),
        installed: reading.installed!.filter(isOther),
        paths,
      }),
      taint,
    };
  }

  #take(): { reading: Reading; taint: string | undefined } {
    const { files, env, wholeEnv, written = [] } = collectedInputs();
    const pathsOf = (...uses: FileUse[]): string[] =>
      files.flatMap(([use, path]) => (uses.includes(use) ? resolve(path) : [])).filter(isLasting);
    const inProject = (paths: string[]): string[] => paths.filter((path) => !isInstalled(path));
    if (inProject(pathsOf("tree")).length > 0) noteTaint("a whole folder");
    const taint = collectedInputs().untracked;
    forgetInputs();
    notePrivatePath(this.#scratch);
    const read = inProject(pathsOf("read"));
    const reading = {
      files: read.filter((path) => !isFolder(path)),
      folders: read.filter(isFolder),
      installed: pathsOf("read").filter((path) => isInstalled(path) && !isFolder(path)),
      paths: inProject(pathsOf("stat", "exists")),
      env,
      listsEnv: wholeEnv,
      written: written.filter(isLasting),
    };
    return { reading, taint };
  }

  #news({ files, installed = [], folders, paths, env, listsEnv, written }: Reading): Reading {
    const isNew = (name: string): boolean => !this.#reported.has(name) && Boolean(this.#reported.add(name));
    const newOf = (kind: string, names: string[]): string[] => names.filter((name) => isNew(`${kind} ${name}`));
    return {
      files: newOf("file", files),
      installed: newOf("file", installed),
      folders: newOf("folder", folders),
      paths: newOf("path", paths),
      env: newOf("variable", env),
      listsEnv: listsEnv && isNew("variables"),
      written,
    };
  }
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Tools keep their caches in node_modules. */
function isLasting(path: string): boolean {
  return (
    !isCopyOfViteConfig(path) &&
    !/^\/(proc|sys|dev)\/|node_modules[\\/]\.(vite|cache)/.test(path) &&
    path !== process.argv[1]
  );
}

function isInstalled(path: string): boolean {
  return isInNodeModules(path + sep);
}

/** Node's loader of ES modules reads files in a way of its own, but a debugger is told of each script. */
function onEachScript(listener: (path: string) => void): void {
  try {
    const session = new (loadBuiltin("node:inspector") as typeof import("node:inspector")).Session();
    session.connect();
    session.on("Debugger.scriptParsed", ({ params: { url } }) => {
      if (url.startsWith("file:")) listener(fileURLToPath(url));
      else if (isAbsolute(url)) listener(url);
    });
    session.post("Debugger.enable");
    session.post("Debugger.setSkipAllPauses", { skip: true });
  } catch {
    noteTaint("a runtime without an inspector");
  }
}
