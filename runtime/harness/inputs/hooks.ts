// Watches each way in which a test can reach outside its process. Whatever is not known to be harmless is
// untracked, and keeps the package out of the result cache.
import {
  beforeCall,
  intercept,
  interceptGlobal,
  loadBuiltin,
  type Patchable,
  whenLoaded,
} from "../../host/intercept.ts";
import { dirname, process, resolve, URL } from "../../host/originals.ts";
import { deno, runtimeName } from "../../host/platform.ts";
import type { FileUse } from "../../protocol/messages.ts";
import { ownAddresses } from "../guards/resources.ts";
import { isThenable } from "../scheduler/waiting.ts";
import { noteEnv, noteFile, notePrivateFolder, noteUntracked } from "./ledger.ts";

/** How each file function, of Node's or Deno's, uses its leading arguments. */
const fileUses: Record<string, (FileUse | "change")[]> = {
  ...sameUse("readFile readTextFile readDir opendir openAsBlob createReadStream", ["read"]),
  ...sameUse("stat lstat", ["stat"]),
  ...sameUse("access exists readlink readLink realpath realPath", ["exists"]),
  ...sameUse("writeFile writeTextFile appendFile createWriteStream create truncate mkdir", ["change"]),
  ...sameUse("rm rmdir remove unlink chmod lchmod chown lchown utimes lutimes utime", ["change"]),
  ...sameUse("rename link", ["change", "change"]),
  ...sameUse("cp copyFile", ["tree", "change"]),
};
const untrackedModules = "cluster dgram inspector inspector/promises repl sqlite test trace_events wasi";
const harmlessInDeno =
  /^(test|bench|exit|inspect|cwd|chdir|serve|memoryUsage|consoleSize|execPath|upgradeWebSocket|refTimer|unrefTimer|(add|remove)SignalListener|Permission.*)$/;

function sameUse<Use>(names: string, use: Use): Record<string, Use> {
  return Object.fromEntries(names.split(" ").map((name) => [name, use]));
}

export function trackInputs(): void {
  trackEnvironment();
  whenLoaded("fs", (fs) => {
    trackFiles(fs);
    beforeCall(fs.realpathSync, "native", ([path]) => noteFile("exists", path));
    beforeCall(fs.realpath, "native", ([path]) => noteFile("exists", path));
    if (fs.promises !== undefined) trackFiles(fs.promises);
  });
  whenLoaded("child_process", (module) => {
    untrackCalls(
      module,
      Object.keys(module).filter((name) => /^(spawn|exec|fork)/.test(name)),
      "a child process",
    );
    untrackCalls(module.ChildProcess.prototype, ["spawn"], "a child process");
  });
  whenLoaded("worker_threads", (module) => untrackCalls(module, ["Worker"], "a worker"));
  whenLoaded("v8", (module) => untrackCalls(module, ["writeHeapSnapshot"], "a heap snapshot"));
  whenLoaded("module", (module) =>
    untrackCalls(module, ["_load", "register", "registerHooks", "findPackageJSON"], "the module loader"),
  );
  for (const name of untrackedModules.split(" ")) whenLoaded(name, () => noteUntracked(`node:${name}`));
  untrackCalls(process, ["dlopen", "loadEnvFile", "execve"], "an addon or an env file");
  beforeCall(process, "binding", ([name]) => /fs|spawn|_wrap/.test(name) && noteUntracked("process.binding"));
  beforeCall(process, "chdir", ([dir]) => noteFile("exists", dir));
  trackNetwork();
  if (deno) trackDeno(deno);
}

function untrackCalls(owner: Patchable, names: string[], what: string): void {
  for (const name of names) beforeCall(owner, name, () => noteUntracked(what));
}

function trackEnvironment(): void {
  const note = (key: string | symbol): void => void (typeof key === "string" && noteEnv(key));
  process.env = new Proxy(process.env, {
    get: (target, key) => {
      note(key);
      return Reflect.get(target, key);
    },
    has: (target, key) => {
      note(key);
      return Reflect.has(target, key);
    },
    getOwnPropertyDescriptor: (target, key) => {
      note(key);
      return Reflect.getOwnPropertyDescriptor(target, key);
    },
    ownKeys: (target) => {
      noteEnv(undefined);
      return Reflect.ownKeys(target);
    },
    set: (target, key, value) => Reflect.set(target, key, value),
  });
}

