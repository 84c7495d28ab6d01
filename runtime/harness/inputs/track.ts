// Watches each way in which a test can reach outside its process. Whatever is not known to be harmless is
// a taint, and keeps the package out of the result cache.
import { beforeCall, type Patchable, replaceMember, whenAnyLoaded, whenLoaded } from "../../host/intercept.ts";
import { process } from "../../host/originals.ts";
import { deno } from "../../host/platform.ts";
import {
  builtinClasses,
  classOf,
  denoClasses,
  fsClasses,
  moduleClasses,
  processClasses,
  v8Classes,
  words,
} from "./classes.ts";
import { trackEnvironment } from "./environment.ts";
import { trackFiles } from "./files.ts";
import { noteEnv, noteFile, noteTaint } from "./ledger.ts";
import { trackNetwork } from "./network.ts";
import { taintOnCalls, taintOnTheRest } from "./outside.ts";

const harmlessBindings = words("buffer config constants http_parser natives util uv");

export function trackInputs(): void {
  trackEnvironment();
  trackProcess();
  trackBuiltins();
  trackAllFiles();
  trackNetwork();
  taintOnCalls(globalThis, ["Worker"], "a worker");
  if (deno) trackDeno(deno);
}

export function trackAllFiles(): void {
  whenLoaded("fs", (fs) => {
    trackFiles(fs, "fs", fsClasses);
    trackFiles(fs.promises, "fs.promises", fsClasses);
  });
  if (deno) trackFiles(deno, "Deno", denoClasses);
}

function trackProcess(): void {
  const { pid } = process;
  beforeCall(process, "binding", ([name]) => {
    if (!harmlessBindings.has(name)) noteTaint("process.binding");
  });
  beforeCall(process, "kill", ([target]) => {
    if (target !== pid) noteTaint("another process");
  });
  beforeCall(process, "chdir", ([dir]) => noteFile("exists", dir));
  taintOnTheRest(process, "process", processClasses);
}

function trackBuiltins(): void {
  whenAnyLoaded((name) => {
    const kind = classOf(name.split("/")[0]!, builtinClasses) ?? "outside";
    if (kind === "outside") noteTaint(`the module ${name}`);
  });
  whenLoaded("child_process", (module) => {
    const starters = Object.keys(module).filter((name) => /^(spawn|exec|fork)/.test(name));
    for (const name of starters) beforeCall(module, name, noteChild);
    taintOnCalls(module.ChildProcess.prototype, ["spawn"], "a child process");
  });
  whenLoaded("os", trackOs);
  whenLoaded("worker_threads", (module) => taintOnCalls(module, ["Worker"], "a worker"));
  whenLoaded("crypto", (module) => taintOnCalls(module, ["setEngine"], "an OpenSSL engine"));
  whenLoaded("zlib", trackZlib);
  whenLoaded("v8", (module) => taintOnTheRest(module, "v8", v8Classes));
  whenLoaded("module", (module) => taintOnTheRest(module, "module", moduleClasses));
  whenLoaded("vm", trackVm);
}

/** These read their variables natively. */
function trackOs(os: Patchable): void {
  beforeCall(os, "homedir", () => ["HOME", "USERPROFILE"].forEach(noteEnv));
  beforeCall(os, "tmpdir", () => ["TMPDIR", "TMP", "TEMP"].forEach(noteEnv));
}

/** What a child reads cannot be seen, but the files on its command line are a fair guess for --watch. */
function noteChild([command, args]: unknown[]): void {
  noteTaint("a child process");
  const given = [String(command), ...(Array.isArray(args) ? args.map(String) : [])];
  const looksLikeFile = (word: string): boolean => word.length < 500 && /\.\w+$/.test(word);
  for (const word of given.flatMap((text) => text.split(/[\s"'=<]+/))) if (looksLikeFile(word)) noteFile("stat", word);
}

/** Code that is given the runtime's own `import()` loads from the disk, and gets built-ins that we have not patched. */
function trackVm(vm: Patchable): void {
  for (const name of Object.keys(vm).filter((key) => /^(Script|compileFunction|create|runIn)/.test(key))) {
    beforeCall(vm, name, (args) => {
      if (args.slice(1).some((options) => Object.hasOwn(Object(options), "importModuleDynamically")))
        noteTaint("import() in node:vm");
    });
  }
}

/** Its archives use an `fs` that may not have our hooks. */
function trackZlib(zlib: Patchable): void {
  if (!zlib.ZipFile) return;
  taintOnCalls(zlib.ZipFile, ["open", "openSync"], "a ZIP file");
  taintOnCalls(zlib, ["zipFiles"], "a ZIP file");
}

function trackDeno(namespace: Patchable): void {
  beforeCall(namespace, "Command", ([command, options]) => noteChild([command, options?.args]));
  for (const name of ["localStorage", "caches"]) {
    replaceMember(globalThis, name, (storage) => {
      noteTaint(name);
      return storage;
    });
  }
}
