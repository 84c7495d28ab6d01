// Real work other than the network's: files, names, ciphers, compression, child processes and threads.
import { container } from "../../../host/container.ts";
import { loadBuiltin, type Patchable, whenLoaded } from "../../../host/intercept.ts";
import { bun, deno } from "../../../host/platform.ts";
import { type Bubble, outside } from "./bubble.ts";
import { bindEmitter, holdEmitter, holdingCall, holdIteration, holdPromise, holdResult } from "./holds.ts";
import { type InBubble, patch } from "./patch.ts";

const fileWork = "a file operation";
const childWork = "a child process";
const cryptoWithCallback =
  "argon2 checkPrime generateKey generateKeyPair generatePrime hkdf pbkdf2 randomBytes randomFill randomInt scrypt sign verify";
const denoWork =
  "chmod chown copyFile link lstat makeTempDir makeTempFile mkdir readDir readFile readLink readTextFile realPath remove rename resolveDns stat symlink truncate utime writeFile writeTextFile";
const readersOfBlob = ["arrayBuffer", "bytes", "json", "stream", "text"];

export function patchIo(): void {
  whenLoaded("fs", patchFiles);
  whenLoaded("dns", (module) => {
    patchNames(module);
    loadBuiltin("node:dns/promises");
  });
  whenLoaded("dns/promises", patchNames);
  whenLoaded("crypto", (module) => patch(module, cryptoWithCallback.split(" "), holdingCall("a cipher")));
  whenLoaded("zlib", (module) => patchAll(module, /^(create|(?!.*Sync)[a-z])/, holdingCall("compression")));
  whenLoaded("child_process", (module) => patch(module, ["spawn", "fork", "exec", "execFile"], startChild));
  whenLoaded("worker_threads", (module) => patch(module, "Worker", startWorker));
  patchAll(Object.getPrototypeOf(crypto.subtle), /^(?!constructor)/, holdingCall("a cipher"));
  patch(Blob.prototype, readersOfBlob, holdingCall(fileWork));
  patch((globalThis as Patchable).WebAssembly, ["compile", "instantiate"], holdingCall("WebAssembly"));
  patch(container, "import", holdingCall("an import"));
  if (deno) patchDeno(deno);
  if (bun) patchBun(bun);
}

function patchAll(owner: Patchable, names: RegExp, around: InBubble): void {
  const matching = Object.getOwnPropertyNames(owner).filter((name) => names.test(name));
  patch(owner, matching, around);
}

function patchFiles(fs: Patchable): void {
  const withCallback = Object.keys(fs).filter((name) => `${name}Sync` in fs);
  patch(fs, [...withCallback, "createReadStream", "createWriteStream"], holdingCall(fileWork));
  patchAll(fs.promises, /^(?!watch|open)/, holdingCall(fileWork));
  patch(fs.promises, ["open", "opendir"], opening(fileWork));
}

function patchNames(dns: Patchable): void {
  patchAll(dns, /^(lookup|resolve|reverse)/, holdingCall("a DNS query"));
  patchAll(dns.Resolver.prototype, /^(resolve|reverse)/, holdingCall("a DNS query"));
}

/** For a function that promises a handle, whose methods then do the work. */
function opening(label: string): InBubble {
  return (bubble, args, call) => {
    const opened: Promise<Patchable> = outside(() => call(args));
    return holdPromise(bubble, { label }, opened).then((handle) => holdHandle(bubble, label, handle));
  };
}

function holdHandle(bubble: Bubble, label: string, handle: Patchable): Patchable {
  const methods = /^(append|ch(mod|own)|close|create|datasync|output|read|seek|stat|sync|truncate|utime|write)/;
  const prototype = Object.getPrototypeOf(handle);
  for (const owner of [handle, prototype, Object.getPrototypeOf(prototype) ?? {}]) {
    for (const [name, { value, get }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      const isShadowed = owner !== handle && Object.hasOwn(handle, name);
      if (isShadowed) continue;
      if (get && /^(readable|stdout|stderr)$/.test(name)) holdGetter(bubble, label, handle, name, get);
      else if (typeof value === "function" && methods.test(name)) patch(handle, name, holdingCall(label));
    }
  }
  holdIteration(bubble, label, handle);
  return handle;
}

function holdGetter(bubble: Bubble, label: string, handle: Patchable, name: string, get: () => unknown): void {
  let held: unknown;
  Object.defineProperty(handle, name, { get: () => (held ??= holdResult(bubble, label, get.call(handle))) });
}

const startChild: InBubble = (bubble, args, call) => {
  const started: any = holdingCall(childWork)(bubble, args, call, undefined);
  // The promisified `exec` gives a promise.
  const child = started.child ?? started;
  holdEmitter(bubble, { label: childWork }, child, "close");
  for (const stream of child.stdio ?? []) if (stream) bindEmitter(bubble, stream);
  return started;
};

const startWorker: InBubble = (bubble, args, call) => {
  const worker = outside(() => call(args));
  holdEmitter(bubble, { label: "a worker" }, worker, "exit");
  return worker;
};

function patchDeno(namespace: Patchable): void {
  patch(namespace, denoWork.split(" "), holdingCall(fileWork));
  patch(namespace, ["open", "create"], opening(fileWork));
  patch(namespace, ["connect", "connectTls"], opening("a connection"));
  patch(namespace.Command.prototype, "output", holdingCall(childWork));
  patch(namespace.Command.prototype, "spawn", (bubble, args, call) => {
    const child = call(args);
    void holdPromise(bubble, { label: childWork }, child.status);
    return holdHandle(bubble, childWork, child);
  });
}

function patchBun(namespace: Patchable): void {
  patch(namespace, "write", holdingCall(fileWork));
  patch(namespace, "spawn", (bubble, args, call) => {
    const child = call(args);
    void holdPromise(bubble, { label: childWork }, child.exited);
    return child;
  });
}