/** Returns the names that it has taken care of. */
function trackFiles(owner: Patchable): Set<string> {
  const covered = new Set<string>();
  const both = (name: string, around: Parameters<typeof intercept>[2]): void => {
    for (const variant of [name, `${name}Sync`]) {
      covered.add(variant);
      intercept(owner, variant, around);
    }
  };
  const before = (name: string, observe: (args: any[]) => void): void =>
    both(name, (call, args) => {
      observe(args);
      return call(args);
    });
  for (const [name, uses] of Object.entries(fileUses))
    before(name, (args) => uses.forEach((use, index) => noteFile(use, args[index])));
  before("readdir", ([path, options]) => noteFile(options?.recursive ? "tree" : "read", path));
  before("open", ([path, flags]) => {
    // A descriptor can be asked for its metadata too.
    if (opensForReading(flags)) for (const use of ["read", "stat"] as const) noteFile(use, path);
    else noteFile("change", path);
  });
  before("symlink", ([target, path]) => {
    noteFile("change", path);
    noteFile(
      "change",
      typeof target === "string" && typeof path === "string" ? resolve(dirname(path), target) : target,
    );
  });
  for (const name of ["glob", "watch", "watchFile", "statfs", "mkdtempDisposable"])
    before(name, () => noteUntracked(`fs.${name}`));
  for (const name of ["mkdtemp", "makeTempDir", "makeTempFile"]) both(name, notingNewFolder);
  return covered;
}

function opensForReading(flags: unknown): boolean {
  if (typeof flags === "object" && flags !== null)
    return Object.entries(flags).every(([key, value]) => key === "read" || !value);
  return flags === undefined || flags === null || flags === "r" || flags === 0 || typeof flags === "function";
}

function notingNewFolder(call: (args: unknown[]) => unknown, args: any[]): unknown {
  const callback = args.at(-1);
  if (typeof callback === "function") {
    return call([
      ...args.slice(0, -1),
      (error: unknown, folder: unknown) => {
        notePrivateFolder(folder);
        return callback(error, folder);
      },
    ]);
  }
  const result = call(args);
  if (isThenable(result))
    return result.then((folder) => {
      notePrivateFolder(folder);
      return folder;
    });
  notePrivateFolder(result);
  return result;
}

function trackNetwork(): void {
  whenLoaded("net", ({ Socket }) =>
    beforeCall(Socket.prototype, "connect", (args) => {
      const [first, second] = Array.isArray(args[0]) ? args[0] : args;
      if (typeof first === "object") noteConnection(first.path ? undefined : first.host, first.path || first.port);
      else noteConnection(typeof second === "string" ? second : undefined, first);
    }),
  );
  for (const name of ["dns", "dns/promises"]) {
    whenLoaded(name, (module) => {
      untrackCalls(
        module,
        Object.keys(module).filter((key) => /^(resolve|reverse|Resolver|lookupService)/.test(key)),
        "DNS",
      );
      beforeCall(module, "lookup", ([host]) => isLoopback(host) || noteUntracked("DNS"));
    });
  }
  // Only on Node is every client built on net.Socket.
  if (runtimeName !== "node") {
    for (const name of ["http", "https", "http2", "tls"]) {
      whenLoaded(name, (module) =>
        untrackCalls(module, ["request", "get", "connect", "ClientRequest"], "a connection"),
      );
    }
  }
  intercept(globalThis, "fetch", (call, args) => {
    noteUrl(args[0]?.url ?? args[0]);
    if (runtimeName === "node") loadBuiltin("node:net");
    else if (args[1]?.unix || args[1]?.proxy || args[1]?.client) noteUntracked("a connection");
    return (call(args) as Promise<Response>).then(
      (response) => {
        if (response.redirected) noteUrl(response.url);
        return response;
      },
      (error: unknown) => {
        noteUntracked("a failed request");
        throw error;
      },
    );
  });
  for (const name of ["WebSocket", "WebSocketStream", "EventSource"])
    interceptGlobal(name, (call, args) => {
      noteUrl(args[0]);
      return call(args);
    });
  interceptGlobal("Worker", (call, args) => {
    noteUntracked("a worker");
    return call(args);
  });
}

function noteUrl(target: unknown): void {
  const url = URL.canParse(String(target)) ? new URL(String(target)) : undefined;
  if (url?.protocol === "file:") noteFile("read", url);
  else if (url && url.protocol !== "data:" && url.protocol !== "blob:") noteConnection(url.hostname, url.port);
}

function noteConnection(host: unknown, address: unknown): void {
  if (!isLoopback(host) || !ownAddresses().includes(String(address))) noteUntracked("a connection");
}

function isLoopback(host: unknown): boolean {
  return !host || /^(localhost|127\.0\.0\.1|0\.0\.0\.0|\[?::1?\]?)$/.test(String(host));
}

function trackDeno(namespace: Patchable): void {
  const covered = trackFiles(namespace);
  for (const name of ["get", "has", "toObject"])
    beforeCall(namespace.env, name, ([key]) => noteEnv(name === "toObject" ? undefined : key));
  const others = Object.keys(namespace).filter((name) => !covered.has(name) && !harmlessInDeno.test(name));
  for (const name of others)
    if (Object.getOwnPropertyDescriptor(namespace, name)?.writable) untrackCalls(namespace, [name], `Deno.${name}`);
  for (const name of ["localStorage", "caches"]) {
    const { get } = Object.getOwnPropertyDescriptor(globalThis, name) ?? {};
    if (get)
      Object.defineProperty(globalThis, name, {
        get: () => {
          noteUntracked(name);
          return get.call(globalThis);
        },
      });
  }
}
